package global

import (
	"errors"
	"fmt"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/drive"
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Minimum is what package solvers reports of a place at which searches ended.
type Minimum struct {
	X        []float64
	F        float64
	Searches int
	Verified bool
}

// Report is the outcome of a global search.
type Report struct {
	// Answer is the search whose best point is the result, and End is never nil.
	Answer *verify.Examiner
	End    error
	Minima []Minimum
	// Values holds f at the end of each search that reached a feasible point, in rising order.
	Values []float64
}

// report says what the run has found, given what ended it.
func (d *driver) report(end error) Report {
	outcome, _ := errors.AsType[*eval.Outcome](end)
	spent := outcome != nil && (outcome.Status == eval.EvaluationLimit || outcome.Status == eval.IterationLimit)
	answer := d.champion
	examined := (spent || errors.Is(end, errSettled) || errors.Is(end, errYielded)) && answer != nil && d.stands(answer)
	if !examined {
		answer = d.leader()
	}
	if answer == nil {
		if outcome != nil && outcome.Status == eval.FailedStart {
			end = eval.Ended(eval.FailedStart, "there is no finite value at the start, nor at any of the points drawn in %d evaluations; at the start, %v", d.Job.Counts().Evaluations, d.First.LastFailure())
		}
		return Report{Answer: d.First, End: end}
	}
	if answer.descent != nil && slices.Contains(d.running, answer) {
		d.record(answer, errGivenUp)
	}
	r := Report{Answer: answer.Examiner, End: end, Values: slices.Sorted(slices.Values(d.minima.values))}
	r.Values = r.Values[:min(len(r.Values), mostValues)]
	var minima []*minimum
	if d.champion == nil || d.champion.outcome.Status != eval.NoResponse { // a level f has none
		minima = d.minima.distinct(answer, examined)
	}
	for _, m := range minima {
		r.Minima = append(r.Minima, Minimum{m.x, m.f, max(m.searches, 1), m.state == verified})
	}
	switch {
	case examined:
		reason := end.Error()
		if spent {
			reason = "its budget was spent"
		}
		r.End = eval.Ended(answer.outcome.Status, "%s; %s", answer.outcome.Message, d.evidence(minima, reason))
	case spent:
		r.End = eval.Ended(outcome.Status, "%s; %s", outcome.Message, shortfall(r.Minima))
	}
	return r
}

// noChoice is the whole search if the bounds fix every variable, or leave no point to the linear constraints.
func noChoice(plan Plan) Report {
	e := plan.First
	r := Report{Answer: e, End: drive.Alone(plan.Job, e.Search, func() error { return plan.Solve(e) })}
	if outcome, ok := errors.AsType[*eval.Outcome](r.End); ok && outcome.Status.Success() {
		r.Minima, r.Values = []Minimum{{slices.Clone(e.UserPoint(e.Best().X)), e.Best().F, 1, true}}, []float64{e.Best().F}
	}
	return r
}

// leader returns the activity that has the best point, or nil if no point gave a value.
func (d *driver) leader() *activity {
	var best *activity
	for _, a := range append([]*activity{d.champion, d.lowest}, d.running...) {
		if a != nil && !eval.Failed(a.Best().F) && (best == nil || levelOf(a.Search).below(levelOf(best.Search), 0)) {
			best = a
		}
	}
	return best
}

// evidence says why the answer may be the best point there is.
func (d *driver) evidence(minima []*minimum, reason string) string {
	searches := plural(d.minima.searches, "search", "searches")
	text, hope := "no better point was found by "+searches, "a lower minimum"
	if d.champion.outcome.Status == eval.Infeasible {
		hope = "a feasible point"
	}
	if len(minima) > 0 && d.champion.outcome.Status.Success() {
		text = fmt.Sprintf("this minimum was found by %d of %s", max(minima[0].searches, 1), searches)
		higher := slices.IndexFunc(minima, func(m *minimum) bool { return !d.minima.asLow(m.f) && !d.minima.tied(m, minima[0]) })
		if higher < 0 {
			higher = len(minima)
		}
		if higher > 1 {
			text += fmt.Sprintf(", %s as low", plural(higher-1, "other is", "others are"))
		}
		if higher < len(minima) {
			text += fmt.Sprintf(", and the next has f = %.6g", minima[higher].f)
		}
	}
	return fmt.Sprintf("%s; the global search ended when %s, and %s may exist", text, reason, hope)
}

// shortfall says what a run has to show whose best point is yet to be examined.
func shortfall(minima []Minimum) string {
	const text = "the global search had not yet verified its best point as a minimum, and a larger budget would carry on"
	if k := slices.IndexFunc(minima, func(m Minimum) bool { return m.Verified }); k >= 0 {
		return fmt.Sprintf("%s; the best verified minimum has f = %.6g", text, minima[k].F)
	}
	return text
}

func plural(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", count, many)
}
