package lsq

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// A step solves the trust-region problem if the model's gradient there is −λ times
// the step, in the region's units, with λ > 0 only on the region's edge.
func TestFitStepsAreOptimal(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		n := 1 + random.IntN(6)
		rows := 1 + random.IntN(n)
		r := mat.NewDense(rows, n, nil)
		r.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, r)
		l := &linearFit{r: r.RawMatrix(), c: make([]float64, rows), errors: vec.Fill(make([]float64, n), 1e-12)}
		for i := range l.c {
			l.c[i] = random.NormFloat64()
		}
		units, variables := make([]float64, n), make([]int, n)
		for j := range units {
			units[j], variables[j] = math.Exp(random.NormFloat64()), j
		}
		p, radius := make([]float64, n), math.Exp(2*random.NormFloat64())
		l.subproblem(variables, units).step(p, l.c, radius)

		var gradient mat.VecDense
		gradient.MulVec(r.T(), mat.NewVecDense(rows, l.shifted(l.c, p)))
		g, z := floats.MulTo(make([]float64, n), gradient.RawVector().Data, units), floats.DivTo(p, p, units)
		lambda := -floats.Dot(g, z) / floats.Dot(z, z)
		floats.AddScaled(g, lambda, z)
		if vec.Norm(g) > 1e-9 || lambda < -1e-9 || vec.Norm(z) > radius*(1+1e-12) || (lambda > 1e-7 && vec.Norm(z) < 0.99*radius) {
			t.Fatalf("%d by %d: length %g of %g, λ = %g, misfit %g", rows, n, vec.Norm(z), radius, lambda, vec.Norm(g))
		}
	}
}
