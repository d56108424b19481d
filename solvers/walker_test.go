package solvers

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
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

func (f polynomial) at(x []float64) *sample {
	s := &sample{x: slices.Clone(x), g: timesVector(f.a, x), hasGradient: true, supplied: true}
	s.f = floats.Dot(x, s.g) / 2
	for i, v := range x {
		s.f += v * v * v * (f.cubic + f.quartic*v)
		s.g[i] += v * v * (3*f.cubic + 4*f.quartic*v)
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
func (f polynomial) newtonStep(at *sample, p []float64) float64 {
	return -floats.Dot(at.g, p) / f.curvature(at.x, p)
}

// walker drives a metric by hand, with steps that are a share of Newton's.
type walker struct {
	descent
	run   *run
	f     polynomial
	at    *sample
	share float64
}

func newWalker(t *testing.T, f polynomial, build func(*run) descent, options Options, share float64) *walker {
	t.Helper()
	r, err := newRun(Problem{X0: f.x0}, Settings{Method: BFGS})
	if err != nil {
		t.Fatal(err)
	}
	r.settings.Options = options
	return &walker{build(r), r, f, f.at(f.x0), share}
}

// next returns the next move, which the metric has yet to see.
func (w *walker) next() *move {
	n := len(w.at.x)
	p := make([]float64, n)
	w.direction(p, w.at)
	m := &move{from: w.at, alpha: w.share * w.f.newtonStep(w.at, p), s: make([]float64, n), y: make([]float64, n)}
	m.to = w.f.at(floats.AddScaledTo(p, w.at.x, m.alpha, p))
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
	return w.at.x
}

func relativeGap(got, want []float64) float64 { return floats.Distance(got, want, 2) / norm(want) }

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

// iteratesOf runs a method on f.
func iteratesOf(t *testing.T, f polynomial, method Method, iterations int) (iterates [][]float64) {
	t.Helper()
	_, err := Minimize(context.Background(), Func(func(x []float64, _ bool) Answer {
		at := f.at(x)
		return Answer{F: at.f, Gradient: at.g}
	}), Problem{X0: f.x0, Supplies: ValueAndGradient}, Settings{
		Method: method, Stopping: Stopping{MaxIterations: &iterations},
		Progress: func(p Progress) error { iterates = append(iterates, slices.Clone(p.X)); return nil },
	})
	if err != nil || len(iterates) != iterations {
		t.Fatalf("%s made %d iterations: %v", method, len(iterates), err)
	}
	return iterates
}
