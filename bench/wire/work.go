package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

// work is a run on a quadratic that costs little to evaluate, and is so badly
// conditioned that the run spends its whole budget. It is LBFGS with one pair and
// a gradient, or else NGOCSSR1.
type work struct {
	N           int  `json:"n"`
	Evaluations int  `json:"evaluations"`
	Gradient    bool `json:"gradient"`
}

// sweeps is NGOCSSR1 for about that many rounds of 2n points.
func sweeps(n, count int) work { return work{N: n, Evaluations: 2 * n * count} }

// steps is that many one-point rounds.
func steps(n, count int) work { return work{N: n, Evaluations: count, Gradient: true} }

// quadratic is the same function as in python_client.py. It reuses its gradient.
func (w work) quadratic() func(x []float64) (f float64, gradient []float64) {
	curvatures, gradient := floats.LogSpan(make([]float64, w.N), 1, math.Pow10(12)), make([]float64, w.N)
	return func(x []float64) (float64, []float64) {
		return floats.Dot(floats.MulTo(gradient, curvatures, x), x) / 2, gradient
	}
}

func (w work) x0() []float64 { return slices.Repeat([]float64{1}, w.N) }

func (w work) checkSpent(evaluations int) error {
	if evaluations != w.Evaluations {
		return fmt.Errorf("the run %+v ended after %d evaluations", w, evaluations)
	}
	return nil
}

// through times the work on a server.
func (w work) through(ctx context.Context, c *client.Client) (seconds float64, err error) {
	quadratic := w.quadratic()
	start := &secantv1.Start{
		X0: w.x0(), Method: secantv1.Method_METHOD_NGOCSSR1,
		Stopping: &secantv1.Stopping{MaxEvaluations: new(uint64(w.Evaluations)), GradientTolerance: new(0.0)},
	}
	objective := client.Value(func(_ context.Context, x []float64) (float64, error) {
		f, _ := quadratic(x)
		return f, nil
	})
	if w.Gradient {
		start.Method, start.Options = secantv1.Method_METHOD_LBFGS, &secantv1.MethodOptions{Memory: new(uint32(1))}
		objective = client.ValueAndGradient(func(_ context.Context, x []float64, _ bool) (float64, []float64, error) {
			f, gradient := quadratic(x)
			return f, gradient, nil
		})
	}
	began := time.Now()
	result, err := c.Minimize(ctx, objective, start)
	if err != nil {
		return 0, err
	}
	return time.Since(began).Seconds(), w.checkSpent(int(result.GetEvaluations()))
}

// inProcess times the work with no wire: the method's arithmetic and the function's.
func (w work) inProcess(ctx context.Context) (seconds float64, err error) {
	quadratic, problem := w.quadratic(), solvers.Problem{X0: w.x0(), Supplies: solvers.Value}
	settings := solvers.Settings{
		Method:   solvers.NGOCSSR1,
		Stopping: solvers.Stopping{MaxEvaluations: &w.Evaluations, GradientTolerance: new(0.0)},
	}
	if w.Gradient {
		problem.Supplies, settings.Method, settings.Options.Memory = solvers.ValueAndGradient, solvers.LBFGS, new(1)
	}
	began := time.Now()
	result, err := solvers.Minimize(ctx, solvers.Func(func(x []float64, _ bool) solvers.Answer {
		f, gradient := quadratic(x)
		return solvers.Answer{F: f, Gradient: gradient}
	}), problem, settings)
	if err != nil {
		return 0, err
	}
	return time.Since(began).Seconds(), w.checkSpent(result.Evaluations)
}
