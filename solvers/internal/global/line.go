package global

import (
	"cmp"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// line holds the points along one variable, in order.
type line struct {
	knots []knot
	// grid holds the places of the first look that are yet to be tried.
	grid []float64
	// tried counts the points asked for, some of which may have been rounded to the same place.
	tried int
}

// knot has the value +Inf if its point failed or is infeasible, and NaN while it is awaited.
type knot struct{ t, f float64 }

func (l *line) lowest() knot {
	best := knot{f: math.Inf(1)}
	for _, k := range l.knots {
		if k.f < best.f {
			best = k
		}
	}
	return best
}

// enter sets the value at t. It reports false if the place was there already.
func (l *line) enter(t, f float64) bool {
	k, found := slices.BinarySearchFunc(l.knots, t, func(k knot, t float64) int { return cmp.Compare(k.t, t) })
	if !found {
		l.knots = slices.Insert(l.knots, k, knot{t, f})
	} else if math.IsNaN(l.knots[k].f) {
		l.knots[k].f = f
	}
	return !found
}

// propose returns the most promising place, or NaN: the bottom of a dip that should beat the
// best value, or else the middle of the gap in which the gentlest parabola would.
func (l *line) propose(base float64, fine bool) float64 {
	if len(l.grid) > 0 {
		t := l.grid[0]
		l.grid = l.grid[1:]
		return t
	}
	best, relief := l.lowest().f, l.relief()
	place, promise := math.NaN(), best-leastDip*relief
	for k := 1; k+1 < len(l.knots); k++ {
		if t, f := bottom(l.knots[k-1], l.knots[k], l.knots[k+1]); f < promise && l.knots[k].t != base {
			place, promise = t, f
		}
	}
	if math.IsNaN(place) && fine {
		place = l.closeIn(relief)
	}
	if !math.IsNaN(place) {
		return place
	}
	depth := func(k knot) float64 {
		if !vec.IsFinite(k.f) {
			return math.Sqrt(relief)
		}
		return math.Sqrt(k.f - best + aimedDip*relief)
	}
	first, last := l.knots[0], l.knots[len(l.knots)-1]
	easiest := 0.0
	consider := func(a, b knot) {
		if ease := (b.t - a.t) / (depth(a) + depth(b)); b.t-a.t > leastGap && ease > easiest {
			place, easiest = (a.t+b.t)/2, ease
		}
	}
	consider(knot{0, first.f}, first)
	consider(last, knot{1, last.f})
	for k := 1; k < len(l.knots); k++ {
		consider(l.knots[k-1], l.knots[k])
	}
	return place
}

// relief is how far a typical point lies above the lowest.
func (l *line) relief() float64 {
	var values []float64
	for _, k := range l.knots {
		if vec.IsFinite(k.f) {
			values = append(values, k.f)
		}
	}
	slices.Sort(values)
	return max(values[len(values)/2]-values[0], vec.Tiny)
}

// bottom returns the lowest point of the parabola through a dip, or NaN if the knots make none.
func bottom(left, mid, right knot) (t, f float64) {
	if !(mid.f < left.f && mid.f < right.f) || !vec.IsFinite(left.f+right.f) {
		return math.NaN(), math.NaN()
	}
	slope, curvature := probe.Parabola([2]float64{left.t - mid.t, right.t - mid.t}, [2]float64{left.f - mid.f, right.f - mid.f})
	return mid.t - slope/curvature, mid.f - slope*slope/curvature/2
}

// closeIn returns a place that narrows the dip around the lowest point, or NaN. The first is the
// parabola's bottom. While that is awaited, or if the dip is lopsided, others lie beside it.
func (l *line) closeIn(relief float64) float64 {
	known := slices.DeleteFunc(slices.Clone(l.knots), func(k knot) bool { return math.IsNaN(k.f) })
	k := slices.Index(known, l.lowest())
	if k == 0 || k+1 == len(known) {
		return math.NaN()
	}
	near, mid, far := known[k-1], known[k], known[k+1]
	awaited := slices.Index(l.knots, far) - slices.Index(l.knots, near) - 2
	t, _ := bottom(near, mid, far)
	if math.Abs(near.t-mid.t) > math.Abs(far.t-mid.t) {
		near, far = far, near
	}
	beside := math.Copysign(max(math.Abs(t-mid.t), math.Abs(near.t-mid.t)/lopsided), far.t-mid.t)
	if math.Abs(far.t-mid.t) > lopsided*math.Abs(near.t-mid.t) && l.tried%2 == 0 {
		awaited++
	}
	places := []float64{t, t + beside, t - beside/2}
	if awaited >= len(places) || near.f-mid.f < finestDip*relief {
		return math.NaN()
	}
	return places[awaited]
}

// hasDips reports whether more than one point lies below both its neighbours.
func (l line) hasDips() bool {
	count := 0
	for k, mid := range l.knots {
		if (k == 0 || mid.f < l.knots[k-1].f) && (k+1 == len(l.knots) || mid.f < l.knots[k+1].f) {
			count++
		}
	}
	return count > 1
}
