package solvers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/secant-opt/secant/solvers"
)

func ExampleMinimize() {
	bowl := solvers.Func(func(x []float64, _ bool) solvers.Answer {
		return solvers.Answer{F: (x[0]-3)*(x[0]-3) + (x[1]+1)*(x[1]+1)}
	})
	problem := solvers.Problem{X0: []float64{1, 1}, Lower: []float64{0, 0}}
	result, err := solvers.Minimize(context.Background(), bowl, problem, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f %t\n", result.X, result.Status.Success())
	// Output: [3.000 0.000] true
}
