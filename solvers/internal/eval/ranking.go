package eval

import (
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

// admit returns the place for a point with the value f, or nil if it is too high. An
// earlier point wins a tie.
func (r *ranking) admit(f float64) *Sample {
	k := len(r) - 1
	if f >= r[k].F {
		return nil
	}
	for ; k > 0 && f < r[k-1].F; k-- {
		r[k], r[k-1] = r[k-1], r[k]
	}
	r[k].F = f
	return &r[k]
}

// Best is the search's lowest point. It must not be changed, and later rounds overwrite it.
func (s *Search) Best() *Sample { return &s.ranking[0] }

// Lead is how far the best point lies below the next.
func (s *Search) Lead() float64 { return s.ranking[1].F - s.ranking[0].F }

// Prefer makes a point the best if it is higher by no more than a tie. The point at
// which a verdict was reached thus replaces one that is lower only by rounding.
func (s *Search) Prefer(at *Sample, tie float64) {
	if at.F <= s.Best().F+tie {
		s.Best().Take(at)
	}
}

// Retract strikes out a value that a repeated evaluation has contradicted.
func (s *Search) Retract(wrong *Sample) {
	r := &s.ranking
	if k := slices.IndexFunc(r[:], func(p Sample) bool { return p.F == wrong.F && slices.Equal(p.X, wrong.X) }); k >= 0 {
		copy(r[k:], r[k+1:])
		r[len(r)-1] = Sample{F: math.Inf(1)}
	}
}
