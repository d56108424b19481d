package quasinewton

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// polynomial is ½xᵀAx + Σ cubic·xᵢ³ + quartic·xᵢ⁴, with a random A whose
// eigenvalues run from 1 to 10.
type polynomial struct {
	a              *mat.Dense
	cubic, quartic float64
	x0             []float64
}

const polynomials = 25

// forPolynomials checks a property on a fixed series of random polynomials.
func forPolynomials(t *testing.T, n int, cubic, quartic float64, check func(t *testing.T, f polynomial)) {
	t.Helper()
	for seed := range uint64(polynomials) {
		random := rand.New(rand.NewPCG(seed, 1))
		draw := func(n int) []float64 {
			v := make([]float64, n)
			for i := range v {
				v[i] = 2*random.Float64() - 1
			}
			return v
		}
		var qr mat.QR
		var q, a mat.Dense
		qr.Factorize(mat.NewDense(n, n, draw(n*n)))
		qr.QTo(&q)
		a.Product(&q, mat.NewDiagDense(n, floats.Span(make([]float64, n), 1, 10)), q.T())
		if check(t, polynomial{&a, cubic, quartic, draw(n)}); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func timesVector(a mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

func (f polynomial) at(x []float64) *eval.Sample {
	s := &eval.Sample{X: slices.Clone(x), G: timesVector(f.a, x), HasGradient: true, Supplied: true}
	s.F = floats.Dot(x, s.G) / 2
	for i, v := range x {
		s.F += v * v * v * (f.cubic + f.quartic*v)
		s.G[i] += v * v * (3*f.cubic + 4*f.quartic*v)
	}
	return s
}

// curvature is vᵀ∇²f(x)v.
func (f polynomial) curvature(x, v []float64) float64 {
	sum := floats.Dot(v, timesVector(f.a, v))
	for i := range x {
		sum += (6*f.cubic + 12*f.quartic*x[i]) * x[i] * v[i] * v[i]
	}
	return sum
}

// newtonStep minimises along p exactly, if f is quadratic.
func (f polynomial) newtonStep(at *eval.Sample, p []float64) float64 {
	return -floats.Dot(at.G, p) / f.curvature(at.X, p)
}

// walker drives a metric by hand, with steps that are a share of Newton's.
type walker struct {
	descent
	run   *run
	job   *eval.Job
	f     polynomial
	at    *eval.Sample
	share float64
}

func newWalker(t *testing.T, f polynomial, build func(*run) descent, options Options, share float64) *walker {
	t.Helper()
	r, job := newRun(f.answer, space.Variables{Start: f.x0}, true)
	r.options = options
	return &walker{build(r), r, job, f, f.at(f.x0), share}
}

// next returns the next move, which the metric has yet to see.
func (w *walker) next() *move {
	n := len(w.at.X)
	p := make([]float64, n)
	w.direction(p, w.at)
	m := &move{from: w.at, alpha: w.share * w.f.newtonStep(w.at, p), s: make([]float64, n), y: make([]float64, n)}
	m.to = w.f.at(floats.AddScaledTo(p, w.at.X, m.alpha, p))
	m.measure()
	return m
}

func (w *walker) take(m *move) {
	own := *m
	own.s, own.y = slices.Clone(m.s), slices.Clone(m.y)
	w.update(&own)
	w.at = m.to
}

func (w *walker) walk(steps int) []float64 {
	for range steps {
		w.take(w.next())
	}
	return w.at.X
}

func relativeGap(got, want []float64) float64 { return floats.Distance(got, want, 2) / vec.Norm(want) }

func checkAgree(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if gap := relativeGap(got, want); gap > tolerance || math.IsNaN(gap) {
		t.Errorf("%s: off by %.3g\n got %v\nwant %v", what, gap, got, want)
	}
}

func checkDefinite(t *testing.T, n int, h []float64) {
	t.Helper()
	var cholesky mat.Cholesky
	if !cholesky.Factorize(mat.NewSymDense(n, h)) {
		t.Errorf("H is not positive definite: %v", h)
	}
}

func (f polynomial) answer(x []float64, _ bool) eval.Answer {
	at := f.at(x)
	return eval.Answer{F: at.F, Gradient: at.G}
}

func testTerms(gradient bool) eval.Terms {
	return eval.Terms{Derivative: gradient, Target: math.Inf(-1), MaxEvaluations: 1e5, MaxIterations: 1e5, Workers: func(int) int { return 1 }}
}

func newRun(f eval.Func, v space.Variables, gradient bool) (*run, *eval.Job) {
	return newRunOn(f, v, testTerms(gradient))
}

func newRunOn(f eval.Func, v space.Variables, terms eval.Terms) (*run, *eval.Job) {
	job := eval.NewJob(context.Background(), f, len(v.Start), terms)
	return &run{Examiner: verify.New(probe.New(job.NewSearch(space.New(v)), probe.Hints{}, false), verify.Rules{})}, job
}

// iteratesOf runs a method on f.
func iteratesOf(t *testing.T, f polynomial, method Method, iterations int) (iterates [][]float64) {
	t.Helper()
	terms := testTerms(true)
	terms.MaxIterations = iterations
	terms.Progress = func(_ eval.Counts, leader *eval.Search) error {
		x := leader.Best().X
		iterates = append(iterates, slices.Clone(x))
		return nil
	}
	r, _ := newRunOn(f.answer, space.Variables{Start: f.x0}, terms)
	if end := method(r.Examiner, Options{}); len(iterates) != iterations {
		t.Fatalf("there were %d iterations: %v", len(iterates), end)
	}
	return iterates
}

// inverseHessian is a dense metric's H.
func (w *walker) inverseHessian() (h []float64) {
	return w.metric.(interface{ entries() []float64 }).entries()
}

func (d *dense) entries() []float64 { return d.h.full() }

// full returns all n² entries.
func (m symmetric) full() []float64 {
	all := make([]float64, m.n*m.n)
	for i := range m.n {
		for k, v := range m.tail(i) {
			all[i*m.n+i+k], all[(i+k)*m.n+i] = v, v
		}
	}
	return all
}
