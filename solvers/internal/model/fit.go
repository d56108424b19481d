// Package model fits a Taylor series about 0 to scattered values and gradients of
// a function, by Gaussian-process regression. Any number of points will do: a prior
// settles what they leave open, and the fit says how open its gradient remains.
package model

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/trust"
)

// Datum is what is known at the point Z: a value and perhaps a gradient, with the
// standard deviations of their errors.
type Datum struct {
	Z             []float64
	F, Error      float64
	G             []float64
	GradientError float64
}

// Prior is what is believed before the data, at a scale where steps of length 1
// matter. Nothing is believed of the value or the gradient at 0.
type Prior struct {
	// Hessian should be diagonal, or nearly so.
	Hessian *mat.Dense
	// Spread is how far the quadratic term may be off at a distance of 1.
	Spread float64
	// Reach is the distance at which the higher terms become as large as that.
	Reach float64
	// Variables has a unit row for each of the function's own variables.
	Variables *mat.Dense
}

// row is one observed number: a datum's value, or its slope along an axis.
type row struct {
	datum  *Datum
	axis   int
	shapes []float64
}

// valueAxis marks the row of a value.
const valueAxis = -1

// buffers hold the covariance, which would be most of a server's garbage.
var buffers = sync.Pool{New: func() any { return new([]float64) }}

// Fit returns the posterior, or false if the data are beyond floating point.
func Fit(data []Datum, prior Prior) (*Model, bool) {
	prior.Hessian = mat.DenseCopyOf(prior.Hessian)
	m := &Model{series: newSeries(prior), prior: prior, data: data}
	rows := make([]row, 0, len(data))
	for i := range data {
		d := &data[i]
		rows = append(rows, row{d, valueAxis, m.shapes(d.Z)})
		if d.G != nil {
			for axis, shapes := range m.shapeSlopes(d.Z) {
				rows = append(rows, row{d, axis, shapes})
			}
		}
	}
	buffer := buffers.Get().(*[]float64)
	defer buffers.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], len(rows)*len(rows))[:len(rows)*len(rows)]
	factor, ok := lapack64.Potrf(m.covariance(rows, *buffer))
	if !ok {
		return nil, false
	}
	design := m.design(rows)
	blas64.Trsm(blas.Left, blas.NoTrans, 1, factor, design.RawMatrix())
	if !m.solveLinear(design) {
		return nil, false
	}

	weights := make([]float64, len(rows))
	for i := range rows {
		whitened := design.RawRowView(i)
		weights[i] = prior.Spread*whitened[m.n+1] - floats.Dot(whitened[:m.n+1], m.linear)
	}
	blas64.Trsv(blas.Trans, factor, blas64.Vector{N: len(rows), Inc: 1, Data: weights})
	m.weights, m.coefficients = weights, make([]float64, m.shapeCount())
	for i, r := range rows {
		floats.AddScaled(m.coefficients, weights[i], r.shapes)
	}
	size := floats.Norm(weights, 1) + floats.Norm(m.linear, 1) + floats.Norm(m.coefficients, 1)
	return m, size < math.Inf(1)
}

// covariance is that of the rows, less their linear terms, in units of the spread.
func (m *Model) covariance(rows []row, buffer []float64) blas64.Symmetric {
	count := len(rows)
	c := blas64.Symmetric{N: count, Stride: count, Uplo: blas.Lower, Data: buffer}
	const jitter = 5e-10 // keeps the factor sound when points crowd together
	for i, a := range rows {
		out := c.Data[i*count:]
		var k0, k1, k2 float64
		for j, b := range rows[:i+1] {
			if b.axis == valueAxis {
				k0, k1, k2, _ = m.kernel(floats.Dot(a.datum.Z, b.datum.Z))
			}
			out[j] = pairing(a, b, k0, k1, k2) + floats.Dot(a.shapes, b.shapes)
		}
		noise := a.datum.Error / m.prior.Spread
		if a.axis != valueAxis {
			noise = a.datum.GradientError / m.prior.Spread
		}
		out[i] += jitter*out[i] + noise*noise + 1e-18
	}
	return c
}

// pairing is the polynomial's covariance of two rows, given the kernel at their points.
func pairing(a, b row, k0, k1, k2 float64) float64 {
	switch {
	case a.axis == valueAxis && b.axis == valueAxis:
		return k0
	case a.axis == valueAxis:
		return k1 * a.datum.Z[b.axis]
	case b.axis == valueAxis:
		return k1 * b.datum.Z[a.axis]
	case a.axis == b.axis:
		return k2*a.datum.Z[b.axis]*b.datum.Z[a.axis] + k1
	}
	return k2 * a.datum.Z[b.axis] * b.datum.Z[a.axis]
}

// design has a column for the constant and one for each linear term. Its last holds
// what the prior Hessian leaves to be explained, in units of the spread.
func (m *Model) design(rows []row) *mat.Dense {
	design := mat.NewDense(len(rows), m.n+2, nil)
	var bend []float64
	for i, r := range rows {
		out, d := design.RawRowView(i), r.datum
		if r.axis == valueAxis {
			bend = trust.Mul(m.prior.Hessian, d.Z)
			out[0] = 1
			copy(out[1:], d.Z)
			out[m.n+1] = (d.F - floats.Dot(d.Z, bend)/2) / m.prior.Spread
		} else {
			out[1+r.axis] = 1
			out[m.n+1] = (d.G[r.axis] - bend[r.axis]) / m.prior.Spread
		}
	}
	return design
}

// solveLinear finds the value and gradient at 0 by least squares. A trace of ridge
// leaves a direction that no point explores with no slope and a vast doubt.
func (m *Model) solveLinear(whitened *mat.Dense) (ok bool) {
	size := m.n + 2
	normal := blas64.Symmetric{N: size, Stride: size, Uplo: blas.Upper, Data: make([]float64, size*size)}
	blas64.Syrk(blas.Trans, 1, whitened.RawMatrix(), 0, normal)
	normal.N--
	m.linear = make([]float64, normal.N)
	for i := range m.linear {
		normal.Data[i*size+i] += 1e-13*normal.Data[i*size+i] + 1e-10
		m.linear[i] = m.prior.Spread * normal.Data[i*size+normal.N]
	}
	if m.precision, ok = lapack64.Potrf(normal); ok {
		lapack64.Potrs(m.precision, blas64.General{Rows: normal.N, Cols: 1, Stride: 1, Data: m.linear})
	}
	return ok
}
