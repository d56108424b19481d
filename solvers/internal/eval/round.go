package eval

import (
	"math"
	"slices"
	"sync"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Round is a set of points that can be evaluated side by side. Points are built
// on demand, so a round of n differences does not take n² memory. Its methods
// are safe for concurrent use.
type Round struct {
	job *Job
	// askers are the searches whose requests make up the round, in order.
	askers     []*Search
	size       int
	derivative bool

	mu                    sync.Mutex
	answered, derivatives int
}

// Number counts the run's rounds from 1.
func (q *Round) Number() int { return q.job.counts.Rounds + 1 }

// Len is the number of points.
func (q *Round) Len() int { return q.size }

// WantsDerivative reports whether answers should hold the gradient or Jacobian.
func (q *Round) WantsDerivative() bool { return q.derivative }

// locate returns the search that asked for point i, and the point's place in its request.
func (q *Round) locate(i int) (*Search, int) {
	k, _ := slices.BinarySearchFunc(q.askers, i+1, func(s *Search, next int) int { return s.request.first - next })
	return q.askers[k-1], i - q.askers[k-1].request.first
}

// Point writes point i into x, which must be as long as the problem's start.
func (q *Round) Point(i int, x []float64) {
	s, k := q.locate(i)
	s.point(k, x[:s.N()])
	s.Expand(x)
}

// Answer records the outcome at point i. A malformed or repeated answer gives a
// [*FieldError].
func (q *Round) Answer(i int, a Answer) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if i < 0 || i >= q.size {
		return Invalid("id", "is not in the current round")
	}
	s, k := q.locate(i)
	if !math.IsNaN(s.request.values[k]) {
		return Invalid("id", "was answered already")
	}
	if err := q.job.checkShape(a); err != nil {
		return err
	}
	a = q.job.closeGaps(a)
	if err := q.job.checkConstraints(a); err != nil {
		return err
	}
	f, excess := q.job.valueOf(a), 0.0
	if len(a.Constraints) > 0 && vec.IsFinite(f) {
		if a.Failure = q.job.constraintFailure(a); a.Failure != nil {
			f = math.NaN()
		} else {
			excess = s.Excess(a.Constraints)
		}
	}
	// The caller's start may well have a round value.
	if counts := q.job.counts; a.Failure == nil && (counts.Evaluations > counts.Failures || s != q.job.searches[0]) && q.job.codes.marks(a) {
		f, a.Failure = math.NaN(), errCode
	}
	if a.Failure == nil && vec.IsFinite(f) && len(q.job.terms.Constraints) > 0 && len(a.Constraints)+len(a.ConstraintSizes) == 0 {
		f, a.Failure = math.NaN(), errCode // nothing else may come without its constraints
	}
	q.answered++
	if q.derivative && vec.IsFinite(f) && len(a.Gradient)+len(a.Jacobian) > 0 {
		q.derivatives++
	}
	if s.User() != s.Space && s.request.Derivative && vec.IsFinite(f) {
		x := q.job.inner[:s.N()]
		s.point(k, x)
		a.Gradient, a.Jacobian = s.Chain(nil, x, a.Gradient), s.Chain(nil, x, a.Jacobian)
		a.ConstraintJacobian = s.Chain(nil, x, a.ConstraintJacobian)
	}
	s.request.take(k, f, excess, a)
	return nil
}
