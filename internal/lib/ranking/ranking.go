// Package ranking finds the best of a run's evaluations, for those who must do so
// without a server: feasible points by f, then infeasible ones by their violation.
package ranking

import (
	"cmp"
	"math"
	"slices"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
)

// standbys is how many points are kept on each side of the best, in case the tolerances change.
const standbys = 8

// Rank is what orders a point.
type Rank struct {
	f float64
	// excess measures the violations as multiples of their tolerances: the largest if
	// none passes 1, and otherwise their norm. It is infinite for a failure code.
	excess float64
}

// Of ranks a point whose states are known.
func Of(f float64, states []*secantv1.ConstraintState) Rank {
	var largest, norm float64
	for _, s := range states {
		largest, norm = max(largest, excess(s)), math.Hypot(norm, excess(s))
	}
	if largest <= 1 {
		return Rank{f, largest}
	}
	return Rank{f, min(norm, math.MaxFloat64)}
}

// Feasible reports whether every violation is within its tolerance, and f is no failure code.
func (r Rank) Feasible() bool { return r.excess <= 1 }

// Compare is negative if r is better than other.
func (r Rank) Compare(other Rank) int {
	return cmp.Or(cmp.Compare(max(r.excess, 1), max(other.excess, 1)), cmp.Compare(r.f, other.f))
}

// covers reports whether r is as good as other, however loose or tight the tolerances.
func (r Rank) covers(other Rank) bool { return r.f <= other.f && r.excess <= other.excess }

// Ranking keeps the best evaluation that it was offered. It is not safe for concurrent use.
type Ranking struct {
	constraints journal.Constraints
	// tolerances are the server's latest, one for each constrained value, or nil.
	tolerances []float64
	codes      codes
	// front holds points that no other covers, in rising order of excess.
	front []contender
}

type contender struct {
	*journal.Evaluation
	rank Rank
}

// New returns an empty Ranking under the given constraints, if any.
func New(constraints journal.Constraints) *Ranking {
	return &Ranking{constraints: constraints, codes: codes{}}
}

// Tolerances returns those of a Progress's or a Result's states.
func Tolerances(states []*secantv1.ConstraintState) (tolerances []float64) {
	for _, s := range states {
		tolerances = append(tolerances, s.GetTolerance())
	}
	return tolerances
}

// Tolerate takes the server's tolerances, from [Tolerances] or from a logged
// evaluation, and reports whether they are new. An empty list changes nothing.
func (r *Ranking) Tolerate(tolerances []float64) (changed bool) {
	if len(tolerances) == 0 || slices.Equal(tolerances, r.tolerances) {
		return false
	}
	contenders := r.front
	r.tolerances, r.front = tolerances, nil
	for _, c := range contenders {
		r.Offer(c.Evaluation)
	}
	return true
}

// Rank ranks an evaluation that has not failed.
func (r *Ranking) Rank(e *journal.Evaluation) Rank {
	if r.codes.marks(e) {
		return Rank{float64(*e.F), codeExcess}
	}
	return Of(float64(*e.F), r.States(e))
}

// Offer reports whether it has kept e, which must then not be changed. An earlier point wins a tie.
func (r *Ranking) Offer(e *journal.Evaluation) (kept bool) {
	if e.Failed() {
		return false
	}
	rank := r.Rank(e)
	r.codes.observe(e)
	if slices.ContainsFunc(r.front, func(c contender) bool { return c.rank.covers(rank) }) {
		return false
	}
	r.front = append(slices.DeleteFunc(r.front, func(c contender) bool { return rank.covers(c.rank) }), contender{e, rank})
	slices.SortFunc(r.front, func(a, b contender) int { return cmp.Compare(a.rank.excess, b.rank.excess) })
	best := r.bestPlace()
	r.front = slices.Delete(r.front, min(len(r.front), best+1+standbys), len(r.front))
	if best > standbys {
		r.front = slices.Delete(r.front, 1, 1+best-standbys) // the least violation always stays
	}
	return true
}

// Best is nil until an evaluation that has not failed is offered.
func (r *Ranking) Best() *journal.Evaluation {
	if len(r.front) == 0 {
		return nil
	}
	return r.front[r.bestPlace()].Evaluation
}

// bestPlace is that of the last feasible point, since f falls along the front, or else the first.
func (r *Ranking) bestPlace() (place int) {
	for place+1 < len(r.front) && r.front[place+1].rank.Feasible() {
		place++
	}
	return place
}
