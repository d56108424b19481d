package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// spotCheck spends one evaluation on a supplied gradient that claims convergence.
// Over a short step in a generic direction, the change in f must match the
// trapezoid rule, and f must curve upwards.
func (r *run) spotCheck(at *sample) (agrees bool, err error) {
	along := r.genericLine(at.x, 0)
	probe := newSample(r.n)
	along.place(probe.x, at.x, max(100*r.examiner.hair(), 4*along.finest(r, at.x)))
	if err := r.evaluateSamples(true, probe); err != nil || !probe.supplied {
		return false, err
	}
	step := floats.SubTo(along.direction, probe.x, at.x)
	before, after := floats.Dot(step, at.g), floats.Dot(step, probe.g)
	allowance := 0.1*(math.Abs(before)+math.Abs(after)) + significant*r.noise.at(at.f)
	responds := r.highest > r.best.f
	return responds && after >= before && math.Abs(probe.f-at.f-(before+after)/2) <= allowance, nil
}

// gradientLines stand in for the axes when there are many: a generic line, and
// steepest descent in the variables' own sizes.
func (r *run) gradientLines(at *sample) []line {
	lines := []line{r.genericLine(at.x, 0)}
	var s standing
	if s.weigh(r, at.x, at.g, nil); s.pull == 0 {
		return lines
	}
	d := make([]float64, r.n)
	for i, g := range at.g {
		if size := r.size(at.x, i); !r.blocked(at.x, i, -g) {
			d[i] = -g * size / s.pull * size
		}
	}
	return append(lines, line{direction: d})
}

// checkGradient ends the run if a reading contradicts the supplied gradient.
func (r *run) checkGradient(at *sample, readings []reading) error {
	worst := r.worstContradiction(at, readings)
	for worst != nil && worst.direction != nil {
		halves, err := r.survey(at, r.halve(at.x, worst.line))
		if err != nil {
			return err
		}
		worst = r.worstContradiction(at, halves)
	}
	if worst == nil {
		return nil
	}
	return ended(GradientMismatch, "gradient mismatch: the supplied derivative of f with respect to %s is %.6g, but differences give %.6g",
		r.name(worst.axis), at.g[worst.axis], worst.slope/worst.unit)
}

func (r *run) worstContradiction(at *sample, readings []reading) *reading {
	var worst *reading
	largest := 0.0
	for k := range readings {
		p := &readings[k]
		claimed := p.line.slope(at.g)
		if gap := math.Abs(claimed - p.slope); gap > largest && p.contradicts(claimed, r.noise.at(at.f)) {
			worst, largest = p, gap
		}
	}
	return worst
}

// halve splits a line's variables between two lines, down to single axes.
func (r *run) halve(x []float64, l line) []line {
	var moved []int
	l.each(func(i int, _ float64) { moved = append(moved, i) })
	var halves []line
	for part := range slices.Chunk(moved, (len(moved)+1)/2) {
		half := r.axisLine(x, part[0])
		if len(part) > 1 {
			half = line{direction: make([]float64, r.n)}
			for _, i := range part {
				half.direction[i] = l.direction[i]
			}
		}
		halves = append(halves, half)
	}
	return halves
}
