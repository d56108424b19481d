package client_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// exampleClient stands for client.Dial with the address of `secant serve`.
func exampleClient() (c *client.Client, done func()) {
	address, stop := serveAt("tcp", "127.0.0.1:0")
	c = must(client.Dial(address))
	return c, func() { _ = c.Close(); stop() }
}

func bowl(_ context.Context, x []float64) (float64, error) {
	return (x[0]-3)*(x[0]-3) + (x[1]+1)*(x[1]+1), nil
}

func Example() {
	address, stop := serveAt("tcp", "127.0.0.1:0") // as `secant serve` does
	defer stop()

	c, err := client.Dial(address)
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()

	f := func(_ context.Context, x []float64) (float64, error) {
		return (x[0]-3)*(x[0]-3) + (x[1]+1)*(x[1]+1), nil
	}
	result, err := c.Minimize(context.Background(), client.Value(f), &secantv1.Start{X0: []float64{1, 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.3f\n", result.Success, result.X)
	// Output: true [3.000 -1.000]
}

func ExampleClient_Minimize() {
	c, done := exampleClient()
	defer done()

	start := &secantv1.Start{
		X0:       []float64{1, 1},
		Method:   secantv1.Method_METHOD_NGOCSSR1,
		Stopping: &secantv1.Stopping{Target: new(1e-6)},
	}
	result, err := c.Minimize(context.Background(), client.Value(bowl), start,
		client.WithWorkers(4),
		client.WithTimeLimit(time.Hour),
		client.WithProgress(func(p *secantv1.Progress) { log.Printf("iteration %d: f = %g", p.Iterations, p.F) }),
	)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status)
	// Output: STATUS_TARGET_REACHED
}

func ExampleResiduals() {
	c, done := exampleClient()
	defer done()

	measured := []float64{5, 3.0327, 1.8394, 1.1157}
	decay := func(_ context.Context, p []float64) ([]float64, error) {
		residuals := make([]float64, len(measured))
		for t, y := range measured {
			residuals[t] = p[0]*math.Exp(-p[1]*float64(t)) - y
		}
		return residuals, nil
	}
	result, err := c.Minimize(context.Background(), client.Residuals(decay), &secantv1.Start{X0: []float64{1, 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", result.X)
	// Output: [5.00 0.50]
}

func ExampleErrEvaluationFailed() {
	c, done := exampleClient()
	defer done()

	f := func(_ context.Context, x []float64) (float64, error) {
		if x[0] <= 0 {
			return 0, fmt.Errorf("%w: %g has no logarithm", client.ErrEvaluationFailed, x[0])
		}
		return 10*x[0] - math.Log(x[0]), nil
	}
	result, err := c.Minimize(context.Background(), client.Value(f), &secantv1.Start{X0: []float64{0.5}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", result.X)
	// Output: [0.100]
}

func ExampleWithJournal() {
	c, done := exampleClient()
	defer done()
	folder := must(os.MkdirTemp("", "secant"))
	defer os.RemoveAll(folder)

	calls := 0
	f := client.Value(func(ctx context.Context, x []float64) (float64, error) {
		calls++
		return bowl(ctx, x)
	})
	for _, budget := range []uint64{3, 3, 5} {
		start := &secantv1.Start{X0: []float64{1, 1}, Stopping: &secantv1.Stopping{MaxEvaluations: &budget}}
		result, err := c.Minimize(context.Background(), f, start, client.WithJournal(filepath.Join(folder, "run.jsonl")))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(result.Evaluations, "evaluations,", calls, "calls in all")
	}
	// Output:
	// 3 evaluations, 3 calls in all
	// 3 evaluations, 3 calls in all
	// 5 evaluations, 5 calls in all
}
