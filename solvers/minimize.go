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

	"github.com/secant-opt/secant/solvers/internal/drive"
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/inference"
	"github.com/secant-opt/secant/solvers/internal/quasinewton"
	"github.com/secant-opt/secant/solvers/internal/verify"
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
	job := eval.NewJob(ctx, objective, len(problem.X0), terms(problem, settings))
	r := newSearch(job, problem, settings, chosen.NeedsResiduals)
	err = drive.Alone(job, r.Search, func() error {
		return r.Run(func(e *verify.Examiner) error { return chosen.solve(e, quasinewton.Options(settings.Options)) })
	})

	end, inOrder := errors.AsType[*eval.Outcome](err)
	if !inOrder {
		end = eval.Ended(Stopped, "stopped: %v", err)
		_, inOrder = errors.AsType[*Stop](err)
	}
	result := newResult(r, end, job.Counts())
	result.Method = chosen.Method
	if settings.ReturnInverseHessian && !r.Fits() {
		result.InverseHessian = inference.InverseHessian(r)
	}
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
