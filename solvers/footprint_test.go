package solvers

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/secant-opt/secant/solvers/internal/eval"
)

// heapGauge is an objective that notes the live heap after each round.
type heapGauge struct {
	Func
	peak int
}

func (g *heapGauge) Evaluate(ctx context.Context, round *Round) error {
	defer g.read()
	return g.Func.Evaluate(ctx, round)
}

func (g *heapGauge) read() {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	g.peak = max(g.peak, int(stats.HeapAlloc))
}

func checkFootprint(t *testing.T, method Method, n, m, workers, k int) {
	problem := Problem{X0: make([]float64, n), Constraints: slices.Repeat([]Constraint{{Upper: new(1.0)}}, k)}
	settings := Settings{Method: method, Parallelism: &workers, Stopping: Stopping{MaxIterations: new(4)}}
	if method == Auto && m > 0 {
		settings.Stopping = Stopping{} // the regression takes a while to fill up
	}
	residuals := make([]float64, max(n, m))
	if m > 0 {
		problem.Supplies = Residuals
	}
	gauge := &heapGauge{Func: func(x []float64, _ bool) Answer {
		for i := range residuals {
			residuals[i] = math.Exp(x[i%n]) - float64(2+i%7)
		}
		constraints := make([]float64, k)
		for j := range constraints {
			constraints[j] = x[j%n] + x[0]*x[0]/float64(1+j)
		}
		return Answer{F: eval.Cost{}.Of(residuals), Residuals: residuals[:m], Constraints: constraints}
	}}
	runtime.GC() // empties the pools
	gauge.read()
	before := gauge.peak
	if _, err := Minimize(t.Context(), gauge, problem, settings); err != nil {
		t.Fatal(err)
	}
	used, estimate := gauge.peak-before, EstimateFootprint(problem, settings, m+k).Bytes
	t.Logf("used %d of the estimated %d bytes", used, estimate)
	if used > estimate {
		t.Fail()
	}
}

func TestFootprintBoundsTheHeap(t *testing.T) {
	for _, info := range Methods() {
		shapes := [][3]int{{200, 0, 1}}
		switch {
		case info.NeedsResiduals:
			shapes = [][3]int{{60, 60, 1}, {10, 2000, 1}, {10, 2000, math.MaxInt32}}
		case info.Method == Auto:
			shapes = append(shapes, [3]int{60, 0, 1}, [3]int{60, 0, math.MaxInt32}, [3]int{1001, 0, 1}, [3]int{1, 20000, 1}, [3]int{6, 3000, 1})
		}
		for _, shape := range shapes {
			t.Run(fmt.Sprint(info.Method, shape), func(t *testing.T) { checkFootprint(t, info.Method, shape[0], shape[1], shape[2], 0) })
		}
	}
}

func TestFootprintBoundsAConstrainedRun(t *testing.T) {
	for _, shape := range [][4]int{{30, 0, 61, 40}, {4, 0, math.MaxInt32, 2000}, {4, 5000, 1, 2}} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) { checkFootprint(t, Auto, shape[0], shape[1], shape[2], shape[3]) })
	}
}

func TestFootprintOfAHugeRunDoesNotOverflow(t *testing.T) {
	problem := Problem{X0: make([]float64, 1000), Supplies: Residuals}
	if got := EstimateFootprint(problem, Settings{}, math.MaxInt); got.Bytes < math.MaxInt32/8 {
		t.Fatal(got)
	}
}
