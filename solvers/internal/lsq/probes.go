package lsq

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// mostProbed bounds the directions of each kind that lookAround tries.
const mostProbed = 4

// lookAround seeks a point lower by a margin, along the lines of which the model can
// say nothing: axes on which f curves down or barely changes, and directions that
// the Jacobian maps to zero, as at a start that treats two terms of a model alike.
func (f *fitter) lookAround(readings []probe.Reading, margin float64) (moved bool, err error) {
	if f.at.F <= margin {
		return false, nil
	}
	var lines []space.Line
	for _, p := range readings {
		if len(lines) < mostProbed && p.Curvature < 0 && max(p.Rises[0], p.Rises[1]) < -probe.Significant*f.errors.cost {
			lines = append(lines, p.Line)
		}
	}
	var probes []*eval.Sample
	try := func(l space.Line, steps ...float64) {
		for _, t := range steps {
			p := eval.NewSample(f.N())
			l.Place(p.X, f.at.X, t)
			f.Admit(p.X)
			same := func(other *eval.Sample) bool { return slices.Equal(other.X, p.X) }
			if !same(f.at) && !slices.ContainsFunc(probes, same) {
				probes = append(probes, p)
			}
		}
	}
	for _, l := range append(lines, f.blindLines()...) {
		try(l, 0.3, -0.3, 0.02, -0.02)
	}
	onLines := len(probes)
	for _, j := range f.model.loose.variables {
		response, g := f.responses[j], f.model.gradient[j]
		switch reach := -g / response.slope / response.slope; {
		case response.idle || response.turns:
			// It may have run out to where it no longer matters, as a rate of decay can.
			try(space.Line{Axis: j, Unit: f.Start(j) - f.at.X[j]}, 0.5, 0.8, 0.95, 0.99)
		case math.Abs(reach) > f.Size(f.at.X, j) && vec.IsFinite(reach) && -g*reach/2 > margin && response.bend <= 30*f.errors.norm:
			// Its true scale may be far larger than its size.
			try(space.Line{Axis: j, Unit: reach}, 1, 0.01)
		}
		if !response.idle && f.faint(j) {
			// So faint an effect may be the tail of a large one.
			try(f.AxisLine(f.at.X, j), math.Copysign(0.3, -g), math.Copysign(0.6, -g))
		}
	}
	if err := f.EvaluateSamples(false, probes...); err != nil {
		return false, err
	}
	lower := func(p *eval.Sample) bool { return p.F < f.at.F-margin && p.F <= f.Best().F }
	if !slices.ContainsFunc(probes, lower) {
		probes = f.alongValleys(probes[:onLines], margin)
		if err := f.EvaluateSamples(false, probes...); err != nil || !slices.ContainsFunc(probes, lower) {
			return false, err
		}
	}
	f.careful = false
	f.restartFromBest()
	return true, nil
}

// faint reports whether the residuals would hardly show a change of a variable by its whole size.
func (f *fitter) faint(j int) bool {
	return f.weighted(f.jacobian.column(j))*f.Size(f.at.X, j) < 1e-6*math.Sqrt(f.at.F)
}

// alongValleys returns the few points that promise most in valleys too narrow for the
// differences to resolve. A probe of such a valley lands on its side, but the model
// leads from there to its floor, and the residuals there show how the floor slopes.
func (f *fitter) alongValleys(probes []*eval.Sample, margin float64) []*eval.Sample {
	const most, farthest = 2, 30
	var points []*eval.Sample
	for _, p := range probes {
		if eval.Failed(p.F) {
			continue
		}
		down := f.boundedStep(f.linearize(f.jacobian, p.Residuals, nil, 0), math.Inf(1))
		change := floats.SubTo(p.Residuals, p.Residuals, f.at.Residuals)
		f.jacobian.addProduct(change, 1, down)
		size := f.weighted(change)
		if !(size > probe.Significant*f.errors.norm) {
			continue
		}
		t := 0.0
		for i, w := range f.weights {
			t -= (w * change[i] / size) * (w * f.at.Residuals[i] / size)
		}
		t = vec.Clamp(t, -farthest, farthest)
		if promised := f.Cost().Of(floats.AddScaledTo(change, f.at.Residuals, t, change)); promised < f.at.F-margin {
			floats.Add(down, f.stepTo(p.X))
			points = append(points, &eval.Sample{X: floats.AddScaledTo(down, f.at.X, t, down), F: promised})
		}
	}
	slices.SortStableFunc(points, func(a, b *eval.Sample) int { return cmp.Compare(a.F, b.F) })
	return points[:min(most, len(points))]
}

// blindLines returns generic mixtures of the directions that the Jacobian maps to
// zero. The mixtures differ in their signs, since a product of two variables that
// are both zero falls in only two of the four quadrants.
func (f *fitter) blindLines() []space.Line {
	q := f.model.loose
	blind := len(q.variables) - q.rank
	var lines []space.Line
	for mixture := range min(blind, mostProbed) {
		d := make([]float64, f.N())
		for k := q.rank; k < len(q.variables); k++ {
			j := q.variables[k]
			amount := math.Abs(vec.Generic(k)) * f.units[j]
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
		lines = append(lines, space.Line{Direction: d})
	}
	return lines
}
