package solvers

import "github.com/secant-opt/secant/solvers/internal/eval"

// Status is the reason that a run ended. Its method Success reports whether the run
// found what it was asked for.
type Status = eval.Status

// The reasons that a run ends.
const (
	// Converged means that a tolerance was met.
	Converged = eval.Converged
	// TargetReached means that f reached [Stopping.Target].
	TargetReached = eval.TargetReached
	// PrecisionLimit means that x is a minimum as far as the noise in f shows.
	PrecisionLimit = eval.PrecisionLimit
	// EvaluationLimit means that [Stopping.MaxEvaluations] was spent.
	EvaluationLimit = eval.EvaluationLimit
	// IterationLimit means that [Stopping.MaxIterations] was spent.
	IterationLimit = eval.IterationLimit
	// Stopped means that the caller ended the run.
	Stopped = eval.Stopped
	// Unbounded means that f keeps falling as x runs away.
	Unbounded = eval.Unbounded
	// NoResponse means that f had the same value at every point tried.
	NoResponse = eval.NoResponse
	// GradientMismatch means that the supplied derivative disagrees with f.
	GradientMismatch = eval.GradientMismatch
	// FailedStart means that there was no finite value at the start.
	FailedStart = eval.FailedStart
	// Stalled means that there is no way on, yet x does not look like a minimum.
	Stalled = eval.Stalled
	// Infeasible means that no step lessens the violation of the constraints.
	Infeasible = eval.Infeasible
)

// Result is the outcome of a run.
type Result struct {
	Status Status
	// Message explains the status and quotes the deciding numbers.
	Message string
	// X is the best point evaluated, and F the value given there. A value that did not
	// repeat does not count, nor does a far point that is lower only by noise. If no
	// point gave a value they are the start and NaN. With constraints it is the best
	// feasible point, or else the least infeasible.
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

	// InverseHessian is n×n, if it was asked for and could be measured at the end of a
	// successful run on values.
	InverseHessian []float64
	// Fit is set for an objective that supplies residuals, once it gave some, and after a
	// successful run on a likelihood.
	Fit *Fit
	// Constraints holds the state at X of each constrained value, unless no point gave any.
	Constraints []ConstraintState
	// Minima holds the distinct ones that a [Global] run found, the best first, and
	// SearchValues the value at which each of its searches ended, in rising order.
	Minima       []Minimum
	SearchValues []float64
	// Intervals holds one for each variable, if [Settings.Confidence] asked for them and the
	// search succeeded. IntervalF is the value at which a profile ends its interval.
	Intervals []Interval
	IntervalF float64
}

// Fit holds what is known of fitted parameters. All but Residuals is empty unless
// [LevenbergMarquardt], or any method on a likelihood or with [Settings.Confidence], reached
// [Converged] or [PrecisionLimit]; a run that is stopped during its profiles keeps them.
// The errors hold the active constraints at their limits.
type Fit struct {
	// Residuals are those given at [Result.X].
	Residuals []float64
	// StandardErrors holds n numbers, and Covariance and Correlation n×n. Entries
	// are NaN for a parameter that is on a bound or not identifiable, and for all
	// if no degree of freedom is left to show the scatter.
	StandardErrors, Covariance, Correlation []float64
	// OnBound lists the parameters that ended on a bound. The others' errors are
	// those with these held there, if the fit presses them against it.
	OnBound []int
	// Unidentifiable lists the parameters that the residuals cannot determine.
	Unidentifiable []int
	// DegreesOfFreedom is the number of residuals with a positive weight, less the
	// number of parameters that they determine.
	DegreesOfFreedom int
}
