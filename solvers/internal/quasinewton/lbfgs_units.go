package quasinewton

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
)

// unitsDiffer reports whether the variables' scales are far apart, and are to be
// believed. Sizes that come of units make the slopes more alike once they are
// allowed for; sizes guessed from the start make them less so.
func (r *run) unitsDiffer(g []float64) bool {
	if scales := r.Scales(); slices.Max(scales) < 10*slices.Min(scales) {
		return false
	}
	var plain, scaled spread
	for i, v := range g {
		if r.ScaleGiven(i) {
			return true
		}
		if v != 0 {
			plain.add(math.Log(math.Abs(v)))
			scaled.add(math.Log(math.Abs(v)) + math.Log(r.Scale(i)))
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

func (l *unitLBFGS) direction(p []float64, at *eval.Sample) {
	if r := l.run; !l.decided && r.unitsDiffer(at.G) {
		r.units = r.Scales()
		r.Describe(r.Strategy() + ", in the variables' own units")
		l.metric = newBoundedLBFGS(r)
	}
	l.decided = true
	l.metric.direction(p, at)
}

func newLBFGSInUnits(r *run) descent {
	d := newLBFGS(r)
	d.metric = &unitLBFGS{metric: d.metric, run: r}
	return d
}
