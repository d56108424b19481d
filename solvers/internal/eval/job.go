// Package eval gets points evaluated. A [Job] owns the objective, the budgets and the
// counts, and says which point is best. Each [Search] is a handle on it, with a start,
// scales and a best point of its own.
package eval

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Terms are what a job's caller lays down for all of its searches.
type Terms struct {
	// Residuals and Derivative say what the objective supplies.
	Residuals, Derivative bool
	Cost                  Cost
	// Constraints are those that the objective computes.
	Constraints []Constraint
	// Target is -Inf if there is none.
	Target                        float64
	MaxEvaluations, MaxIterations int
	// Workers is the parallelism of the round that follows so many.
	Workers func(rounds int) int
	// Progress, if set, is called after each iteration of any search.
	Progress func(c Counts, leader *Search) error
}

// Counts are what a job has spent.
type Counts struct {
	Evaluations, Derivatives, Failures int
	Rounds, Iterations, Restarts       int
}

// Job alone talks to the objective.
type Job struct {
	ctx       context.Context
	objective Objective
	terms     Terms
	// m is the number of residuals, once known.
	m      int
	counts Counts
	digits Digits
	codes  codes
	// gaps holds the residuals of weight 0 that have been given without a value.
	gaps map[int]bool
	// sizes holds the number of values that each constraint limits, once known. limits and
	// limitDigits have an entry for each value.
	sizes       []int
	limits      []Constraint
	limitDigits []Digits

	searches []*Search
	// running counts the searches that share the workers.
	running int
	round   Round
	// scratch is room for one of the caller's points, and inner for a search's.
	scratch, inner []float64
}

// NewJob has no search yet. Its points have n variables.
func NewJob(ctx context.Context, objective Objective, n int, terms Terms) *Job {
	j := &Job{ctx: ctx, objective: objective, terms: terms, digits: NewDigits(), codes: codes{map[float64]bool{}}, gaps: map[int]bool{}, scratch: make([]float64, n), inner: make([]float64, n)}
	j.round.job = j
	return j
}

// Counts returns what has been spent so far.
func (j *Job) Counts() Counts { return j.counts }

// Leader is the search whose best point is the job's: the earliest, on a tie.
func (j *Job) Leader() *Search {
	return slices.MinFunc(j.searches, func(a, b *Search) int { return a.Best().compare(b.Best().excess, b.Best().F) })
}

// Serve evaluates in one round, and in the order given, what the searches are waiting
// for. An error from it holds for the whole job.
func (j *Job) Serve(searches ...*Search) error {
	if err := context.Cause(j.ctx); err != nil {
		return err
	}
	q, wanted := &j.round, 0
	q.askers, q.size, q.derivative, q.answered, q.derivatives = q.askers[:0], 0, false, 0, 0
	for _, s := range searches {
		wanted += s.request.Size
		if size := min(s.request.Size, j.terms.MaxEvaluations-j.counts.Evaluations-q.size); size > 0 {
			s.request.open(q.size, size)
			q.askers, q.size, q.derivative = append(q.askers, s), q.size+size, q.derivative || s.request.Derivative
		}
	}
	if q.size > 0 {
		if err := j.ask(); err != nil {
			return err
		}
	}
	for _, s := range q.askers {
		if f := s.Best().F; f <= j.terms.Target && !Failed(f) && s.Infeasibility() == 0 {
			return Ended(TargetReached, "f = %.6g is at or below the target %.6g", j.Leader().Best().F, j.terms.Target)
		}
	}
	if q.size < wanted {
		return j.spent(EvaluationLimit, j.terms.MaxEvaluations, "evaluation")
	}
	return nil
}

// ask has the round answered, and keeps whatever answers came even if the objective
// then gives an error.
func (j *Job) ask() error {
	q := &j.round
	err := j.objective.Evaluate(j.ctx, q)
	if err == nil && q.answered < q.size {
		err = fmt.Errorf("the objective answered %d of the %d points of round %d", q.answered, q.size, q.Number())
	}
	j.counts.Evaluations += q.answered
	j.counts.Derivatives += q.derivatives
	j.counts.Rounds += min(q.answered, 1)
	for _, s := range q.askers {
		for _, f := range s.request.values {
			if Failed(f) {
				j.counts.Failures++
			} else if !math.IsNaN(f) {
				j.digits.Observe(f)
				j.codes.observe(f)
			}
		}
		for _, constraints := range s.request.constraints {
			for k, v := range constraints {
				j.limitDigits[k].Observe(v)
			}
		}
		j.codes.observe(vec.Entry(s.request.lowestResiduals, 0))
		s.settleRequest()
	}
	return err
}

func (j *Job) spent(status Status, budget int, thing string) *Outcome {
	leader := j.Leader()
	if Failed(leader.Best().F) {
		return leader.failedStart()
	}
	if budget != 1 {
		thing += "s"
	}
	if leader.Infeasibility() > 0 {
		return Ended(status, "the budget of %d %s is spent, and no point has met the constraints: at the least violation, %s", budget, thing, leader.Faults())
	}
	return Ended(status, "the budget of %d %s is spent, with f = %.6g", budget, thing, leader.Best().F)
}

// Divide shares the workers evenly among so many searches.
func (j *Job) Divide(searches int) { j.running = searches }
