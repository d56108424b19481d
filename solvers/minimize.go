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

	"github.com/secant-opt/secant/solvers/internal/eval"
)

// Minimize runs one method on one problem.
//
// Every outcome of the optimization is a Result with a nil error. Invalid input
// gives a [*FieldError] and no Result. An error from the objective, the progress
// callback or the context is returned beside a Result with the best point so far.
func Minimize(ctx context.Context, objective Objective, problem Problem, settings Settings) (*Result, error) {
	chosen, err := resolve(problem, settings)
	if err != nil {
		return nil, err
	}
	problem.Log = chooseLogarithms(problem, settings)
	r := &run{problem: problem, settings: settings, method: chosen}
	r.job = eval.NewJob(ctx, objective, len(problem.X0), terms(problem, settings))
	last, err := r.infer(r.search())

	end, inOrder := errors.AsType[*eval.Outcome](err)
	if !inOrder {
		end = eval.Ended(Stopped, "stopped: %v", err)
		_, inOrder = errors.AsType[*Stop](err)
	}
	result := r.conclude(last, end)
	if inOrder {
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
