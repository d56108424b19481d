//go:build !race

package client_test

import (
	"context"
	"testing"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/problems"
)

// The race detector makes this take a minute, so `make test` runs it apart.
func TestLBFGSSolvesRosenbrockInAMillionVariables(t *testing.T) {
	p := problems.Rosenbrock(1_000_000)
	g := make([]float64, len(p.X0))
	objective := client.ValueAndGradient(func(_ context.Context, x []float64, _ bool) (float64, []float64, error) {
		return p.F(x, g), g, nil
	})
	result := minimize(t, connect(t), objective, &secantv1.Start{X0: p.X0, Method: secantv1.Method_METHOD_LBFGS})
	if result.Status != secantv1.Status_STATUS_CONVERGED || result.F > 1e-9 || result.Evaluations > 100 {
		t.Errorf("f = %g after %d evaluations: %s", result.F, result.Evaluations, result.Message)
	}
}
