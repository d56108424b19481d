package model

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/trust"
)

// Model is the likeliest series, given the prior and the data.
type Model struct {
	series
	prior Prior
	data  []Datum
	// linear holds the value and the gradient at 0, and precision the Cholesky
	// factor of their inverse covariance.
	linear    []float64
	precision blas64.Triangular
	// weights has an entry for each observed number, and coefficients for each shape.
	weights, coefficients []float64
}

// Level is the value at 0.
func (m *Model) Level() float64 { return m.linear[0] }

// each visits the data with the weights of their values and of their gradients,
// which may be empty.
func (m *Model) each(visit func(z []float64, weight float64, slopeWeights []float64)) {
	rest := m.weights
	for _, d := range m.data {
		visit(d.Z, rest[0], rest[1:1+len(d.G)])
		rest = rest[1+len(d.G):]
	}
}

// Rise is the value at z less the value at 0.
func (m *Model) Rise(z []float64) float64 {
	rise := trust.Quadratic{G: m.linear[1:], H: m.prior.Hessian}.At(z) + floats.Dot(m.coefficients, m.shapes(z))
	m.each(func(at []float64, weight float64, slopeWeights []float64) {
		k0, k1, _, _ := m.kernel(floats.Dot(at, z))
		rise += weight*k0 + k1*floats.Dot(slopeWeights, z[:len(slopeWeights)])
	})
	return rise
}

// Around returns the gradient and Hessian at z.
func (m *Model) Around(z []float64) trust.Quadratic {
	q := trust.Quadratic{G: trust.Mul(m.prior.Hessian, z), H: mat.DenseCopyOf(m.prior.Hessian)}
	floats.Add(q.G, m.linear[1:])
	m.addShapes(q, m.coefficients, z)
	m.each(func(at []float64, weight float64, slopeWeights []float64) {
		_, k1, k2, k3 := m.kernel(floats.Dot(at, z))
		along := floats.Dot(slopeWeights, z[:len(slopeWeights)])
		floats.AddScaled(q.G, weight*k1+along*k2, at)
		addOuter(q.H, weight*k2+along*k3, at, at)
		if len(slopeWeights) > 0 {
			floats.AddScaled(q.G, k1, slopeWeights)
			addOuter(q.H, k2, at, slopeWeights)
			addOuter(q.H, k2, slopeWeights, at)
		}
	})
	return q
}

// Doubt is the covariance of the gradient at 0, in units of the spread.
func (m *Model) Doubt() *mat.Dense {
	inverse := trust.Identity(m.n + 1)
	lapack64.Potrs(m.precision, inverse.RawMatrix())
	return mat.DenseCopyOf(inverse.Slice(1, m.n+1, 1, m.n+1))
}

// Convexify adds to the model, along each direction of negative curvature in a
// Hessian, a multiple of that curvature's size.
func (m *Model) Convexify(hessian *mat.Dense, multiple float64) {
	values, vectors := trust.Eigen(hessian)
	for k, v := range values {
		if v < 0 {
			addOuter(m.prior.Hessian, -multiple*v, vectors.RawRowView(k), vectors.RawRowView(k))
		}
	}
}

// Descend returns a step that lowers the model within a radius and the slabs. It
// minimises the quadratic terms, and then a few times the quadratic around the
// step so far, which lets the step follow a bend.
func (m *Model) Descend(radius float64, slabs []trust.Slab) []float64 {
	z, rise := make([]float64, m.n), 0.0
	for range 3 {
		q := m.Around(z)
		floats.Sub(q.G, trust.Mul(q.H, z))
		next := trust.Minimize(q, radius, slabs)
		lower := m.Rise(next)
		for halvings := 0; lower >= rise && halvings < 5; halvings++ {
			floats.Add(next, z)
			floats.Scale(0.5, next)
			lower = m.Rise(next)
		}
		if improved := lower < rise; !improved {
			break
		}
		settled := lower > 1.02*rise
		if z, rise = next, lower; settled {
			break
		}
	}
	return z
}
