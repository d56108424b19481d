package ranking

import (
	"cmp"
	"math"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
)

// defaultTolerance serves until the server has given one. It is a share of the
// nearer limit, or of 1 if that is 0: tight, so that no infeasible point passes.
const defaultTolerance = 1e-9

// States returns how each constrained value stands at an evaluation that has not
// failed. The multipliers are NaN.
func (r *Ranking) States(e *journal.Evaluation) (states []*secantv1.ConstraintState) {
	if len(r.constraints) == 0 || r.constraints.Check(e) != nil {
		return nil // e is another problem's
	}
	values, sizes := e.Constraints, e.Sizes()
	for i := range r.constraints {
		if coefficients := r.constraints[i].Coefficients; len(coefficients) > 0 {
			var sum, size float64
			for k, x := range e.X {
				term := coefficients.At(k, 0) * x
				sum, size = sum+term, size+math.Abs(term)
			}
			states = append(states, r.state(i, len(states), sum, size))
			continue
		}
		for _, value := range values[:sizes[0]] {
			states = append(states, r.state(i, len(states), value, 0))
		}
		values, sizes = values[sizes[0]:], sizes[1:]
	}
	return states
}

// state is that of the place'th value, which the index'th constraint limits. If
// it is a sum, terms is the size to which it is rounded.
func (r *Ranking) state(index, place int, value, terms float64) *secantv1.ConstraintState {
	c := &r.constraints[index]
	lower, upper := c.Limits()
	nearer := upper
	if math.Abs(value-lower) < math.Abs(value-upper) {
		nearer = lower
	}
	s := &secantv1.ConstraintState{Index: uint32(index), Value: value, Violation: max(0, lower-value, value-upper), Multiplier: math.NaN()}
	switch {
	case c.Tolerance != nil:
		s.Tolerance = float64(*c.Tolerance)
	case place < len(r.tolerances):
		s.Tolerance = r.tolerances[place]
	case !math.IsInf(nearer, 0):
		s.Tolerance = defaultTolerance * cmp.Or(max(math.Abs(nearer), terms), 1)
	}
	s.Active = math.Abs(value-nearer) <= s.GetTolerance()
	return s
}

// excess puts violations in any units on one scale, on which up to 1 is feasible.
func excess(s *secantv1.ConstraintState) float64 {
	switch {
	case s.GetViolation() == 0:
		return 0
	case s.GetTolerance() > 0:
		return s.GetViolation() / s.GetTolerance()
	}
	return 2 + s.GetViolation()/defaultTolerance // with no tolerance, any violation is too much
}
