package solvers

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// batch describes a round to be evaluated.
type batch struct {
	size int
	// place writes point i into x. It is called concurrently and more than once.
	place func(i int, x []float64)
	// admitted says that place gives admissible points, which saves a pass.
	admitted bool
	// derivative asks for the gradient or Jacobian at every point.
	derivative bool
	// record, if set, sees the answer at each point that did not fail, in no
	// particular order. It must copy what it keeps.
	record func(i int, a Answer)
}

// failed reports whether f is the value of a failed point. Such points are given
// +Inf, so that they lose every comparison.
func failed(f float64) bool { return f > math.MaxFloat64 }

// evaluate runs one round. The values are valid until the next call.
func (r *run) evaluate(b batch) ([]float64, error) {
	if err := context.Cause(r.ctx); err != nil || b.size == 0 {
		return nil, err
	}
	budget := valueOr(r.settings.Stopping.MaxEvaluations, 1000*(r.n+1))
	size := min(b.size, budget-r.evaluations)
	if size > 0 {
		if err := r.ask(b, size); err != nil {
			return nil, err
		}
		if err := r.judgeBest(); err != nil {
			return nil, err
		}
	}
	if size < b.size {
		return nil, ended(EvaluationLimit, "the budget of %s is spent, with f = %.6g", counted(budget, "evaluation"), r.best.f)
	}
	return r.round.values, nil
}

// ask has the first size points of b answered, and keeps whatever answers came
// even if the objective then gives an error.
func (r *run) ask(b batch, size int) error {
	q := &r.round
	q.batch, q.answered, q.derivatives, q.lowest, q.firstFailure = b, 0, 0, -1, -1
	q.values = slices.Grow(q.values[:0], size)[:size]
	fill(q.values, math.NaN())

	err := r.objective.Evaluate(r.ctx, q)
	if err == nil && q.answered < size {
		err = fmt.Errorf("the objective answered %d of the %d points of round %d", q.answered, size, q.Number())
	}

	r.evaluations += q.answered
	r.derivatives += q.derivatives
	if q.answered > 0 {
		r.rounds++
	}
	for _, f := range q.values {
		if failed(f) {
			r.failures++
		} else if !math.IsNaN(f) {
			r.highest = max(r.highest, f)
			r.noise.observe(f)
		}
	}
	if q.firstFailure >= 0 {
		r.lastFailure = q.failure
	}
	if q.lowest >= 0 && q.values[q.lowest] < r.best.f {
		q.Point(q.lowest, r.best.x)
		r.best.f = q.values[q.lowest]
		r.best.residuals, q.lowestResiduals = q.lowestResiduals, r.best.residuals
	}
	return err
}

// judgeBest applies the rules that need only the best point.
func (r *run) judgeBest() error {
	// Beyond these the start is lost in rounding, and squares soon overflow.
	const abyss, farAway = -1e150, 1e17
	f := r.best.f
	if target := r.settings.Stopping.Target; target != nil && f <= *target && !failed(f) {
		return ended(TargetReached, "f = %.6g is at or below the target %.6g", f, *target)
	}
	if f < abyss && f < 2*r.f0 && r.rounds > 1 {
		return ended(Unbounded, "f appears unbounded below: it fell to %.6g", f)
	}
	if f < 0 {
		for i, v := range r.best.x {
			if math.Abs(v) > farAway*max(1, r.scale[i]) {
				return ended(Unbounded, "f appears unbounded below: it fell to %.6g as %s ran away to %.6g", f, r.name(i), v)
			}
		}
	}
	return nil
}

// sample is a point with what is known there.
type sample struct {
	x []float64
	f float64
	// g holds the gradient if hasGradient is set; supplied says that it came from
	// the objective and not from differences.
	g                     []float64
	hasGradient, supplied bool
	residuals             []float64
}

func newSample(n int) *sample {
	return &sample{x: make([]float64, n), g: make([]float64, n)}
}

// evaluateSamples evaluates the samples' points in one round, having made them
// admissible. It asks for gradients if they are both wanted and on offer.
func (r *run) evaluateSamples(wantGradient bool, samples ...*sample) error {
	for _, s := range samples {
		r.admit(s.x)
		s.hasGradient, s.supplied = false, false
	}
	values, err := r.evaluate(batch{
		size:       len(samples),
		place:      func(i int, x []float64) { copy(x, samples[i].x) },
		admitted:   true,
		derivative: wantGradient && r.supplies.derivative(),
		record:     func(i int, a Answer) { r.keep(samples[i], a) },
	})
	for i, f := range values {
		samples[i].f = f
	}
	return err
}

func (r *run) keep(s *sample, a Answer) {
	s.residuals = append(s.residuals[:0], a.Residuals...)
	switch {
	case len(a.Gradient) > 0:
		copy(s.g, a.Gradient)
	case len(a.Jacobian) > 0:
		r.fit.gradient(s.g, a.Residuals, a.Jacobian)
	default:
		return
	}
	s.supplied = allFinite(s.g)
	s.hasGradient = s.supplied
}
