package eval

import "fmt"

// Status is the reason that a search ended.
type Status string

// Package solvers says what each means.
const (
	Converged        Status = "converged"
	TargetReached    Status = "target_reached"
	PrecisionLimit   Status = "precision_limit"
	EvaluationLimit  Status = "evaluation_limit"
	IterationLimit   Status = "iteration_limit"
	Stopped          Status = "stopped"
	Unbounded        Status = "unbounded"
	NoResponse       Status = "no_response"
	GradientMismatch Status = "gradient_mismatch"
	FailedStart      Status = "failed_start"
	Stalled          Status = "stalled"
	Infeasible       Status = "infeasible"
)

// Success reports whether the run found what it was asked for.
func (s Status) Success() bool {
	return s == Converged || s == TargetReached || s == PrecisionLimit
}

// Outcome ends a search. It travels as an error, so that a budget can unwind a
// method from any depth.
type Outcome struct {
	Status  Status
	Message string
}

func (o *Outcome) Error() string { return o.Message }

// Ended returns an outcome with a formatted message.
func Ended(status Status, format string, args ...any) *Outcome {
	return &Outcome{status, fmt.Sprintf(format, args...)}
}
