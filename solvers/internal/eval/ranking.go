package eval

import (
	"cmp"
	"math"
	"slices"
)

// ranking holds a search's lowest points, the best first. The others stand by in case
// its value proves wrong. They hold no gradient, and an empty place has an F of +Inf.
type ranking [3]Sample

func newRanking(start []float64) (r ranking) {
	for k := range r {
		r[k].F = math.Inf(1)
	}
	r[0].X = start
	return r
}

// compare is negative if a ranked point is better than one with that excess and value:
// feasible points go by their values, and come before the others, which go by their excess.
func (s *Sample) compare(excess, f float64) int {
	if Failed(s.F) || Failed(f) {
		return cmp.Compare(s.F, f)
	}
	return cmp.Or(cmp.Compare(s.excess, excess), cmp.Compare(s.F, f))
}

// admit returns the place for a point, or nil if it is too poor. An earlier point wins a tie.
func (r *ranking) admit(excess, f float64) *Sample {
	k := len(r) - 1
	if r[k].compare(excess, f) <= 0 {
		return nil
	}
	for ; k > 0 && r[k-1].compare(excess, f) > 0; k-- {
		r[k], r[k-1] = r[k-1], r[k]
	}
	r[k].F, r[k].excess = f, excess
	return &r[k]
}

// Best is the search's lowest feasible point, or else its least infeasible. It must not be
// changed, and later rounds overwrite it.
func (s *Search) Best() *Sample { return &s.ranking[0] }

// Lead is how far the best point lies below the next.
func (s *Search) Lead() float64 { return s.ranking[1].F - s.ranking[0].F }

// Prefer makes a point the best if it is higher by no more than a tie. The point at
// which a verdict was reached thus replaces one that is lower only by rounding.
func (s *Search) Prefer(at *Sample, tie float64) {
	if excess := s.Excess(at.Constraints); s.Best().compare(excess, at.F-tie) > 0 || (excess == s.Infeasibility() && at.F <= s.Best().F+tie) {
		s.Best().Take(at)
		s.Best().excess = excess
	}
}

// Retract strikes out a value that a repeated evaluation has contradicted.
func (s *Search) Retract(wrong *Sample) {
	r := &s.ranking
	if s.strictBest.F == wrong.F {
		s.strictBest = Sample{}
	}
	if k := slices.IndexFunc(r[:], func(p Sample) bool { return p.F == wrong.F && slices.Equal(p.X, wrong.X) }); k >= 0 {
		copy(r[k:], r[k+1:])
		r[len(r)-1] = Sample{F: math.Inf(1)}
	}
}
