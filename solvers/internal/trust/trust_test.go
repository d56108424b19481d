package trust_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/trust"
)

func randomVector(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// The minimum is global for a convex quadratic, and for any within the ball alone.
func TestNoFeasiblePointIsLower(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for trial := range 300 {
		n := 1 + trial%4
		root := mat.NewDense(n, n, randomVector(random, n*n))
		q := trust.Quadratic{G: randomVector(random, n), H: mat.NewDense(n, n, nil)}
		var slabs []trust.Slab
		if trial%3 == 0 {
			q.H.Add(root, root.T())
			floats.Scale(float64(trial%2), q.G) // a saddle has no slope to follow
		} else {
			q.H.Mul(root, root.T())
			for range n {
				normal := randomVector(random, n)
				floats.Scale(1/floats.Norm(normal, 2), normal)
				slabs = append(slabs, trust.Slab{Normal: normal, Low: min(0, random.NormFloat64()), High: random.Float64()})
			}
		}
		feasible := func(z []float64) bool {
			return floats.Norm(z, 2) <= 1.5+1e-5 && !slices.ContainsFunc(slabs, func(s trust.Slab) bool {
				v := floats.Dot(s.Normal, z)
				return v < s.Low-1e-9 || v > s.High+1e-9
			})
		}
		best := trust.Minimize(q, 1.5, slabs)
		if !feasible(best) {
			t.Fatalf("trial %d: %v is not feasible", trial, best)
		}
		for range 500 {
			if z := randomVector(random, n); feasible(z) && q.At(z) < q.At(best)-1e-5 {
				t.Fatalf("trial %d: %v at %v is below %v at %v", trial, q.At(z), z, q.At(best), best)
			}
		}
	}
}

func TestTheRadiusFollowsTheRatio(t *testing.T) {
	rule := trust.Rule{Poor: 0.1, Good: 0.7, Shrink: 0.5, Keep: 1, Grow: 2, Excused: 0.8, LeastPoor: 0.3, Least: 0.6, MostPoor: 1}
	for _, c := range []struct {
		ratio, length float64
		doubtful      bool
		want          float64
	}{{1, 1, false, 2}, {1, 0.1, true, 0.6}, {0.5, 0.9, false, 0.9}, {0, 1, false, 0.5}, {-9, 0.1, false, 0.3}, {0, 1, true, 0.8}, {math.NaN(), 1, false, 0.5}} {
		if got := rule.Factor(c.ratio, c.length, c.doubtful); got != c.want {
			t.Errorf("%+v: %g", c, got)
		}
	}
}
