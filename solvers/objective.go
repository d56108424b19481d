package solvers

import "github.com/secant-opt/secant/solvers/internal/eval"

// Objective evaluates the function. Its one method,
//
//	Evaluate(ctx context.Context, round *Round) error
//
// answers every point of the round, in any order and from any goroutines, or
// returns an error that ends the run. It must not keep the round.
type Objective = eval.Objective

// Round is a set of points that can be evaluated side by side. Its methods are safe
// for concurrent use:
//
//	Number() int                  // counts the run's rounds from 1
//	Len() int                     // the number of points
//	WantsDerivative() bool        // whether answers should hold the gradient or Jacobian
//	Point(i int, x []float64)     // writes point i into x, which is as long as Problem.X0
//	Answer(i int, a Answer) error // a malformed or repeated answer gives a *FieldError
type Round = eval.Round

// Answer is the outcome at one point: F and Gradient, or Residuals and the row-major
// Jacobian, or else the error Failure. Its slices are copied, so they can be reused. A
// non-finite value or weighted residual marks a failed point, as does a vast round
// one such as 1e10. Where a wanted derivative is
// empty or not finite, differences replace it.
//
// Constraints holds the value of each [Constraint] that has no coefficients, in order, and
// ConstraintJacobian a row for each value, or nothing; a row of NaN is unknown. If such
// constraints limit several values each, ConstraintSizes holds their numbers.
type Answer = eval.Answer

// Func is a func(x []float64, wantDerivative bool) Answer. It is an [Objective] that
// evaluates a round's points one after another, and may overwrite x.
type Func = eval.Func

// Stop is the error with which an objective or a progress callback ends a run in
// good order, giving a Reason: [Minimize] returns the best point, [Stopped] and no error.
type Stop = eval.Stop

// FieldError reports an invalid problem, setting or answer. Its Field is spelled as in
// the protocol, such as "stopping.target" or "x0[2]", and Reason completes the sentence.
type FieldError = eval.FieldError
