package solvers

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// run is the state that all methods share. It alone talks to the objective, and
// owns the counts, the budgets and the best point.
type run struct {
	ctx       context.Context
	objective Objective
	method    *method
	settings  Settings
	supplies  Supplies
	fit       FitOptions
	space
	// m is the number of residuals, once known.
	m int

	// units are those in which a limited-memory method works, or nil.
	units []float64

	noise       noise
	differences differencer
	examiner    examiner

	// f0 is the value at the start, and relief how much f varies around it, if known.
	f0, relief float64
	// best holds x, f and residuals; its f is +Inf until a point succeeds.
	best sample
	// highest is the highest finite value so far.
	highest     float64
	lastFailure failure

	evaluations, derivatives, failures int
	rounds, iterations, restarts       int

	// strategy and inverseHessian are for a method to set.
	strategy       string
	inverseHessian func() []float64
	// uncertainty is for a fit to set, and stated is the caller's word on its residuals.
	uncertainty Fit
	stated      noise
	// notes are added to the result's message.
	notes []string

	round   Round
	scratch []float64
}

func newRun(p Problem, s Settings) (*run, error) {
	m, err := resolve(p, s)
	if err != nil {
		return nil, err
	}
	r := &run{
		method:   m,
		settings: s,
		supplies: p.Supplies,
		fit:      p.Fit,
		space:    newSpace(p),
		noise:    newNoise(p),
		stated:   statedNoise(p),
		highest:  math.Inf(-1),
		scratch:  make([]float64, len(p.X0)),
		strategy: "differences",
	}
	if p.Supplies.derivative() {
		r.strategy = "supplied derivatives"
	}
	r.round.run = r
	r.best = sample{x: slices.Clone(r.x0), f: math.Inf(1)}
	if moved := r.outside(p.X0); len(moved) > 0 {
		r.note("the start was moved inside the bounds of %s", r.nameAll(moved))
	}
	return r, nil
}

func (r *run) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

// parallelism is the number of workers for the next round.
func (r *run) parallelism() int {
	workers := valueOr(r.settings.Parallelism, 1)
	for _, change := range r.settings.ParallelismChanges {
		if change.AfterRound <= r.rounds {
			workers = change.Parallelism
		}
	}
	return workers
}

// mayIterate ends the run if the iteration budget is spent.
func (r *run) mayIterate() error {
	if limit := valueOr(r.settings.Stopping.MaxIterations, math.MaxInt); r.iterations >= limit {
		return ended(IterationLimit, "the budget of %s is spent, with f = %.6g", counted(limit, "iteration"), r.best.f)
	}
	return context.Cause(r.ctx)
}

// iterated counts an iteration and reports it.
func (r *run) iterated() error {
	r.iterations++
	if r.settings.Progress == nil {
		return nil
	}
	return r.settings.Progress(Progress{
		Iterations: r.iterations, Evaluations: r.evaluations, Rounds: r.rounds,
		F: r.best.f, X: r.best.x,
	})
}
