// A program of another module, which minimises in its own process and then on the
// server whose address is its argument.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

func bowl(x []float64) float64 { return (x[0]-3)*(x[0]-3) + (x[1]+1)*(x[1]+1) }

func main() {
	ctx, x0 := context.Background(), []float64{1, 1}

	objective := solvers.Func(func(x []float64, _ bool) solvers.Answer { return solvers.Answer{F: bowl(x)} })
	local, err := solvers.Minimize(ctx, objective, solvers.Problem{X0: x0}, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", local.X)

	c, err := client.Dial(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()
	value := client.Value(func(_ context.Context, x []float64) (float64, error) { return bowl(x), nil })
	remote, err := c.Minimize(ctx, value, &secantv1.Start{X0: x0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", remote.X)
}
