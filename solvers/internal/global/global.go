// Package global looks for the lowest minimum in a region, with many local searches on
// one job. docs/global.md explains it.
package global

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/drive"
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Plan is what the driver needs of its caller.
type Plan struct {
	Job  *eval.Job
	Seed uint64
	// First is the search from the caller's start.
	First *verify.Examiner
	// Descent adds a search from one of the caller's points, and Solve carries one out.
	Descent func(x []float64) *verify.Examiner
	Solve   func(*verify.Examiner) error
	// Explorer adds a search that only evaluates points. Its variables are those in which
	// points are drawn, and each has finite bounds or a given scale.
	Explorer func() *verify.Examiner
	// Constrained says that the objective gives the values of constraints.
	Constrained bool
	// Allowance, unless it is 0, is the part of the budget that is not kept for what follows
	// the search. The search takes more only while it has no minimum to hand on.
	Allowance int
}

// activity is a local search, or an exploration that looks for a start.
type activity struct {
	*verify.Examiner
	// source is the way of finding starts that pays for it.
	source source
	// descent is nil for an exploration.
	*descent
	// offered says that it has had its turn in the round being planned.
	offered bool
	// outcome is how it ended, unless that was without an examination.
	outcome *eval.Outcome
	// followed says that a local search has been started from its best point.
	followed bool
}

// driver is one global search.
type driver struct {
	Plan
	box    box
	random *rand.Rand
	pool   *drive.Pool

	running  []*activity
	accounts [sources]account
	// lowest has the best point of those that have ended, and champion of those that were examined.
	lowest, champion *activity

	samples samples
	minima  minima
	// lines is what sweeps have seen around the best minimum, and funnels counts the evolution strategies begun.
	lines   *lines
	funnels int
}

// Run searches until the stopping rule holds or something ends the job.
func Run(plan Plan) Report {
	if plan.First.N() == 0 || len(plan.First.Conflict()) > 0 {
		return noChoice(plan)
	}
	explorer := plan.Explorer()
	plan.Job.Release(explorer.Search)
	d := &driver{Plan: plan, box: newBox(explorer.Space), random: rand.New(rand.NewPCG(plan.Seed, 0)), pool: drive.NewPool(plan.Job)}
	d.minima.lowestStart, d.minima.lowestDrawn = math.Inf(1), math.Inf(1)
	d.openAccounts()
	d.descend(plan.First, restart, &descent{first: true, counts: true, fresh: true})
	var end error
	for end == nil {
		if end = d.round(); end == nil && d.settled() {
			end = errSettled
		} else if end == nil && d.mustYield() {
			end = errYielded
		}
	}
	d.pool.Close()
	return d.report(end)
}

// The ends of a run that has budget left. Their texts go into the message.
var (
	errSettled = fmt.Errorf("%d searches from independent starts had reached that value", agreeingSearches)
	errYielded = errors.New("the rest of its budget was set aside for the uncertainties")
)

// succeeded reports whether the best point is a verified minimum.
func (d *driver) succeeded() bool {
	c := d.champion
	return c != nil && c.outcome.Status.Success() && d.stands(c)
}

// mustYield reports whether another round would take evaluations from what follows the search.
func (d *driver) mustYield() bool {
	return d.Allowance > 0 && d.Job.Counts().Evaluations+width(d.Job.Workers()) > d.Allowance && d.succeeded()
}

// settled reports whether so many independent searches have reached the best value that
// more are unlikely to find another, and the minima worth reporting are finished.
func (d *driver) settled() bool {
	agreeing := d.minima.agreeing()
	if agreeing < agreeingSearches || !d.succeeded() {
		return false
	}
	// Many workers may drop searches faster than their ends are polished.
	return agreeing >= 2*agreeingSearches || (d.minima.unfinished() == nil && !d.busy(polish))
}

// stands reports whether no point is lower than an activity's best by anything of meaning.
func (d *driver) stands(a *activity) bool {
	return !beats(d.Job.Leader(), a.Search, d.minima.tolerance(a.Best().F))
}

// finish takes in an activity that has ended. Its error ends the run.
func (d *driver) finish(a *activity, end error) error {
	outcome, _ := errors.AsType[*eval.Outcome](end)
	if end != nil && !errors.Is(end, errRested) && !errors.Is(end, errGivenUp) && (a.descent == nil || outcome == nil || endsJob(outcome, a.first)) {
		return end
	}
	d.pool.Drop(a.Search)
	d.running = slices.DeleteFunc(d.running, func(other *activity) bool { return other == a })
	a.outcome = outcome
	if a.descent != nil {
		d.record(a, end)
	}
	d.rank(a)
	switch lowest := d.lowest; {
	case lowest != nil && lowest.outcome == nil && !lowest.followed && d.deservesExamination(lowest.Search):
		d.follow(lowest)
	case a.descent == nil && (a.source == funnel || a.source == hop) && !eval.Failed(a.Best().F):
		d.follow(a)
	case d.lowest == nil && d.Job.Counts().Evaluations >= hopelessPoints*(d.box.n()+1):
		return eval.Ended(eval.FailedStart, "no point gave a finite value")
	}
	if a.descent != nil {
		a.origin = nil // or a chain of sequels would stay in memory
	}
	return nil
}

// endsJob reports whether a local search's outcome holds for all the others too.
func endsJob(outcome *eval.Outcome, first bool) bool {
	switch outcome.Status {
	case eval.EvaluationLimit, eval.IterationLimit, eval.TargetReached, eval.Unbounded:
		return true
	}
	return first && outcome.Status == eval.GradientMismatch
}

// rank keeps an ended activity if it may yet give the answer, and has the job forget the others.
func (d *driver) rank(a *activity) {
	held := []*activity{a, d.lowest, d.champion}
	if a.descent != nil && d.succeedsLowest(a) && !eval.Failed(a.Best().F) {
		d.lowest = d.champion // its value has been repeated or refuted
	}
	if !eval.Failed(a.Best().F) {
		if a.outcome != nil && d.displaces(a) {
			if d.lowest == d.champion {
				d.lowest = a
			}
			d.champion = a
		}
		if d.lowest == nil || beats(a.Search, d.lowest.Search, 0) {
			d.lowest = a
		}
	}
	for _, other := range held {
		if other != nil && other != d.lowest && other != d.champion && other.Examiner != d.First {
			d.Job.Release(other.Search)
		}
	}
}

// displaces reports whether an examined search is a better answer than the champion. Between
// equal values, a success wins.
func (d *driver) displaces(a *activity) bool {
	c := d.champion
	if c == nil {
		return true
	}
	margin := 0.0
	if succeeds := a.outcome.Status.Success(); succeeds != c.outcome.Status.Success() {
		if margin = d.minima.tolerance(c.Best().F); succeeds {
			return !beats(c.Search, a.Search, margin)
		}
	}
	return beats(a.Search, c.Search, margin)
}

// deservesExamination reports whether a search's best point would be the answer.
func (d *driver) deservesExamination(s *eval.Search) bool {
	f := s.Best().F
	return !beats(d.Job.Leader(), s, d.minima.tolerance(f)) && (d.champion == nil || beats(s, d.champion.Search, d.minima.blur(f)))
}
