package global

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// lines holds f along each variable's whole range, through one minimum. Points are chosen as in
// Baudiš and Pošík, "Global Line Search Algorithm Hybridized with Quadratic Interpolation and
// Its Extension to Separable Functions".
type lines struct {
	base point
	each []line
	// turn is the variable that gets the next point.
	turn int
	// promise is f with every variable at its line's lowest point, if their gains add up. separable
	// says that they have, so that the lines hold at every point.
	promise   float64
	separable bool
	// spent says that there is no more to see.
	spent bool
}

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

// propose returns the most promising place: the bottom of a dip that should beat the best
// value, or else the middle of the gap in which the gentlest parabola would.
func (l *line) propose(base float64) float64 {
	if len(l.grid) > 0 {
		t := l.grid[0]
		l.grid = l.grid[1:]
		return t
	}
	best, relief := l.lowest().f, l.relief()
	place, promise := math.NaN(), best-leastDip*relief
	for k := 1; k+1 < len(l.knots); k++ {
		left, mid, right := l.knots[k-1], l.knots[k], l.knots[k+1]
		if mid.t == base || !(mid.f < left.f && mid.f < right.f) || !vec.IsFinite(left.f+right.f) {
			continue
		}
		slope, curvature := probe.Parabola([2]float64{left.t - mid.t, right.t - mid.t}, [2]float64{left.f - mid.f, right.f - mid.f})
		if bottom := mid.f - slope*slope/curvature/2; bottom < promise {
			place, promise = mid.t-slope/curvature, bottom
		}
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

// dips counts the points that lie below both neighbours.
func (l *line) dips() (count int) {
	for k, mid := range l.knots {
		if (k == 0 || mid.f < l.knots[k-1].f) && (k+1 == len(l.knots) || mid.f < l.knots[k+1].f) {
			count++
		}
	}
	return count
}

func newLines(base point, random *rand.Rand) *lines {
	ls := &lines{base: base, each: make([]line, len(base.u)), promise: base.f}
	for i, t := range base.u {
		l, shift := &ls.each[i], random.Float64()
		l.knots = []knot{{t, base.f}}
		for k := range firstLook {
			l.grid = append(l.grid, (float64(k)+shift)/firstLook)
		}
	}
	return ls
}

// sweep starts an activity that looks along the lines through the best minimum.
func (d *driver) sweep() *activity {
	best := d.minima.best()
	if best == nil || d.busy(sweep) {
		return nil
	}
	if ls := d.lines; ls == nil || ((ls.spent || !ls.separable) && best.f < ls.base.f-d.minima.tolerance(best.f) && distance(best.u, ls.base.u) > nearPlace) {
		d.lines, d.accounts[sweep].weight = newLines(best.point, d.random), d.weight(sweep)
	}
	if d.lines.spent {
		return nil
	}
	return d.explore(sweep, "a sweep of each variable's range", func(s *eval.Search) error { return d.runSweep(s, d.lines) })
}

// runSweep makes passes over the lines while they gain. Gains along several lines are tried
// together, and if they do not add up the lines are out of date.
func (d *driver) runSweep(s *eval.Search, ls *lines) error {
	before := ls.promise
	for idle := 0; !ls.spent && idle < ls.patience(); idle++ {
		if err := d.pass(s, ls, (len(ls.each[0].grid)+passPoints)*len(ls.each)); err != nil {
			return err
		}
		joint, promise, moved, dips := &point{u: slices.Clone(ls.base.u)}, ls.base.f, 0, 0
		for i := range ls.each {
			if k := ls.each[i].lowest(); k.f < ls.base.f-d.minima.tolerance(k.f) {
				joint.u[i], promise, moved = k.t, promise+k.f-ls.base.f, moved+1
			}
			dips += ls.each[i].dips() - 1
		}
		gain := ls.base.f - promise
		if promise < ls.promise && moved > 1 {
			if err := d.box.evaluate(s, joint); err != nil {
				return err
			}
			ls.separable = joint.feasible() && math.Abs(joint.f-promise) <= additive*gain
			ls.spent = ls.spent || !ls.separable
		}
		if ls.promise-promise > passGain*gain {
			idle = -1
		}
		ls.promise, ls.spent = promise, ls.spent || dips == 0
	}
	ls.spent = ls.spent || (ls.promise < before && !ls.separable)
	if account := &d.accounts[sweep]; ls.promise == before {
		account.weight = max(sweepFading*account.weight, sweepFading*sweepFading*d.weight(sweep))
	}
	return nil
}

func (ls *lines) patience() int {
	if ls.separable {
		return separablePatience
	}
	return sweepPatience
}

// pass evaluates about so many points, taking the lines in turn.
func (d *driver) pass(s *eval.Search, ls *lines, count int) error {
	for count > 0 && !ls.spent {
		var points []*point
		var variables []int
		for skipped := 0; len(points) < s.Parallelism() && skipped < len(ls.each); ls.turn = (ls.turn + 1) % len(ls.each) {
			i, l := ls.turn, &ls.each[ls.turn]
			if skipped++; l.tried >= mostKnots {
				continue
			}
			l.tried, skipped = l.tried+1, 0
			p := &point{u: slices.Clone(ls.base.u)}
			t := l.propose(p.u[i])
			if math.IsNaN(t) {
				continue
			}
			p.u[i] = t
			d.box.admit(p.u)
			// A linear constraint may have moved the point off its line.
			if p.u[i], t = ls.base.u[i], p.u[i]; distance(p.u, ls.base.u) < samePlace && l.enter(t, math.NaN()) {
				p.u[i], points, variables = t, append(points, p), append(variables, i)
			}
		}
		ls.spent = len(points) == 0
		if err := d.box.evaluate(s, points...); err != nil {
			return err
		}
		for k, p := range points {
			if !p.feasible() {
				p.f = math.Inf(1)
			}
			ls.each[variables[k]].enter(p.u[variables[k]], p.f)
		}
		count -= len(points)
	}
	return iterate(s)
}
