package main

import (
	"context"
	"syscall"
	"time"

	"gonum.org/v1/gonum/optimize/functions"

	"github.com/secant-opt/secant/solvers"
)

// autoArithmetic returns the default method's processor time for an evaluation,
// over the first 10n on Rosenbrock's function from 0.
func autoArithmetic(ctx context.Context, n int) (seconds float64, err error) {
	rosenbrock := solvers.Func(func(x []float64, _ bool) solvers.Answer {
		return solvers.Answer{F: functions.ExtendedRosenbrock{}.Func(x)}
	})
	problem := solvers.Problem{X0: make([]float64, n), Supplies: solvers.Value}
	before := processorTime()
	result, err := solvers.Minimize(ctx, rosenbrock, problem, solvers.Settings{Stopping: solvers.Stopping{MaxEvaluations: new(10 * n)}})
	if err != nil {
		return 0, err
	}
	return (processorTime() - before).Seconds() / float64(result.Evaluations), nil
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only on bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
