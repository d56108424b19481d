package solvers

import (
	"cmp"
	"context"
	"math"
	"sync"
)

// Objective evaluates the function.
type Objective interface {
	// Evaluate answers every point of the round, in any order and from any
	// goroutines, or returns an error that ends the run. It must not keep the round.
	Evaluate(ctx context.Context, round *Round) error
}

// Stop is the error with which an objective or a progress callback ends a run in
// good order: [Minimize] returns the best point, [Stopped] and no error.
type Stop struct {
	Reason string
}

func (s *Stop) Error() string { return cmp.Or(s.Reason, "the client asked to stop") }

// Answer is the outcome at one point. Its slices are copied, so they can be
// reused. A non-finite value or residual marks a failed point.
type Answer struct {
	// F and Gradient are read from an objective that supplies values. Where a
	// wanted gradient is empty or not finite, differences replace it.
	F        float64
	Gradient []float64
	// Residuals and the row-major Jacobian are read from one that supplies
	// residuals, under the same rule.
	Residuals, Jacobian []float64
	// Failure marks a failed point, and says why.
	Failure error
}

// Func is an Objective that evaluates a round's points one after another. It may
// overwrite x.
type Func func(x []float64, wantDerivative bool) Answer

// Evaluate implements [Objective].
func (f Func) Evaluate(ctx context.Context, round *Round) error {
	x := round.run.scratch
	for i := range round.Len() {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		round.Point(i, x)
		if err := round.Answer(i, f(x, round.WantsDerivative())); err != nil {
			return err
		}
	}
	return nil
}

// Round is a set of points that can be evaluated side by side. Points are built
// on demand, so a round of n differences does not take n² memory. Its methods
// are safe for concurrent use.
type Round struct {
	run   *run
	batch batch

	mu sync.Mutex
	// values holds NaN until a point is answered, and +Inf if it failed.
	values      []float64
	answered    int
	derivatives int
	// lowest and firstFailure are indexes, or -1. Ties go to the lower index, so
	// that the order of the answers cannot matter.
	lowest, firstFailure int
	lowestResiduals      []float64
	failure              failure
}

// Number counts the run's rounds from 1.
func (q *Round) Number() int { return q.run.rounds + 1 }

// Len is the number of points.
func (q *Round) Len() int { return len(q.values) }

// WantsDerivative reports whether answers should hold the gradient or Jacobian.
func (q *Round) WantsDerivative() bool { return q.batch.derivative }

// Point writes point i into x, which must be as long as [Problem.X0].
func (q *Round) Point(i int, x []float64) {
	q.batch.place(i, x)
	if !q.batch.admitted {
		q.run.admit(x)
	}
}

// Answer records the outcome at point i. A malformed or repeated answer gives a
// [*FieldError].
func (q *Round) Answer(i int, a Answer) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if i < 0 || i >= len(q.values) {
		return invalid("id", "is not in the current round")
	}
	if !math.IsNaN(q.values[i]) {
		return invalid("id", "was answered already")
	}
	f, err := q.run.valueOf(a)
	if err != nil {
		return err
	}
	q.answered++
	if !isFinite(f) {
		q.values[i] = math.Inf(1)
		if q.firstFailure < 0 || i < q.firstFailure {
			q.firstFailure, q.failure = i, failure{a.Failure, f}
		}
		return nil
	}

	q.values[i] = f
	if !q.batch.derivative {
		a.Gradient, a.Jacobian = nil, nil
	}
	if len(a.Gradient)+len(a.Jacobian) > 0 {
		q.derivatives++
	}
	if q.lowest < 0 || f < q.values[q.lowest] || (f == q.values[q.lowest] && i < q.lowest) {
		q.lowest = i
		q.lowestResiduals = append(q.lowestResiduals[:0], a.Residuals...)
	}
	if q.batch.record != nil {
		q.batch.record(i, a)
	}
	return nil
}

// valueOf checks an answer's shape and returns its f, which may not be finite.
func (r *run) valueOf(a Answer) (float64, error) {
	if a.Failure != nil {
		return math.NaN(), nil
	}
	if !r.supplies.residuals() {
		if len(a.Residuals)+len(a.Jacobian) > 0 {
			return 0, invalid("residuals", "or jacobian is set, but supplies offers only values")
		}
		return a.F, checkLength("gradient", len(a.Gradient), r.n)
	}

	m := len(a.Residuals)
	switch weights := len(r.fit.Weights); {
	case m == 0:
		return 0, invalid("residuals", "is empty, but supplies offers residuals")
	case len(a.Gradient) > 0:
		return 0, invalid("gradient", "is set, but supplies offers residuals; their derivative is the jacobian")
	case m != r.m && m == 1 && !isFinite(a.Residuals[0]):
		return a.Residuals[0], nil // a lone NaN marks a failure whatever the count
	case r.m > 0 && m != r.m:
		return 0, invalid("residuals", "has %d entries, but another point had %d", m, r.m)
	case weights > 0 && m != weights:
		return 0, invalid("residuals", "has %d entries, but fit.weights has %d", m, weights)
	case len(a.Jacobian) > 0 && len(a.Jacobian) != m*r.n:
		return 0, invalid("jacobian", "has %d entries, but %d residuals by %d variables make %d", len(a.Jacobian), m, r.n, m*r.n)
	}
	r.m = m
	return r.fit.cost(a.Residuals), nil
}
