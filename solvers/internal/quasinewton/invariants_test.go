package quasinewton

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

var denseBuilders = map[string]func(*run) descent{
	"BFGS": newBFGS, "DFP": newDFP, "ModifiedBFGS": newModifiedBFGS, "ModifiedDFP": newModifiedDFP, "NSSR1": newNSSR1, "SSR1": newSSR1,
	"MultistepA2": newMultistep(noAnchor), "MultistepE1": newMultistep(0), "MultistepE2": newMultistep(1), "MultistepE3": newMultistep(2),
}

func TestDenseUpdatesMeetTheirSecantEquations(t *testing.T) {
	const n = 6
	for name, build := range denseBuilders {
		t.Run(name, func(t *testing.T) {
			forPolynomials(t, n, 0, 0.5, func(t *testing.T, f polynomial) {
				w := newWalker(t, f, build, Options{}, 0.8)
				for range n {
					m := w.next()
					s, y := m.s, m.y
					switch d := w.metric.(type) {
					case *multistep:
						s, y = d.pair(m)
					case *modified:
						y = d.corrected // set by the update
					}
					w.take(m)
					h := mat.NewDense(n, n, w.inverseHessian())
					checkAgree(t, "Hy = s", timesVector(h, y), s, 1e-8)
					if !mat.Equal(h, h.T()) {
						t.Error("H is not symmetric")
					}
					if name != "NSSR1" && name != "SSR1" {
						checkDefinite(t, n, h.RawMatrix().Data)
					}
				}
			})
		})
	}
}

func TestUpdatesSkipNegativeCurvature(t *testing.T) {
	for name, build := range denseBuilders {
		if name == "NSSR1" || name == "SSR1" {
			continue
		}
		w := newWalker(t, polynomial{a: mat.NewDense(2, 2, []float64{-1, 0, 0, -2}), x0: []float64{1, 1}}, build, Options{}, -1)
		w.walk(1)
		checkAgree(t, name, w.inverseHessian(), []float64{1, 0, 0, 1}, 0)
	}
}

func TestExactSearchesFinishAQuadratic(t *testing.T) {
	const n = 8
	check := func(name string, build func(*run) descent, steps int) {
		t.Run(name, func(t *testing.T) {
			finished := 0
			forPolynomials(t, n, 0, 0, func(t *testing.T, f polynomial) {
				w := newWalker(t, f, build, Options{}, 1)
				switch left := vec.Norm(w.walk(steps)); {
				case left <= 1e-8:
					finished++
				case name != "SSR1" || w.job.Counts().Restarts == 0: // H can turn indefinite even here
					t.Errorf("‖x‖ = %g after %d steps", left, steps)
				}
			})
			if finished == 0 {
				t.Error("every run restarted")
			}
		})
	}
	for _, name := range []string{"BFGS", "DFP", "ModifiedBFGS", "ModifiedDFP", "NSSR1", "SSR1"} {
		check(name, denseBuilders[name], n)
	}
	check("LBFGS", newLBFGS, n)
	check("MoghrabiLM", newMoghrabi, n)
	// Two-step pairs are not conjugate, so these take longer.
	for _, name := range []string{"MultistepA2", "MultistepE1", "MultistepE2", "MultistepE3"} {
		check(name, denseBuilders[name], 2*n)
	}
}

func TestModifiedMethodsAreTheirParentsOnQuadratics(t *testing.T) {
	unscaled := Options{InitialScaling: new(false)}
	forPolynomials(t, 6, 0, 0, func(t *testing.T, f polynomial) {
		for child, parent := range map[string]string{"ModifiedBFGS": "BFGS", "ModifiedDFP": "DFP"} {
			checkAgree(t, child, newWalker(t, f, denseBuilders[child], unscaled, 0.7).walk(6), newWalker(t, f, denseBuilders[parent], unscaled, 0.7).walk(6), 1e-9)
		}
	})
}

func TestModifiedCurvatureIsExactOnCubics(t *testing.T) {
	forPolynomials(t, 6, 0.1, 0, func(t *testing.T, f polynomial) {
		for _, correction := range []Correction{AlongStep, AlongGradientChange} {
			w := newWalker(t, f, newModifiedBFGS, Options{Correction: correction}, 0.8)
			m := w.next()
			w.take(m)
			corrected := w.metric.(*modified).corrected
			checkAgree(t, "sᵀy*", []float64{floats.Dot(m.s, corrected)}, []float64{f.curvature(m.to.X, m.s)}, 1e-10)
			change, u := floats.SubTo(make([]float64, 6), corrected, m.y), map[Correction][]float64{AlongStep: m.s, AlongGradientChange: m.y}[correction]
			checkAgree(t, "y* − y is along u", []float64{math.Abs(floats.Dot(change, u))}, []float64{vec.Norm(change) * vec.Norm(u)}, 1e-8)
		}
	})
}

func TestMoghrabiIsBFGSWhileItsMemoryLasts(t *testing.T) {
	forPolynomials(t, 10, 0, 0.5, func(t *testing.T, f polynomial) {
		for _, eta := range []int{1, 2, 3, 9} {
			options := Options{InitialScaling: new(false), Memory: &eta}
			limited, full := newWalker(t, f, newMoghrabi, options, 0.9), newWalker(t, f, newBFGS, options, 0.9)
			checkAgree(t, fmt.Sprint("η = ", eta), limited.walk(eta+3), full.walk(eta+3), 1e-8)
			if eta < 9 && relativeGap(limited.walk(1), full.walk(1)) < 1e-8 {
				t.Errorf("with η = %d nothing was forgotten", eta)
			}
		}
	})
}

// L-BFGS takes γ from its newest pair, so BFGS is rebuilt from γI at every step.
func TestLBFGSIsBFGSOnThePairsItKeeps(t *testing.T) {
	const n = 10
	wide := func(r *run) descent {
		r.Space = space.New(space.Variables{Start: r.StartPoint(), Lower: vec.Fill(make([]float64, n), -1e3), Upper: vec.Fill(make([]float64, n), 1e3)})
		return newLBFGS(r)
	}
	forPolynomials(t, n, 0, 0.5, func(t *testing.T, f polynomial) {
		for _, build := range []func(*run) descent{newLBFGS, wide} {
			for _, memory := range []int{1, 4, 100} {
				w := newWalker(t, f, build, Options{Memory: &memory}, 0.7)
				var moves []*move
				for range 12 {
					m := w.next()
					w.take(m)
					moves = append(moves, m)
					full := &dense{h: newSymmetricIdentity(n), work: make([]float64, n)}
					full.h.SetIdentity(m.sy / m.yy)
					for _, kept := range moves[max(0, len(moves)-memory):] {
						full.updateBFGS(kept.s, kept.y)
					}
					got, want := make([]float64, n), make([]float64, n)
					w.direction(got, w.at)
					full.direction(want, w.at)
					checkAgree(t, fmt.Sprint("memory ", memory), got, want, 1e-9)
				}
			}
		}
	})
}

func TestLBFGSBlocksAgreeWithTheTwoLoops(t *testing.T) {
	const n = 2*blockLength + 7
	random := rand.New(rand.NewPCG(1, 1))
	l, at := &lbfgs{history: history{limit: 3}}, eval.NewSample(n)
	for i := range n {
		at.G[i] = random.NormFloat64()
	}
	p := make([]float64, n)
	l.direction(p, at)
	for range 5 {
		m := &move{from: at, to: eval.NewSample(n), s: make([]float64, n), y: make([]float64, n)}
		for i := range n {
			m.to.X[i], m.to.G[i] = at.X[i]+p[i], at.G[i]+p[i]*(0.5+random.Float64())
		}
		m.measure()
		l.update(m)
		at = m.to
		l.direction(p, at)
		want := floats.ScaleTo(make([]float64, n), -1, at.G)
		if twoLoop(want, l.pairs, m.sy/m.yy, nil, nil); relativeGap(p, want) > 1e-10 {
			t.Fatalf("off by %g with %d pairs", relativeGap(p, want), len(l.pairs))
		}
	}
}

func TestCurveTangents(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	for range 200 {
		delta, u := math.Exp(2*random.NormFloat64()), 2*random.Float64()-1
		c, psi := curve{delta: delta}, delta*delta/(1+2*delta)
		plain := c.tangent(2, 0)
		checkAgree(t, "u = 0 gives A2", []float64{plain.step, plain.lastStep, plain.middle}, []float64{2 + 1/delta, -psi * (2 + 1/delta), 0}, 1e-14)

		// The tangents are exact on any curve of the model's form.
		a, b := random.NormFloat64(), random.NormFloat64()
		path := func(t float64) float64 { return math.Exp(u*t) * (1 + a*t + b*t*t) }
		nodes := []float64{-1 / (1 + delta), 0, delta / (1 + delta)}
		for j, node := range nodes {
			if k := c.lagrange(j); math.Abs(k[0]+k[1]+k[2]) > 1e-14*vec.Norm(k[:]) {
				t.Errorf("row %d of K sums to %g", j, k[0]+k[1]+k[2])
			}
			got := c.tangent(j, u).of(path(nodes[2])-1, 1-path(nodes[0]), 1)
			if want := u*path(node) + math.Exp(u*node)*(a+2*b*node); math.Abs(got-want) > 1e-9 {
				t.Errorf("δ = %g, u = %g: the slope at node %d is %g, not %g", delta, u, j, got, want)
			}
		}
	}
}

func TestMultistepCurvesFitTheValues(t *testing.T) {
	for anchor := range 3 {
		roots := 0
		forPolynomials(t, 5, 0, 0.5, func(t *testing.T, f polynomial) {
			w := newWalker(t, f, newMultistep(anchor), Options{}, 0.3)
			first := w.next()
			w.take(first)
			m, c := w.next(), curve{delta: 0.7}
			floats.AddConst(1e4, m.from.X) // far from the origin, roots are common
			u, found := w.metric.(*multistep).exponent(c, m)
			if !found {
				return
			}
			roots++
			points, r, k := []*eval.Sample{first.from, m.from, m.to}, make([]float64, 5), c.lagrange(anchor)
			c.tangent(anchor, u).place(r, m.s, first.s, m.from.X)
			if got, want := floats.Dot(r, points[anchor].G), k[0]*points[0].F+k[1]*points[1].F+k[2]*points[2].F; math.Abs(got-want) > 1e-7 {
				t.Errorf("E%d: the slope along the curve is %g, not %g", anchor+1, got, want)
			}
		})
		if roots == 0 {
			t.Errorf("E%d found no root", anchor+1)
		}
	}
}

func TestOnlyCentredCurvesIgnoreTheOrigin(t *testing.T) {
	for _, centred := range []bool{true, false} {
		widest := 0.0
		forPolynomials(t, 5, 0, 0.5, func(t *testing.T, f polynomial) {
			options := Options{Centred: &centred}
			here, far := newWalker(t, f, newMultistep(2), options, 0.9), newWalker(t, f, newMultistep(2), options, 0.9)
			for range 4 {
				m := here.next()
				moved, from := *m, *m.from
				from.X, moved.from = slices.Clone(from.X), &from
				floats.AddConst(1e4, from.X)
				here.take(m)
				far.take(&moved)
			}
			widest = max(widest, relativeGap(far.inverseHessian(), here.inverseHessian()))
		})
		if (widest < 1e-12) != centred {
			t.Errorf("centred = %v: moving the origin changed H by %g", centred, widest)
		}
	}
}

func TestScaledSR1Example(t *testing.T) {
	m := &move{s: []float64{1, 0}, y: []float64{2, 1}, sy: 2, yy: 5}
	w := newWalker(t, polynomial{a: mat.NewDense(2, 2, nil), x0: []float64{0, 0}}, newSSR1, Options{}, 1)
	w.update(m)
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(2, w.inverseHessian()), false)
	checkAgree(t, "δ and the eigenvalues", append(eigen.Values(nil), optimalScale(m)), []float64{0.2763932, 0.7236068, 0.2763932}, 1e-7)

	d, p := w.metric.(*ssr1), make([]float64, 2)
	d.h.SetIdentity(-1)
	d.direction(p, &eval.Sample{G: []float64{1, 2}})
	checkAgree(t, "the restart", append(p, float64(w.job.Counts().Restarts)), []float64{-0.2763932, -0.5527864, 1}, 1e-7)
}
