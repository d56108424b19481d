package quasinewton

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// sunStep makes one update with a share of Newton's step, and returns the new
// point and the carried ĝ.
func sunStep(c *sunFactor, f polynomial, at *eval.Sample, hat []float64, share float64) (*eval.Sample, []float64) {
	p, next := make([]float64, len(hat)), make([]float64, len(hat))
	c.columns.MulTransposed(p, -1, hat)
	alpha := share * f.newtonStep(at, p)
	to := f.at(floats.AddScaledTo(p, at.X, alpha, p))
	c.columns.Mul(next, 1, to.G)
	c.update(alpha, hat, next)
	return to, next
}

func TestSunFactorIsScaledSR1(t *testing.T) {
	const n = 6
	scaled, plain := 0, 0
	forPolynomials(t, n, 0, 0.5, func(t *testing.T, f polynomial) {
		c, at := newSunFactor(n), f.at(f.x0)
		hat := slices.Clone(at.G)
		for range n {
			before := mat.NewSymDense(n, c.columns.Gram())
			to, carried := sunStep(c, f, at, hat, 0.8)
			s, y := floats.SubTo(make([]float64, n), to.X, at.X), floats.SubTo(make([]float64, n), to.G, at.G)

			// θ is 1 or one of the two optimal values, here worked out without the factor.
			var bs mat.VecDense
			if err := bs.SolveVec(before, mat.NewVecDense(n, s)); err != nil {
				t.Fatal(err)
			}
			hy := timesVector(before, y)
			a, b, ss := floats.Dot(y, hy), floats.Dot(s, y), floats.Dot(s, bs.RawVector().Data)
			update := func(theta float64) *mat.SymDense {
				var h mat.SymDense
				v := floats.AddScaledTo(make([]float64, n), s, -theta, hy)
				h.ScaleSym(theta, before)
				h.SymRankOne(&h, 1/floats.Dot(v, y), mat.NewVecDense(n, v))
				return &h
			}
			want := update(1)
			if plain++; b <= a {
				plain, scaled = plain-1, scaled+1
				root := math.Sqrt(ss*ss/(b*b) - ss/a)
				if want = update(ss/b + root); update(ss/b-root).Trace() < want.Trace() {
					want = update(ss/b - root)
				}
			}
			checkAgree(t, "CCᵀ", c.columns.Gram(), mat.DenseCopyOf(want).RawMatrix().Data, 1e-8)
			checkDefinite(t, n, c.columns.Gram())

			fresh := make([]float64, n)
			c.columns.Mul(fresh, 1, to.G)
			checkAgree(t, "the carried ĝ", carried, fresh, 1e-8)
			c.gradient(fresh, carried)
			checkAgree(t, "the recovered g", fresh, to.G, 1e-8)
			at, hat = to, carried
		}
	})
	if scaled == 0 || plain == 0 {
		t.Errorf("%d updates were scaled and %d plain; both kinds need a test", scaled, plain)
	}
}

func TestSunFinishesAQuadratic(t *testing.T) {
	const n = 8
	forPolynomials(t, n, 0, 0, func(t *testing.T, f polynomial) {
		c, at := newSunFactor(n), f.at(f.x0)
		hat := slices.Clone(at.G)
		for range n {
			at, hat = sunStep(c, f, at, hat, 1)
		}
		if left := vec.Norm(at.X); left > 1e-8 || math.IsNaN(left) {
			t.Errorf("‖x‖ = %g after %d exact searches", left, n)
		}
	})
}

func TestDifferencesFollowTheSameIteratesAsTheGradient(t *testing.T) {
	forPolynomials(t, 6, 0, 0.5, func(t *testing.T, f polynomial) {
		checkAgree(t, "the iterates", slices.Concat(iteratesOf(t, f, NGOCSSR1, 5)...), slices.Concat(iteratesOf(t, f, OCSSR1, 5)...), 1e-5)
	})
}
