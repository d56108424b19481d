package main

import (
	"context"

	"gonum.org/v1/gonum/optimize/functions"

	"github.com/secant-opt/secant/bench/internal/cputime"
	"github.com/secant-opt/secant/solvers"
)

// autoArithmetic returns the default method's processor time for an evaluation,
// over the first 10n on Rosenbrock's function from 0.
func autoArithmetic(ctx context.Context, n int) (seconds float64, err error) {
	rosenbrock := solvers.Func(func(x []float64, _ bool) solvers.Answer {
		return solvers.Answer{F: functions.ExtendedRosenbrock{}.Func(x)}
	})
	problem := solvers.Problem{X0: make([]float64, n), Supplies: solvers.Value}
	before := cputime.Used()
	result, err := solvers.Minimize(ctx, rosenbrock, problem, solvers.Settings{Stopping: solvers.Stopping{MaxEvaluations: new(10 * n)}})
	if err != nil {
		return 0, err
	}
	return (cputime.Used() - before).Seconds() / float64(result.Evaluations), nil
}
