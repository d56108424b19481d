package client_test

import (
	"context"
	"math"
	"os"
	"slices"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

func TestLogReachesTheSolver(t *testing.T) {
	c, lowest := connect(t), 1.0
	decades := client.Value(func(_ context.Context, x []float64) (float64, error) {
		lowest = min(lowest, x[0])
		return math.Pow(math.Log10(x[0])+9, 2) + (x[1]+1)*(x[1]+1), nil
	})
	result := minimize(t, c, decades, &secantv1.Start{X0: []float64{1, 1}, Log: []bool{true, false}})
	if math.Abs(result.GetX()[0]/1e-9-1) > 1e-3 || lowest <= 0 {
		t.Errorf("got %v, with x[0] as low as %g", result, lowest)
	}
	_, err := c.Minimize(t.Context(), decades, &secantv1.Start{X0: []float64{1, 1}, Log: []bool{true}})
	wantError(t, err, codes.InvalidArgument, "start.log")
}

func TestAJournalGoesOnWhenLogChanges(t *testing.T) {
	c, path := connect(t), journalPath(t)
	bowl := client.Value(func(_ context.Context, x []float64) (float64, error) {
		return math.Cosh(x[0]-3) + (x[1]*x[1]-4)*(x[1]*x[1]-4) + x[1], nil
	})
	// The first call ends at a negative x[1], from which no logarithm can go on.
	upper := []float64{9, 9}
	first := minimize(t, c, bowl, &secantv1.Start{X0: []float64{1, 0.01}, Upper: upper}, client.WithJournal(path))
	wantMinimum(t, first, 3, -2.0305)

	var said string
	start := &secantv1.Start{X0: []float64{1, 0.01}, Upper: upper, Log: []bool{true, true}}
	second := minimize(t, c, bowl, withBudget(start, first.GetEvaluations()+10), client.WithJournal(path), notices(&said))
	wantText(t, said, "continuing from the best point")
	wantEqual(t, "the count", second.GetEvaluations(), first.GetEvaluations()+10)
	wantText(t, string(must(os.ReadFile(path))), `"log":[true,true]`)
}

func TestAResidualOfWeightZeroNeedNotBeFinite(t *testing.T) {
	c, calls := connect(t), 0
	gappy := client.ResidualsAndJacobian(func(_ context.Context, x []float64, _ bool) (residuals, jacobian []float64, err error) {
		calls++
		return []float64{x[0] - 1, math.NaN(), x[0] - 3, math.Inf(1)}, []float64{1, math.NaN(), 1, 0}, nil
	})
	start := &secantv1.Start{X0: []float64{9}, Fit: &secantv1.FitOptions{Weights: slices.Repeat([]float64{1}, 4)}}
	journal := client.WithJournal(journalPath(t))
	wantEqual(t, "the status", minimize(t, c, gappy, start, journal).GetStatus(), secantv1.Status_STATUS_FAILED_START)

	start.Fit.Weights, calls = []float64{1, 0, 1, 0}, 0
	result := minimize(t, c, gappy, start, journal)
	wantMinimum(t, result, 2)
	wantEqual(t, "the degrees of freedom", result.GetFit().GetDegreesOfFreedom(), 1)
	wantEqual(t, "a Jacobian's use", result.GetDerivativeEvaluations() > 0, true)
	wantEqual(t, "f on resuming", minimize(t, c, gappy, start, journal).GetF(), result.GetF())
	wantEqual(t, "the calls", uint64(calls), result.GetEvaluations())
}
