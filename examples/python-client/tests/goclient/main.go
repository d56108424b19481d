// Command goclient runs the Python tests' problem through the Go client, so
// that each can resume the other's journal.
//
// Usage: goclient SERVER JOURNAL values|residuals BUDGET
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"strconv"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// The conversions forbid fused multiply-adds, which Python does not make.
func terms(x []float64) (rise, gap float64) { return x[1] - float64(x[0]*x[0]), 1 - x[0] }

var objectives = map[string]client.Objective{
	"values": client.Value(func(_ context.Context, x []float64) (float64, error) {
		fmt.Println("evaluated")
		rise, gap := terms(x)
		return float64(100*rise*rise) + float64(gap*gap), nil
	}),
	"residuals": client.ResidualsAndJacobian(func(_ context.Context, x []float64, _ bool) ([]float64, []float64, error) {
		fmt.Println("evaluated")
		rise, gap := terms(x)
		return []float64{10 * rise, gap}, []float64{-20 * x[0], 10, -1, 0}, nil
	}),
}

func main() {
	c, err := client.Dial(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	budget, err := strconv.ParseUint(os.Args[4], 10, 64)
	if err != nil {
		log.Fatal(err)
	}
	start := &secantv1.Start{
		X0:       []float64{-1.2, 1},
		Lower:    []float64{math.Inf(-1), math.Inf(-1)},
		Stopping: &secantv1.Stopping{MaxEvaluations: &budget},
	}
	result, err := c.Minimize(context.Background(), objectives[os.Args[3]], start,
		client.WithJournal(os.Args[2]), client.WithIdentity("tag", "<Ω>"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.GetX()[0], result.GetX()[1], result.GetEvaluations())
}
