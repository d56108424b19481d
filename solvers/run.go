package solvers

import (
	"math"
	"strings"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/inference"
	"github.com/secant-opt/secant/solvers/internal/probe"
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
		Target:         vec.ValueOr(s.Stopping.Target, math.Inf(-1)),
		MaxEvaluations: vec.ValueOr(s.Stopping.MaxEvaluations, defaultGradients*(len(p.X0)+1)),
		MaxIterations:  vec.ValueOr(s.Stopping.MaxIterations, math.MaxInt),
		Workers:        s.workers,
	}
	if s.Progress != nil {
		t.Progress = func(c eval.Counts, f float64, x []float64) error {
			return s.Progress(Progress{Iterations: c.Iterations, Evaluations: c.Evaluations, Rounds: c.Rounds, F: f, X: x})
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

// newSearch begins at the caller's start.
func newSearch(job *eval.Job, p Problem, s Settings, fits bool) *verify.Examiner {
	search := job.NewSearch(space.New(p.variables()))
	if moved := search.User().Outside(p.X0); len(moved) > 0 {
		search.Note("the start was moved inside the bounds of %s", search.User().NameAll(moved))
	}
	hints := probe.Hints{DifferenceStep: s.Options.DifferenceStep}
	if fits == p.Supplies.residuals() { // otherwise the stated noise is not that of f
		hints.Noise, hints.RelativeNoise = p.Noise, p.RelativeNoise
	}
	return verify.New(probe.New(search, hints, fits), verify.Rules{
		GradientTolerance: s.Stopping.GradientTolerance, StepTolerance: s.Stopping.StepTolerance,
		ValueTolerance: s.Stopping.ValueTolerance, WantsHessian: s.ReturnInverseHessian,
	})
}

func newResult(r *verify.Examiner, end *eval.Outcome, counts eval.Counts) *Result {
	best := r.Best()
	var fit Fit
	if r.Fits() {
		fit = Fit(inference.Uncertainty(r))
	}
	result := &Result{
		Status:                end.Status,
		Message:               strings.Join(append([]string{end.Message}, r.Notes()...), "; "),
		X:                     r.UserPoint(best.X),
		F:                     best.F,
		Strategy:              r.Strategy(),
		Evaluations:           counts.Evaluations,
		DerivativeEvaluations: counts.Derivatives,
		FailedEvaluations:     counts.Failures,
		Rounds:                counts.Rounds,
		Iterations:            counts.Iterations,
		Restarts:              counts.Restarts,
	}
	switch {
	case eval.Failed(best.F):
		result.F = math.NaN()
	case len(best.Residuals) > 0:
		result.Fit = &fit
		result.Fit.Residuals = r.WithGaps(best.Residuals)
	}
	return result
}
