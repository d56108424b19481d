package eval

import (
	"cmp"
	"context"
	"fmt"
)

// Objective evaluates the function.
type Objective interface {
	// Evaluate answers every point of the round, in any order and from any
	// goroutines, or returns an error that ends the run. It must not keep the round.
	Evaluate(ctx context.Context, round *Round) error
}

// Stop is the error with which an objective or a progress callback ends a run in
// good order: the result is the best point, with the status [Stopped].
type Stop struct {
	Reason string
}

func (s *Stop) Error() string { return cmp.Or(s.Reason, "the client asked to stop") }

// Answer is the outcome at one point. Its slices are copied, so they can be
// reused. A non-finite value or residual marks a failed point.
type Answer struct {
	// F and Gradient are read from an objective that supplies values. Where a
	// wanted gradient is empty or not finite, differences replace it.
	F        float64
	Gradient []float64
	// Residuals and the row-major Jacobian are read from one that supplies
	// residuals, under the same rule.
	Residuals, Jacobian []float64
	// Constraints holds the value of each constraint that has no coefficients, in order, and
	// ConstraintJacobian a row for each value, or nothing. A row of NaN is unknown.
	Constraints, ConstraintJacobian []float64
	// ConstraintSizes lets those constraints limit several values each. It holds their
	// numbers, the same at every point, or nothing for all 1.
	ConstraintSizes []int
	// Failure marks a failed point, and says why.
	Failure error
}

// Func is an Objective that evaluates a round's points one after another. It may
// overwrite x.
type Func func(x []float64, wantDerivative bool) Answer

// Evaluate implements [Objective].
func (f Func) Evaluate(ctx context.Context, round *Round) error {
	x := round.job.scratch
	for i := range round.Len() {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		round.Point(i, x)
		if err := round.Answer(i, f(x, round.WantsDerivative())); err != nil {
			return err
		}
	}
	return nil
}

// FieldError reports an invalid problem, setting or answer.
type FieldError struct {
	// Field is spelled as in the protocol, such as "stopping.target" or "x0[2]".
	Field  string
	Reason string
}

func (e *FieldError) Error() string { return e.Field + " " + e.Reason }

// Invalid returns a [*FieldError].
func Invalid(field, format string, args ...any) error {
	return &FieldError{Field: field, Reason: fmt.Sprintf(format, args...)}
}

// CheckLength refuses a list that is neither empty nor has an entry for each variable.
func CheckLength(field string, length, n int) error {
	if length != 0 && length != n {
		return Invalid(field, "has %d entries, but x0 has %d", length, n)
	}
	return nil
}
