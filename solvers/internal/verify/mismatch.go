package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
)

// spotCheck spends one evaluation on a supplied gradient that claims convergence.
// Over a short step in a generic direction, the change in f must match the
// trapezoid rule, and f must curve upwards.
func (r *Examiner) spotCheck(at *eval.Sample) (agrees bool, err error) {
	along := r.GenericLine(at.X, 0)
	near := eval.NewSample(r.N())
	along.Place(near.X, at.X, max(100*r.Hair(), 4*along.Finest(r.Space, at.X)))
	if err := r.EvaluateSamples(true, near); err != nil || !near.Supplied {
		return false, err
	}
	step := floats.SubTo(along.Direction, near.X, at.X)
	before, after := floats.Dot(step, at.G), floats.Dot(step, near.G)
	allowance := 0.1*(math.Abs(before)+math.Abs(after)) + probe.Significant*r.NoiseAt(at.F)
	responds := r.Highest() > r.Best().F
	return responds && after >= before && math.Abs(near.F-at.F-(before+after)/2) <= allowance, nil
}

// gradientLines stand in for the axes when there are many: a generic line, and
// steepest descent in the variables' own sizes.
func (r *Examiner) gradientLines(at *eval.Sample) []space.Line {
	lines := []space.Line{r.GenericLine(at.X, 0)}
	var s Standing
	if s.Weigh(r, at.X, at.G, nil); s.Pull == 0 {
		return lines
	}
	d := make([]float64, r.N())
	for i, g := range at.G {
		if size := r.Size(at.X, i); !r.Blocked(at.X, i, -g) {
			d[i] = -g * size / s.Pull * size
		}
	}
	return append(lines, space.Line{Direction: d})
}

// checkGradient ends the run if a reading contradicts the supplied gradient.
func (r *Examiner) checkGradient(at *eval.Sample, readings []probe.Reading) error {
	worst := r.worstContradiction(at, readings)
	for worst != nil && worst.Direction != nil {
		halves, err := r.Survey(at, r.halve(at.X, worst.Line))
		if err != nil {
			return err
		}
		worst = r.worstContradiction(at, halves)
	}
	if worst == nil {
		return nil
	}
	return eval.Ended(eval.GradientMismatch, "gradient mismatch: the supplied derivative of f with respect to %s is %.6g, but differences give %.6g",
		r.Name(worst.Axis), at.G[worst.Axis], worst.Slope/worst.Unit)
}

func (r *Examiner) worstContradiction(at *eval.Sample, readings []probe.Reading) *probe.Reading {
	var worst *probe.Reading
	largest := 0.0
	for k := range readings {
		p := &readings[k]
		claimed := p.Line.Derivative(at.G)
		if gap := math.Abs(claimed - p.Slope); gap > largest && p.Contradicts(claimed, r.NoiseAt(at.F)) {
			worst, largest = p, gap
		}
	}
	return worst
}

// halve splits a line's variables between two lines, down to single axes.
func (r *Examiner) halve(x []float64, l space.Line) []space.Line {
	var moved []int
	l.Each(func(i int, _ float64) { moved = append(moved, i) })
	var halves []space.Line
	for part := range slices.Chunk(moved, (len(moved)+1)/2) {
		half := r.AxisLine(x, part[0])
		if len(part) > 1 {
			half = space.Line{Direction: make([]float64, r.N())}
			for _, i := range part {
				half.Direction[i] = l.Direction[i]
			}
		}
		halves = append(halves, half)
	}
	return halves
}
