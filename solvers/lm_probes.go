package solvers

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// mostProbed bounds the directions of each kind that lookAround tries.
const mostProbed = 4

// lookAround seeks a point lower by a margin, along the lines of which the model can
// say nothing: axes on which f curves down or barely changes, and directions that
// the Jacobian maps to zero, as at a start that treats two terms of a model alike.
func (f *fitter) lookAround(readings []reading, margin float64) (moved bool, err error) {
	if f.at.f <= margin {
		return false, nil
	}
	var lines []line
	for _, p := range readings {
		if len(lines) < mostProbed && p.curvature < 0 && max(p.rises[0], p.rises[1]) < -significant*f.errors.cost {
			lines = append(lines, p.line)
		}
	}
	var probes []*sample
	probe := func(l line, steps ...float64) {
		for _, t := range steps {
			p := newSample(f.n)
			l.place(p.x, f.at.x, t)
			f.admit(p.x)
			same := func(other *sample) bool { return slices.Equal(other.x, p.x) }
			if !same(f.at) && !slices.ContainsFunc(probes, same) {
				probes = append(probes, p)
			}
		}
	}
	for _, l := range append(lines, f.blindLines()...) {
		probe(l, 0.3, -0.3, 0.02, -0.02)
	}
	onLines := len(probes)
	for _, j := range f.model.loose.variables {
		response, g := f.responses[j], f.model.gradient[j]
		switch reach := -g / response.slope / response.slope; {
		case response.idle || response.turns:
			// It may have run out to where it no longer matters, as a rate of decay can.
			probe(line{axis: j, unit: f.x0[j] - f.at.x[j]}, 0.5, 0.8, 0.95, 0.99)
		case math.Abs(reach) > f.size(f.at.x, j) && isFinite(reach) && -g*reach/2 > margin && response.bend <= 30*f.errors.norm:
			// Its true scale may be far larger than its size.
			probe(line{axis: j, unit: reach}, 1, 0.01)
		}
		if !response.idle && f.faint(j) {
			// So faint an effect may be the tail of a large one.
			probe(f.axisLine(f.at.x, j), math.Copysign(0.3, -g), math.Copysign(0.6, -g))
		}
	}
	if err := f.evaluateSamples(false, probes...); err != nil {
		return false, err
	}
	lower := func(p *sample) bool { return p.f < f.at.f-margin && p.f <= f.best.f }
	if !slices.ContainsFunc(probes, lower) {
		probes = f.alongValleys(probes[:onLines], margin)
		if err := f.evaluateSamples(false, probes...); err != nil || !slices.ContainsFunc(probes, lower) {
			return false, err
		}
	}
	f.careful = false
	f.restartFromBest()
	return true, nil
}

// faint reports whether the residuals would hardly show a change of a variable by its whole size.
func (f *fitter) faint(j int) bool {
	return f.weighted(f.jacobian.column(j))*f.size(f.at.x, j) < 1e-6*math.Sqrt(f.at.f)
}

// alongValleys returns the few points that promise most in valleys too narrow for the
// differences to resolve. A probe of such a valley lands on its side, but the model
// leads from there to its floor, and the residuals there show how the floor slopes.
func (f *fitter) alongValleys(probes []*sample, margin float64) []*sample {
	const most, farthest = 2, 30
	var points []*sample
	for _, p := range probes {
		if failed(p.f) {
			continue
		}
		down := f.boundedStep(f.linearize(f.jacobian, p.residuals, nil, 0), math.Inf(1))
		change := floats.SubTo(p.residuals, p.residuals, f.at.residuals)
		f.jacobian.addProduct(change, 1, down)
		size := f.weighted(change)
		if !(size > significant*f.errors.norm) {
			continue
		}
		t := 0.0
		for i, w := range f.weights {
			t -= (w * change[i] / size) * (w * f.at.residuals[i] / size)
		}
		t = clamp(t, -farthest, farthest)
		if promised := f.fit.cost(floats.AddScaledTo(change, f.at.residuals, t, change)); promised < f.at.f-margin {
			floats.Add(down, f.stepTo(p.x))
			points = append(points, &sample{x: floats.AddScaledTo(down, f.at.x, t, down), f: promised})
		}
	}
	slices.SortStableFunc(points, func(a, b *sample) int { return cmp.Compare(a.f, b.f) })
	return points[:min(most, len(points))]
}

// blindLines returns generic mixtures of the directions that the Jacobian maps to
// zero. The mixtures differ in their signs, since a product of two variables that
// are both zero falls in only two of the four quadrants.
func (f *fitter) blindLines() []line {
	q := f.model.loose
	blind := len(q.variables) - q.rank
	var lines []line
	for mixture := range min(blind, mostProbed) {
		d := make([]float64, f.n)
		for k := q.rank; k < len(q.variables); k++ {
			j := q.variables[k]
			amount := math.Abs(generic(k)) * f.units[j]
			if (k-q.rank)&mixture != 0 {
				amount = -amount
			}
			d[j] = amount
			if q.rank > 0 && !f.responses[j].idle {
				for i, weight := range q.dependence(k) {
					d[q.variables[i]] -= amount * q.units[k] * weight / q.units[i]
				}
			}
		}
		floats.Scale(1/f.length(d), d)
		lines = append(lines, line{direction: d})
	}
	return lines
}
