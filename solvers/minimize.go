// Package solvers minimises functions whose evaluations are slow, rounded or
// apt to fail. It is the mathematics behind the Secant server, and works as a
// plain library too.
//
// A run asks its [Objective] for rounds of points that may be evaluated side by
// side. It is a pure function of the problem, the settings and the answers'
// values: their order and timing never matter.
package solvers

import (
	"context"
	"errors"
)

// Minimize runs one method on one problem.
//
// Every outcome of the optimization is a Result with a nil error. Invalid input
// gives a [*FieldError] and no Result. An error from the objective, the progress
// callback or the context is returned beside a Result with the best point so far.
func Minimize(ctx context.Context, objective Objective, problem Problem, settings Settings) (*Result, error) {
	r, err := newRun(problem, settings)
	if err != nil {
		return nil, err
	}
	r.ctx, r.objective = ctx, objective

	err = r.method.solve(r)
	if end, ok := errors.AsType[*outcome](err); ok {
		return r.result(end), nil
	}
	result := r.result(ended(Stopped, "stopped: %v", err))
	if _, ok := errors.AsType[*Stop](err); ok {
		return result, nil
	}
	return result, err
}

// Validate returns the [*FieldError] with which [Minimize] would refuse a run,
// or nil.
func Validate(problem Problem, settings Settings) error {
	_, err := resolve(problem, settings)
	return err
}
