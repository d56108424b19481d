package solvers

import (
	"math"
	"runtime"
	"testing"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Nothing of size m² is built, and only a few Jacobians are alive at once.
func TestAFitsMemoryFollowsItsJacobian(t *testing.T) {
	const m, n = 100_000, 10
	var stats runtime.MemStats
	live := func() float64 {
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	residuals, before, peak := make([]float64, m), live(), 0.0
	result, err := Minimize(t.Context(), Func(func(x []float64, _ bool) Answer {
		for i := range residuals {
			residuals[i] = x[i%n]*x[(i+1)%n] + x[i%n] - 6 + float64(i%7-3)/10
		}
		peak = max(peak, live())
		return Answer{Residuals: residuals}
	}), Problem{X0: vec.Fill(make([]float64, n), 1.9), Supplies: Residuals}, Settings{})
	if err != nil || result.Status != Converged || math.Abs(result.X[0]-2) > 1e-3 {
		t.Fatal(result.Message, err)
	}
	if jacobians := (peak - before) / (8 * m * n); jacobians > 6 {
		t.Errorf("the run held %.1f Jacobians", jacobians)
	}
}
