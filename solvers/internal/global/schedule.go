package global

import (
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
)

// source is a way of spending evaluations.
type source int

const (
	// sweep looks along each variable's whole range, from the best minimum.
	sweep source = iota
	// restart descends from the most promising of the points drawn at random.
	restart
	// funnel follows the trend of f through its ripples.
	funnel
	// hop descends from the best minimum with some variables drawn anew.
	hop
	// polish finishes a runner-up that was dropped, so that it can be reported.
	polish
	sources
)

// account shares the evaluations between sources: the one whose clock is earliest goes
// next, and a clock advances by the evaluations over the weight.
type account struct {
	clock, weight float64
	// idle says that the source has nothing to add to the round being planned.
	idle bool
}

// weight is a source's share of the evaluations, unless it has proved fruitless.
func (d *driver) weight(s source) float64 {
	if d.First.Fits() {
		return fitWeights[s]
	}
	return weights[s]
}

func (d *driver) openAccounts() {
	for s := range sources {
		d.accounts[s].weight = d.weight(s)
	}
	d.accounts[polish].clock = polishDelay * float64(d.box.n()+1)
}

// width is the number of workers that rounds are filled for.
func width(workers int) int { return min(workers, widestRound) }

// round has one round evaluated. It takes the activities' requests in turn until the
// workers are full, and gives those left over a point of the box each.
func (d *driver) round() error {
	for _, a := range d.running {
		a.offered = false
	}
	for s := range d.accounts {
		d.accounts[s].idle = false
	}
	var asked []*activity
	var searches []*eval.Search
	workers := width(d.Job.Workers())
	for room := workers; room > 0; {
		a := d.next(room)
		a.offered = true
		a.Share(d.share(a, room))
		size, end := d.pool.Ask(a.Search)
		switch {
		case size == 0:
			if err := d.finish(a, end); err != nil {
				return err
			}
			continue
		case len(asked) == 0:
			room = (size + workers - 1) / workers * workers
		case size > room:
			d.accounts[a.source].idle = true
			continue
		}
		asked, searches, room = append(asked, a), append(searches, a.Search), room-size
		if account := &d.accounts[a.source]; !d.urgent(a) {
			account.clock += float64(size) / account.weight
		}
	}
	if err := d.pool.Serve(searches...); err != nil {
		return err
	}
	return d.review(asked)
}

// review ends the activities that a round has finished, or shown to be not worth another.
func (d *driver) review(asked []*activity) error {
	for _, a := range asked {
		var err error
		if a.descent == nil && a.source == restart {
			_, end := d.pool.Ask(a.Search)
			err = d.finish(a, end)
		} else if a.descent != nil && d.hopeless(a) {
			err = d.finish(a, errGivenUp)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// urgent reports whether an activity goes before all others: it has the best point, or
// is about to.
func (d *driver) urgent(a *activity) bool {
	return a.Search == d.Job.Leader() || (a.descent != nil && (a.first || d.succeedsLowest(a)))
}

// next returns the activity whose turn it is, which may be a new one.
func (d *driver) next(room int) *activity {
	if k := slices.IndexFunc(d.running, func(a *activity) bool { return !a.offered && d.urgent(a) }); k >= 0 {
		return d.running[k]
	}
	for {
		due := sources
		for s, account := range d.accounts {
			if !account.idle && (due == sources || account.clock < d.accounts[due].clock) {
				due = source(s)
			}
		}
		if due == sources {
			return d.scout(room)
		}
		if k := slices.IndexFunc(d.running, func(a *activity) bool { return !a.offered && a.source == due }); k >= 0 {
			return d.running[k]
		}
		if a := d.begin(due, room); a != nil {
			return a
		}
		// A source saves no turns for later.
		d.accounts[due].idle = true
		d.accounts[due].clock = max(d.accounts[due].clock, d.accounts[restart].clock)
	}
}

// begin starts an activity for a source, or returns nil if it has none to offer.
func (d *driver) begin(s source, room int) *activity {
	if len(d.running) >= mostRunning(d.box.n(), d.Job.Workers(), d.First.HasDerivative()) {
		return nil
	}
	switch s {
	case restart:
		return d.restart(room)
	case sweep:
		return d.sweep()
	case funnel:
		return d.funnel()
	case hop:
		return d.hop()
	}
	return d.polish()
}

// busy reports whether a source has an activity under way.
func (d *driver) busy(s source) bool {
	return slices.ContainsFunc(d.running, func(a *activity) bool { return a.source == s })
}

// share is the number of workers that an activity may plan for. The first search has them
// all, so that it asks for the points that a local run would.
func (d *driver) share(a *activity, room int) int {
	switch n := d.box.n(); {
	case a.descent == nil && (a.source == restart || (a.source == sweep && d.lines.separable)):
		return room
	case a.descent == nil:
		return min(room, max(2*n, width(d.Job.Workers())/explorerShare))
	case a.first:
		return d.Job.Workers()
	case d.urgent(a):
		return room
	default:
		return min(room, n+1)
	}
}

// explore starts an activity that only evaluates points.
func (d *driver) explore(s source, strategy string, run func(*eval.Search) error) *activity {
	a := &activity{Examiner: d.Explorer(), source: s}
	a.Describe(strategy)
	// Violations are weighed in the units that the first search has found for them.
	gauges := make([]eval.Gauge, len(a.Limits()))
	for k := range gauges {
		gauges[k] = d.First.Gauge(k)
	}
	a.Calibrate(gauges)
	d.running = append(d.running, a)
	d.pool.Start(a.Search, func() error { return run(a.Search) })
	return a
}
