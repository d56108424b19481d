package quasinewton

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Each box is one-sided, narrow, fixed or absent at random, and some starts lie a
// little inside it. f is convex, so the projected gradient certifies the minimum.
func TestLBFGSSolvesRandomBoxes(t *testing.T) {
	const n = 12
	random := rand.New(rand.NewPCG(4, 1))
	forPolynomials(t, n, 0, 0.5, func(t *testing.T, f polynomial) {
		for trial := range 12 {
			p := space.Variables{Start: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
			for i := range n {
				low := random.NormFloat64()
				box := [][2]float64{{low, low + 2}, {low, math.Inf(1)}, {math.Inf(-1), low}, {low, low + 1e-9}, {low, low}, {-1e3, 1e3}}[random.IntN(6)]
				p.Lower[i], p.Upper[i] = box[0], box[1]
				p.Start[i] = low + []float64{0, 1e-13, -1e-13, 1}[random.IntN(4)]
			}
			r, _ := newRun(func(x []float64, _ bool) eval.Answer {
				for i, v := range x {
					if v < p.Lower[i] || v > p.Upper[i] {
						t.Fatalf("x[%d] = %v is outside [%v, %v]", i, v, p.Lower[i], p.Upper[i])
					}
				}
				return f.answer(x, true)
			}, p, trial%2 == 1)
			end, _ := errors.AsType[*eval.Outcome](r.Run(func(e *verify.Examiner) error { return LBFGS(e, Options{}) }))
			x := r.UserPoint(r.Best().X)
			pulled := f.at(x).G
			for i, g := range pulled {
				pulled[i] = vec.Clamp(x[i]-g, p.Lower[i], p.Upper[i])
			}
			if gap := floats.Distance(pulled, x, 2); !end.Status.Success() || gap > 1e-4 || r.Iterations() > 40 {
				t.Errorf("trial %d: projected gradient %g after %d iterations: %s", trial, gap, r.Iterations(), end.Message)
			}
		}
	})
}
