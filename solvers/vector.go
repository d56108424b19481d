package solvers

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Runs must be reproducible to the bit, so solvers avoid floats.Sum and
// stat.Mean, whose results depend on memory alignment.

// epsilon is the spacing of floats at 1.
const epsilon = 0x1p-52

func isFinite(v float64) bool { return v-v == 0 } // the difference is NaN otherwise

func allFinite(values []float64) bool {
	if isFinite(floats.Dot(values, values)) { // the usual case, and much quicker
		return true
	}
	for _, v := range values {
		if !isFinite(v) {
			return false
		}
	}
	return true
}

func clamp(v, low, high float64) float64 { return max(low, min(v, high)) }

func fill(values []float64, v float64) []float64 {
	for i := range values {
		values[i] = v
	}
	return values
}

// norm is the Euclidean norm. The plain sum of squares is several times faster
// than the scaled one, which is needed only near overflow and underflow.
func norm(v []float64) float64 {
	if sum := floats.Dot(v, v); sum > 1e-280 && sum < 1e280 {
		return math.Sqrt(sum)
	}
	return floats.Norm(v, 2)
}

// generic returns the k-th of a fixed series of numbers with sizes in [½, 1) and
// mixed signs. A direction made of them is unlikely to lie on a symmetry of f.
func generic(k int) float64 {
	_, size := math.Modf(float64(k+1) * math.Phi)
	_, sign := math.Modf(float64(k+1) * float64(k+1) * math.Sqrt2)
	return math.Copysign((1+size)/2, 0.5-sign)
}

// square is a dense n×n matrix, stored by rows.
type square struct {
	n    int
	data []float64
}

func newIdentity(n int) square {
	m := square{n, make([]float64, n*n)}
	m.setIdentity(1)
	return m
}

func (m square) row(i int) []float64 { return m.data[i*m.n : (i+1)*m.n] }

func (m square) general() blas64.General {
	return blas64.General{Rows: m.n, Cols: m.n, Stride: m.n, Data: m.data}
}

// setIdentity sets M = γI.
func (m square) setIdentity(gamma float64) {
	clear(m.data)
	for i := range m.n {
		m.data[i*m.n+i] = gamma
	}
}

// mul sets dst = αMv.
func (m square) mul(dst []float64, alpha float64, v []float64) {
	blas64.Implementation().Dgemv(blas.NoTrans, m.n, m.n, alpha, m.data, m.n, v, 1, 0, dst, 1)
}

// mulTransposed sets dst = αMᵀv.
func (m square) mulTransposed(dst []float64, alpha float64, v []float64) {
	blas64.Implementation().Dgemv(blas.Trans, m.n, m.n, alpha, m.data, m.n, v, 1, 0, dst, 1)
}

// addOuter adds αuvᵀ to M.
func (m square) addOuter(alpha float64, u, v []float64) {
	for i, ui := range u {
		floats.AddScaled(m.row(i), alpha*ui, v)
	}
}

// gram returns MᵀM.
func (m square) gram() []float64 {
	product := square{m.n, make([]float64, len(m.data))}
	blas64.Gemm(blas.Trans, blas.NoTrans, 1, m.general(), m.general(), 0, product.general())
	return product.data
}
