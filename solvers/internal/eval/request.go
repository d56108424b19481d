package eval

import (
	"cmp"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Batch describes points that a search wants evaluated side by side.
type Batch struct {
	Size int
	// Place writes point i into x. It is called concurrently and more than once.
	Place func(i int, x []float64)
	// Admitted says that Place gives admissible points, which saves a pass.
	Admitted bool
	// Derivative asks for the gradient or Jacobian at every point.
	Derivative bool
	// Record, if set, sees the answer at each point that did not fail, in no
	// particular order. It must copy what it keeps.
	Record func(i int, a Answer)
}

// request is a batch on its way through a round.
type request struct {
	Batch
	// first is the place of its first point in the round.
	first int
	// values holds NaN until a point is answered, and +Inf if it failed. The budget
	// may leave it shorter than the batch.
	values []float64
	// lowest and firstFailure are indexes, or -1. Ties go to the lower index, so
	// that the order of the answers cannot matter.
	lowest, firstFailure int
	lowestResiduals      []float64
	failure              Failure
	// constraints holds those of each point that gave any, and lowestExcess is the lowest point's.
	constraints  [][]float64
	lowestExcess float64
}

func (r *request) open(first, size int) {
	r.first, r.lowest, r.firstFailure, r.constraints = first, -1, -1, nil
	r.values = vec.Fill(slices.Grow(r.values[:0], size)[:size], math.NaN())
}

func (r *request) take(i int, f, excess float64, a Answer) {
	if !vec.IsFinite(f) {
		r.values[i] = math.Inf(1)
		if r.firstFailure < 0 || i < r.firstFailure {
			r.firstFailure, r.failure = i, Failure{a.Failure, f, -1}
			if a.Failure == nil && slices.ContainsFunc(a.Residuals, vec.IsFinite) {
				r.failure.residual = slices.IndexFunc(a.Residuals, func(v float64) bool { return !vec.IsFinite(v) })
			}
		}
		return
	}
	r.values[i] = f
	if len(a.Constraints) > 0 {
		if r.constraints == nil {
			r.constraints = make([][]float64, len(r.values))
		}
		r.constraints[i] = slices.Clone(a.Constraints)
	}
	if r.lowest < 0 || cmp.Or(cmp.Compare(excess, r.lowestExcess), cmp.Compare(f, r.values[r.lowest]), i-r.lowest) < 0 {
		r.lowest, r.lowestExcess = i, excess
		r.lowestResiduals = append(r.lowestResiduals[:0], a.Residuals...)
	}
	if !r.Derivative {
		a.Gradient, a.Jacobian, a.ConstraintJacobian = nil, nil, nil
	}
	if r.Record != nil {
		r.Record(i, a)
	}
}
