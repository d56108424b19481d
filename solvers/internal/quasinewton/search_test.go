package quasinewton

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/optimize/functions"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
)

// The functions are those of Moré and Thuente, "Line Search Algorithms with
// Guaranteed Sufficient Decrease".
func TestSearchMeetsWolfesConditions(t *testing.T) {
	type function interface {
		Func(x []float64) float64
		Grad(g, x []float64)
	}
	for _, f := range []function{
		functions.ConcaveRight{}, functions.ConcaveLeft{}, functions.Plassmann{L: 39, Beta: 0.01},
		functions.YanaiOzawaKaneko{Beta1: 0.001, Beta2: 0.001}, functions.YanaiOzawaKaneko{Beta1: 0.01, Beta2: 0.001},
	} {
		for _, kind := range []LineSearch{WeakWolfe, StrongWolfe} {
			for _, c2 := range []float64{0.9, 0.1, 0.01} {
				for _, first := range []float64{1e-3, 0.1, 10, 1e3} {
					r, _ := newRun(func(x []float64, _ bool) eval.Answer {
						g := []float64{0}
						f.Grad(g, x)
						return eval.Answer{F: f.Func(x), Gradient: g}
					}, space.Variables{Start: []float64{0}}, true)
					from, _ := r.Begin(true)
					to, slope := eval.NewSample(1), from.G[0]
					step, err := newWolfe(r, kind, c2).search(r, from, to, []float64{1}, slope, first)
					met := to.F <= from.F+1e-4*step*slope && to.G[0] >= c2*slope && (kind == WeakWolfe || to.G[0] <= -c2*slope)
					if err != nil || !met || to.X[0] != step || r.Evaluations() > 30 {
						t.Errorf("%T, %s, c₂ = %g, from %g: step %g with slope %g after %d evaluations: %v", f, kind, c2, first, step, to.G[0], r.Evaluations(), err)
					}
				}
			}
		}
	}
}

func TestBrentFindsRoots(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for _, c := range []struct {
		name      string
		f         func(float64) float64
		mostCalls int // bisection needs 44
	}{
		{"smooth", math.Expm1, 14},
		{"flat", func(x float64) float64 { return x * x * x }, 150},
		{"a jump", func(x float64) float64 { return math.Copysign(1, x) }, 50},
	} {
		for range 100 {
			root, calls := random.NormFloat64(), 0
			got := brent(func(x float64) float64 { calls++; return c.f(x - root) }, root+2*random.Float64(), root-2*random.Float64(), 1e-12)
			if math.Abs(got-root) > 2e-12 || calls > c.mostCalls {
				t.Fatalf("%s: %v for %v after %d calls", c.name, got, root, calls)
			}
		}
	}
}

func TestNearestRootPrefersTheNearerSide(t *testing.T) {
	f := func(u float64) float64 { return (u - 0.11) * (u + 0.1) }
	if root, found := nearestRoot(f, 0.25); !found || math.Abs(root+0.1) > 1e-11 {
		t.Errorf("got %v, %v", root, found)
	}
	if root, found := nearestRoot(f, 0.05); found {
		t.Errorf("got %v, beyond the reach", root)
	}
}
