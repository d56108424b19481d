package solvers

import (
	"cmp"
	"math"
	"strings"

	"github.com/secant-opt/secant/solvers/internal/drive"
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/quasinewton"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// defaultGradients is the default budget, in units of n+1 evaluations.
const defaultGradients = 1000

// terms puts the caller's words as the job needs them.
func terms(p Problem, s Settings) eval.Terms {
	t := eval.Terms{
		Residuals: p.Supplies.residuals(), Derivative: p.Supplies.derivative(), Cost: eval.Cost(p.Fit),
		Constraints:    p.computedConstraints(),
		Target:         vec.ValueOr(s.Stopping.Target, math.Inf(-1)),
		MaxEvaluations: vec.ValueOr(s.Stopping.MaxEvaluations, defaultGradients*(len(p.X0)+1)),
		MaxIterations:  vec.ValueOr(s.Stopping.MaxIterations, math.MaxInt),
		Workers:        s.workers,
	}
	if s.Progress != nil {
		t.Progress = func(c eval.Counts, leader *eval.Search) error {
			best := leader.Best()
			return s.Progress(Progress{
				Iterations: c.Iterations, Evaluations: c.Evaluations, Rounds: c.Rounds,
				F: best.F, X: leader.UserPoint(best.X), Constraints: p.constraintStates(leader, false),
			})
		}
	}
	return t
}

// workers is the parallelism of the round that follows so many.
func (s Settings) workers(rounds int) int {
	workers := vec.ValueOr(s.Parallelism, 1)
	for _, change := range s.ParallelismChanges {
		if change.AfterRound <= rounds {
			workers = change.Parallelism
		}
	}
	return workers
}

// run is one call of [Minimize].
type run struct {
	problem  Problem
	settings Settings
	method   *method
	job      *eval.Job
	// result collects what the drivers have to add to a search's own.
	result Result
}

// newSearch adds a search on a problem, which differs from the caller's in its start and bounds at most.
func (r *run) newSearch(p Problem) *verify.Examiner {
	s, fits := r.settings, r.method.NeedsResiduals
	search := r.job.NewSearch(space.New(p.variables()))
	if moved := search.User().Outside(p.X0); len(moved) > 0 {
		search.Note("the start was moved inside the bounds of %s", search.User().NameAll(moved))
	}
	p.noteMovedStart(search)
	hints := probe.Hints{DifferenceStep: s.Options.DifferenceStep}
	if fits == p.Supplies.residuals() { // otherwise the stated noise is not that of f
		hints.Noise, hints.RelativeNoise = p.Noise, p.RelativeNoise
	}
	return verify.New(probe.New(search, hints, fits), verify.Rules{
		GradientTolerance: s.Stopping.GradientTolerance, StepTolerance: s.Stopping.StepTolerance,
		ValueTolerance: s.Stopping.ValueTolerance, WantsHessian: s.ReturnInverseHessian || p.Likelihood,
	})
}

// solve carries a search out with the chosen method. Its error is never nil.
func (r *run) solve(e *verify.Examiner) error {
	if len(r.problem.Constraints) > 0 {
		return r.solveConstrained(e)
	}
	return e.Run(func(e *verify.Examiner) error { return r.method.solve(e, quasinewton.Options(r.settings.Options)) })
}

// searchLocally runs one search, from the caller's start.
func (r *run) searchLocally() (*verify.Examiner, error) {
	e := r.newSearch(r.problem)
	return e, drive.Alone(r.job, e.Search, func() error { return r.solve(e) })
}

// conclude completes the result, with the best point of a search for its answer.
func (r *run) conclude(e *verify.Examiner, end *eval.Outcome) *Result {
	result, best, counts := new(r.result), e.Best(), r.job.Counts()
	result.Status, result.Message = end.Status, strings.Join(append([]string{end.Message}, e.Notes()...), "; ")
	result.X, result.F = e.UserPoint(best.X), best.F
	result.Method, result.Strategy = r.method.Method, e.Strategy()
	result.Evaluations, result.DerivativeEvaluations, result.FailedEvaluations = counts.Evaluations, counts.Derivatives, counts.Failures
	result.Constraints = r.problem.constraintStates(e.Search, end.Status.Success())
	result.Rounds, result.Iterations, result.Restarts = counts.Rounds, counts.Iterations, counts.Restarts
	switch {
	case eval.Failed(best.F):
		result.F, result.Fit = math.NaN(), nil
	case len(best.Residuals) > 0:
		result.Fit = cmp.Or(result.Fit, new(Fit))
		result.Fit.Residuals = e.WithGaps(best.Residuals)
	}
	return result
}
