package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
)

// fitTrial is a point that a fit may move to.
type fitTrial struct {
	eval.Sample
	step []float64
	// length is the step's size in the trust region, and predicted the decrease in
	// f that the model expects of it.
	length, predicted float64
	// stencil, if set, is evaluated in the same round.
	stencil *probe.Stencil
}

// evaluateRound evaluates trials and stencils together. If the client supplies
// Jacobians, that of the lowest trial is left in f.offered.
func (f *fitter) evaluateRound(trials []*fitTrial, stencils []*probe.Stencil) error {
	type point struct {
		stencil *probe.Stencil
		k       int
	}
	points := make([]point, len(trials))
	for _, s := range stencils {
		for k := range s.Size() {
			points = append(points, point{s, k})
		}
	}
	derivative := f.TrustsJacobian() && len(stencils) == 0
	values, err := f.Evaluate(eval.Batch{
		Size:       len(points),
		Derivative: derivative,
		Place: func(i int, x []float64) {
			if p := points[i]; p.stencil != nil {
				p.stencil.Place(p.k, x)
			} else {
				copy(x, trials[i].X)
			}
		},
		Record: func(i int, a eval.Answer) {
			if p := points[i]; p.stencil != nil {
				p.stencil.Record(p.k, a.Residuals)
				return
			}
			trials[i].Residuals = slices.Clone(a.Residuals)
			if derivative && f.Lowest() == i {
				if f.offered == nil {
					f.offered = f.NewJacobian()
				}
				f.offered.Take(a.Jacobian)
			}
		},
	})
	if err != nil {
		return err
	}
	for i, t := range trials {
		t.F, f.lowestTrial = values[i], values[max(0, f.Lowest())]
		f.Observe(t.Residuals)
	}
	values = values[len(trials):]
	for _, s := range stencils {
		values = s.Fill(values)
	}
	return nil
}

// propose returns the step that the model favours within a radius.
func (f *fitter) propose(radius float64, c *curvedFit) *fitTrial {
	t := f.newTrial(f.boundedStep(f.model, radius))
	if c.flat() || f.straight || t.length == 0 {
		return t
	}
	// Curvature is trusted to turn or shorten the step, but hardly to lengthen it.
	t = f.newTrial(f.minimize(c, t.step, min(radius, curvedLength*t.length)))
	t.predicted = f.at.F - f.Cost().Of(c.residuals(t.step))
	return t
}

func (f *fitter) newTrial(p []float64) *fitTrial {
	if share := f.LogShare(p); share < 1 {
		p = floats.ScaleTo(make([]float64, f.N()), share, p)
	}
	t := &fitTrial{Sample: eval.Sample{X: f.destination(p)}}
	t.step = f.stepTo(t.X)
	t.length, t.predicted = f.length(t.step), f.model.decrease(t.step)
	return t
}

func (f *fitter) stepTo(x []float64) []float64 {
	return floats.SubTo(make([]float64, f.N()), x, f.at.X)
}

// plan fills a round. With a worker for each of its points, a trial's stencil goes
// out beside it, so that an iteration takes one round. Other workers try other radii
// on the model c, if there is one.
func (f *fitter) plan(first *fitTrial, c *curvedFit) (trials []*fitTrial, stencils []*probe.Stencil) {
	trials = []*fitTrial{first}
	spare := f.Parallelism() - 1
	speculate := func(t *fitTrial) {
		if cost := f.sides() * f.N(); !f.TrustsJacobian() && spare >= cost && (stencils == nil || (f.curves() && len(stencils) < mostStencils)) {
			t.stencil = f.AxisStencil(t.X, f.sides())
			stencils, spare = append(stencils, t.stencil), spare-cost
		}
	}
	speculate(first)
	for _, multiple := range spareRadii {
		if spare == 0 || c == nil || first.predicted <= probe.Significant*f.Noise().Cost {
			break
		}
		// The lowest of several long steps is too often in another valley.
		t := f.propose(min(multiple*first.length, max(1, longestSpare*first.length)), c)
		alike := func(other *fitTrial) bool { return math.Abs(other.length-t.length) <= alikeLength*t.length }
		if t.predicted > 0 && !slices.ContainsFunc(trials, alike) {
			trials, spare = append(trials, t), spare-1
			speculate(t)
		}
	}
	return trials, stencils
}
