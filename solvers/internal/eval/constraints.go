package eval

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Constraint limits values that the objective computes.
type Constraint struct {
	// Index is its place among the caller's constraints.
	Index int
	// Name is what messages call it.
	Name         string
	Lower, Upper float64
	// Tolerance is nil if the caller set none.
	Tolerance *float64
}

// Gauge is what a search has learnt of a constrained value.
type Gauge struct {
	// Size is what its violation is set against, among those of the others, and Precision
	// is how closely it can be made to meet a limit. Each is 0 while unknown.
	Size, Precision float64
}

// MostConstraints bounds the constrained values that an objective computes.
const MostConstraints = 2000

// checkConstraints refuses an answer whose constraints do not suit the problem. The first
// that has any settles their number.
func (j *Job) checkConstraints(a Answer) error {
	groups, k, sizes := j.terms.Constraints, len(a.Constraints), a.ConstraintSizes
	if a.Failure != nil || (len(groups)+k+len(sizes)+len(a.ConstraintJacobian) == 0) || (len(groups) > 0 && !vec.IsFinite(j.valueOf(a))) {
		return nil
	}
	if k == 0 && len(groups) > 0 && j.codes.marks(a) {
		return nil
	}
	if k == 1 && len(groups) > 0 && !vec.IsFinite(a.Constraints[0]) {
		return nil // a lone NaN marks a failure whatever the count
	}
	total := 0
	for _, size := range sizes {
		total += max(0, min(size, MostConstraints+1))
	}
	if len(sizes) == 0 {
		sizes, total = slices.Repeat([]int{1}, len(groups)), len(groups)
	}
	switch n := len(j.scratch); {
	case k > MostConstraints:
		return Invalid("constraints", "has %d entries, and the limit is %d; leave out those that are far from their limits, or sample fewer", k, MostConstraints)
	case len(sizes) != len(groups):
		return Invalid("constraint_sizes", "has %d entries, but %d constraints have no coefficients", len(sizes), len(groups))
	case k != total && len(a.ConstraintSizes) == 0:
		return Invalid("constraints", "has %d entries, but the problem has %d constraints for the client to compute", k, total)
	case k != total || slices.ContainsFunc(sizes, func(size int) bool { return size < 0 }):
		return Invalid("constraints", "has %d entries, but constraint_sizes is %v", k, sizes)
	case j.sizes != nil && !slices.Equal(sizes, j.sizes):
		return Invalid("constraint_sizes", "is %v, but another point had %v", sizes, j.sizes)
	case len(a.ConstraintJacobian) > 0 && len(a.ConstraintJacobian) != k*n:
		return Invalid("constraint_jacobian", "has %d entries, but %d constraints by %d variables make %d", len(a.ConstraintJacobian), k, n, k*n)
	case j.sizes == nil:
		j.sizes = slices.Clone(sizes)
		for g, size := range sizes {
			for entry := range size {
				c := groups[g]
				if size > 1 {
					c.Name = fmt.Sprintf("entry %d of %s", entry, c.Name)
				}
				j.limits, j.limitDigits = append(j.limits, c), append(j.limitDigits, NewDigits())
			}
		}
	}
	return nil
}

// constraintFailure says why an answer's constraints make its point a failed one, or is nil.
func (j *Job) constraintFailure(a Answer) error {
	switch k := slices.IndexFunc(a.Constraints, func(v float64) bool { return !vec.IsFinite(v) }); {
	case k < 0:
		return nil
	case len(a.Constraints) != len(j.limits) || len(j.limits) == 1:
		return fmt.Errorf("a constraint is %g", a.Constraints[k])
	default:
		return fmt.Errorf("%s is %g", j.limits[k].Name, a.Constraints[k])
	}
}

// Limits holds the constraint on each value that the objective computes, once it has given some.
func (s *Search) Limits() []Constraint { return s.job.limits }

// Gauge returns what is known of constrained value k.
func (s *Search) Gauge(k int) Gauge {
	if k < len(s.gauges) {
		return s.gauges[k]
	}
	return Gauge{}
}

// ConstraintSpacing is the gap between the numbers that constrained value k can take near v, or 0.
func (s *Search) ConstraintSpacing(k int, v float64) float64 { return s.job.limitDigits[k].Spacing(v) }

// Violation is how far a value lies above the limits, or, with a minus sign, below them.
func (c Constraint) Violation(v float64) float64 { return polytope.Violation(v, c.Lower, c.Upper) }

// NearestLimit is the finite limit that a value is closest to, or 0.
func (c Constraint) NearestLimit(v float64) float64 {
	limit := c.Lower
	if c.Upper-v < v-c.Lower {
		limit = c.Upper
	}
	if !vec.IsFinite(limit) {
		return 0
	}
	return limit
}

// Precision is how closely constrained value k can be told to meet the limit that is nearest to v.
func (s *Search) Precision(k int, v float64) float64 {
	const roundings = 16
	limit := s.job.limits[k].NearestLimit(v)
	// Half a digit reaches the nearest printed number, and no further.
	return max(roundings*vec.Epsilon*math.Abs(limit), s.ConstraintSpacing(k, limit)/2, s.Gauge(k).Precision)
}

// Tolerance is the violation that counts as feasible, where constrained value k is v.
func (s *Search) Tolerance(k int, v float64) float64 {
	return vec.ValueOr(s.job.limits[k].Tolerance, s.Precision(k, v))
}

// Excess is 0 for constrained values that are feasible, and otherwise the norm of their
// violations, each over its size.
func (s *Search) Excess(constraints []float64) float64 {
	norm, feasible := 0.0, true
	for k, v := range constraints {
		c := s.job.limits[k]
		if violation := math.Abs(c.Violation(v)); violation > 0 {
			norm = math.Hypot(norm, s.shortfall(k, v))
			feasible = feasible && violation <= s.Tolerance(k, v)
		}
	}
	if feasible {
		return 0
	}
	return max(norm, vec.Tiny)
}

// Infeasibility is the excess at the best point.
func (s *Search) Infeasibility() float64 { return s.Best().excess }

// Calibrate replaces the gauges. That can change which points are feasible, so the best
// are ranked anew, and some others with them.
func (s *Search) Calibrate(gauges []Gauge, others ...*Sample) {
	s.gauges = gauges
	old := s.ranking
	s.ranking = newRanking(slices.Clone(old[0].X))
	for _, p := range append([]*Sample{&old[0], &old[1], &old[2], &s.strictBest}, others...) {
		ranked := slices.ContainsFunc(s.ranking[:], func(q Sample) bool { return q.F == p.F && slices.Equal(q.X, p.X) })
		if len(p.X) == 0 || Failed(p.F) || ranked {
			continue
		}
		if place := s.ranking.admit(s.Excess(p.Constraints), p.F); place != nil {
			excess := place.excess
			*place = *p.Clone()
			place.excess = excess
		}
	}
}

// keepStrictBest remembers the best point if it breaks no limit at all, in case the
// tolerances later shrink.
func (s *Search) keepStrictBest() {
	best := s.Best()
	for k, v := range best.Constraints {
		if s.job.limits[k].Violation(v) != 0 {
			return
		}
	}
	if len(best.Constraints) > 0 {
		s.strictBest = *best.Clone()
	}
}

// Contact is how a constraint stands at a minimum.
type Contact struct {
	Active     bool
	Multiplier float64
}

// Contacts holds one for each constrained value and then each linear constraint, or is
// nil unless the search has ended at a minimum.
func (s *Search) Contacts() []Contact { return s.contacts }

// SetContacts records them.
func (s *Search) SetContacts(contacts []Contact) { s.contacts = contacts }

// Faults names the constraints that the best point breaks, the worst first.
func (s *Search) Faults() string {
	const mostBlamed = 5
	var broken []int
	values := s.Best().Constraints
	off := func(k int) float64 { return s.Limits()[k].Violation(values[k]) }
	for k, v := range values {
		if math.Abs(off(k)) > s.Tolerance(k, v) {
			broken = append(broken, k)
		}
	}
	slices.SortStableFunc(broken, func(a, b int) int { return cmp.Compare(s.shortfall(b, values[b]), s.shortfall(a, values[a])) })
	var faults []string
	for _, k := range broken[:min(len(broken), mostBlamed)] {
		side := "above"
		if off(k) < 0 {
			side = "below"
		}
		faults = append(faults, fmt.Sprintf("%s is %.6g, which is %.3g %s its limit of %.6g", s.Limits()[k].Name, values[k], math.Abs(off(k)), side, values[k]-off(k)))
	}
	if len(broken) > mostBlamed {
		faults = append(faults, fmt.Sprintf("and %d more are broken", len(broken)-mostBlamed))
	}
	return strings.Join(faults, ", and ")
}

// shortfall is the violation of constrained value k, over its size.
func (s *Search) shortfall(k int, v float64) float64 {
	c := s.job.limits[k]
	return math.Abs(c.Violation(v)) / cmp.Or(s.Gauge(k).Size, math.Abs(c.NearestLimit(v)), 1)
}
