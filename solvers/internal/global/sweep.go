package global

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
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
	// fine has each line's lowest point found closely.
	fine bool
	// spent says that there is no more to see.
	spent bool
}

func newLines(base point, random *rand.Rand) *lines {
	ls := &lines{base: base, each: make([]line, len(base.u)), promise: base.f}
	for i, t := range base.u {
		l := &ls.each[i]
		l.knots = []knot{{t, base.f}}
		for k := range firstLook {
			l.grid = append(l.grid, (float64(k)+random.Float64())/firstLook) // even steps could keep time with the ripples
		}
	}
	return ls
}

// sweep starts an activity that looks along the lines through the best minimum, or through
// the best point while there is none.
func (d *driver) sweep() *activity {
	leader := d.Job.Leader()
	if d.busy(sweep) || !levelOf(leader).feasible() {
		return nil
	}
	best := point{d.box.unit(leader, leader.Best().X), levelOf(leader)}
	if m := d.minima.best(); m != nil {
		best = m.point
	}
	if ls := d.lines; ls == nil || ((ls.spent || !ls.separable) && best.f < ls.base.f-d.minima.tolerance(best.f) && distance(best.u, ls.base.u) > nearPlace) {
		d.lines = newLines(best, d.random)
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
	// joint waits to go out with the next pass.
	var joint []*point
	for idle := 0; !ls.spent && idle < ls.patience(); idle++ {
		ls.fine = ls.separable && (idle >= separablePatience-finePasses || s.Parallelism() > fineWorkers*len(ls.each))
		if err := d.pass(s, ls, joint); err != nil {
			return err
		}
		last, lowest, moved := ls.promise, ls.lowest(), 0
		for i, t := range lowest.u {
			if t != ls.base.u[i] {
				moved++
			}
		}
		gain := ls.base.f - lowest.f
		if ls.promise, joint = lowest.f, nil; last-lowest.f > max(passGain*gain, d.minima.tolerance(last)) {
			idle = -1
		}
		switch {
		case ls.promise == last || moved < 2 || gain <= d.minima.tolerance(last):
		case ls.separable:
			joint = []*point{lowest}
		default:
			if err := d.box.evaluate(s, lowest); err != nil {
				return err
			}
			// A fit's own steps finish its variables sooner than their lines could.
			ls.separable = !d.First.Fits() && lowest.feasible() && math.Abs(lowest.f-ls.promise) <= additive*gain
			ls.spent = ls.spent || !ls.separable
		}
		if !slices.ContainsFunc(ls.each, line.hasDips) {
			break
		}
	}
	gained := ls.promise < before-d.minima.tolerance(before)
	ls.spent = ls.spent || (gained && !ls.separable)
	if account := &d.accounts[sweep]; gained {
		account.weight = d.weight(sweep)
	} else {
		account.weight = max(sweepFading*account.weight, sweepFading*sweepFading*d.weight(sweep))
	}
	return d.box.evaluate(s, joint...)
}

// lowest returns the point with every variable at its line's lowest, and the value that it should have.
func (ls *lines) lowest() *point {
	p := &point{slices.Clone(ls.base.u), ls.base.level}
	for i := range ls.each {
		if k := ls.each[i].lowest(); k.f < ls.base.f {
			p.u[i], p.f = k.t, p.f+k.f-ls.base.f
		}
	}
	return p
}

func (ls *lines) patience() int {
	if ls.separable {
		return separablePatience
	}
	return sweepPatience
}

// pass evaluates a few points on each line, taking the lines in turn, and some others with them.
func (d *driver) pass(s *eval.Search, ls *lines, others []*point) error {
	for count := (len(ls.each[0].grid) + passPoints) * len(ls.each); count > 0 && !ls.spent; others = nil {
		var points []*point
		var variables []int
		for skipped := 0; len(points) < max(1, s.Parallelism()-len(others)) && skipped < len(ls.each); ls.turn = (ls.turn + 1) % len(ls.each) {
			i, l := ls.turn, &ls.each[ls.turn]
			if skipped++; l.tried >= mostKnots {
				continue
			}
			l.tried, skipped = l.tried+1, 0
			p := d.onLine(ls, i, l.propose(ls.base.u[i], ls.fine))
			if p == nil {
				p = d.onLine(ls, i, d.random.Float64())
			}
			if p != nil {
				points, variables = append(points, p), append(variables, i)
			}
		}
		ls.spent = len(points) == 0
		if err := d.box.evaluate(s, append(others, points...)...); err != nil {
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

// onLine enters a point at t on line i. It returns nil if a grid moves that onto a known
// point, or a linear constraint off the line.
func (d *driver) onLine(ls *lines, i int, t float64) *point {
	if math.IsNaN(t) {
		return nil
	}
	u := slices.Clone(ls.base.u)
	u[i] = t
	d.box.admit(u)
	if t, u[i] = u[i], ls.base.u[i]; distance(u, ls.base.u) >= samePlace || !ls.each[i].enter(t, math.NaN()) {
		return nil
	}
	u[i] = t
	return &point{u: u}
}
