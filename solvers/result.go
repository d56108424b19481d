package solvers

import (
	"fmt"
	"math"
	"strings"
)

// Status is the reason that a run ended.
type Status string

// The reasons that a run ends.
const (
	// Converged means that a tolerance was met.
	Converged Status = "converged"
	// TargetReached means that f reached [Stopping.Target].
	TargetReached Status = "target_reached"
	// PrecisionLimit means that x is a minimum as far as the noise in f shows.
	PrecisionLimit Status = "precision_limit"
	// EvaluationLimit means that [Stopping.MaxEvaluations] was spent.
	EvaluationLimit Status = "evaluation_limit"
	// IterationLimit means that [Stopping.MaxIterations] was spent.
	IterationLimit Status = "iteration_limit"
	// Stopped means that the caller ended the run.
	Stopped Status = "stopped"
	// Unbounded means that f keeps falling as x runs away.
	Unbounded Status = "unbounded"
	// NoResponse means that f had the same value at every point tried.
	NoResponse Status = "no_response"
	// GradientMismatch means that the supplied derivative disagrees with f.
	GradientMismatch Status = "gradient_mismatch"
	// FailedStart means that there was no finite value at the start.
	FailedStart Status = "failed_start"
	// Stalled means that there is no way on, yet x does not look like a minimum.
	Stalled Status = "stalled"
)

// Success reports whether the run found what it was asked for.
func (s Status) Success() bool {
	return s == Converged || s == TargetReached || s == PrecisionLimit
}

// Result is the outcome of a run.
type Result struct {
	Status Status
	// Message explains the status and quotes the deciding numbers.
	Message string
	// X is the best point evaluated, and F the value given there. If no point
	// gave a value they are the start and NaN.
	X []float64
	F float64
	// Method is the method that ran, and Strategy says how it was set up.
	Method   Method
	Strategy string

	Evaluations           int
	DerivativeEvaluations int
	FailedEvaluations     int
	Rounds                int
	Iterations            int
	// Restarts counts the times that the method threw its curvature away.
	Restarts int

	// InverseHessian is n×n, if it was asked for and the method keeps one.
	InverseHessian []float64
	// Fit is set for an objective that supplies residuals, once it gave some.
	Fit *Fit
}

// outcome ends a run. It travels as an error, so that a budget can unwind a
// method from any depth.
type outcome struct {
	status  Status
	message string
}

func (o *outcome) Error() string { return o.message }

func ended(status Status, format string, args ...any) *outcome {
	return &outcome{status, fmt.Sprintf(format, args...)}
}

func (r *run) result(end *outcome) *Result {
	if failed(r.best.f) && end.status == EvaluationLimit {
		end = r.failedStart()
	}
	result := &Result{
		Status:                end.status,
		Message:               strings.Join(append([]string{end.message}, r.notes...), "; "),
		X:                     r.best.x,
		F:                     r.best.f,
		Method:                r.method.Method,
		Strategy:              r.strategy,
		Evaluations:           r.evaluations,
		DerivativeEvaluations: r.derivatives,
		FailedEvaluations:     r.failures,
		Rounds:                r.rounds,
		Iterations:            r.iterations,
		Restarts:              r.restarts,
	}
	switch {
	case failed(r.best.f):
		result.F = math.NaN()
	case r.supplies.residuals():
		result.Fit = new(r.uncertainty)
		result.Fit.Residuals = r.best.residuals
	}
	if r.settings.ReturnInverseHessian && r.inverseHessian != nil {
		result.InverseHessian = r.inverseHessian()
	}
	return result
}

// counted writes a number of things.
func counted(count int, thing string) string {
	if count == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", count, thing)
}
