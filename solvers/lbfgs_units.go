package solvers

import (
	"math"
	"slices"
)

// unitsDiffer reports whether the variables' scales are far apart, and are to be
// believed. Sizes that come of units make the slopes more alike once they are
// allowed for; sizes that the start has by accident make them less so.
func (r *run) unitsDiffer(g []float64) bool {
	if slices.Max(r.scale) < 10*slices.Min(r.scale) {
		return false
	}
	if slices.ContainsFunc(r.givenScale, func(scale float64) bool { return scale > 0 }) {
		return true
	}
	var plain, scaled spread
	for i, v := range g {
		if v != 0 {
			plain.add(math.Log(math.Abs(v)))
			scaled.add(math.Log(math.Abs(v)) + math.Log(r.scale[i]))
		}
	}
	return scaled.variance() < plain.variance()/2
}

// spread gathers the variance of some numbers.
type spread struct{ count, sum, squares float64 }

func (s *spread) add(v float64) { s.count, s.sum, s.squares = s.count+1, s.sum+v, s.squares+v*v }

func (s *spread) variance() float64 { return (s.squares - s.sum*s.sum/s.count) / s.count }

// unitLBFGS is Auto's L-BFGS. Its first gradient decides whether it works in the
// variables' own units.
type unitLBFGS struct {
	metric
	run     *run
	decided bool
}

func (l *unitLBFGS) direction(p []float64, at *sample) {
	if r := l.run; !l.decided && r.unitsDiffer(at.g) {
		r.units = slices.Clone(r.scale)
		r.strategy += ", in the variables' own units"
		l.metric = newBoundedLBFGS(r)
	}
	l.decided = true
	l.metric.direction(p, at)
}
