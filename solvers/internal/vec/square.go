package vec

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Square is a dense n×n matrix, stored by rows.
type Square struct {
	n    int
	data []float64
}

// NewIdentity returns I.
func NewIdentity(n int) Square {
	m := Square{n, make([]float64, n*n)}
	m.SetIdentity(1)
	return m
}

// Row returns row i, which shares the matrix's memory.
func (m Square) Row(i int) []float64 { return m.data[i*m.n : (i+1)*m.n] }

func (m Square) general() blas64.General {
	return blas64.General{Rows: m.n, Cols: m.n, Stride: m.n, Data: m.data}
}

// SetIdentity sets M = γI.
func (m Square) SetIdentity(gamma float64) {
	clear(m.data)
	for i := range m.n {
		m.data[i*m.n+i] = gamma
	}
}

// Mul sets dst = αMv.
func (m Square) Mul(dst []float64, alpha float64, v []float64) {
	blas64.Implementation().Dgemv(blas.NoTrans, m.n, m.n, alpha, m.data, m.n, v, 1, 0, dst, 1)
}

// MulTransposed sets dst = αMᵀv.
func (m Square) MulTransposed(dst []float64, alpha float64, v []float64) {
	blas64.Implementation().Dgemv(blas.Trans, m.n, m.n, alpha, m.data, m.n, v, 1, 0, dst, 1)
}

// AddOuter adds αuvᵀ to M.
func (m Square) AddOuter(alpha float64, u, v []float64) {
	for i, ui := range u {
		floats.AddScaled(m.Row(i), alpha*ui, v)
	}
}

// Gram returns MᵀM.
func (m Square) Gram() []float64 {
	product := Square{m.n, make([]float64, len(m.data))}
	blas64.Gemm(blas.Trans, blas.NoTrans, 1, m.general(), m.general(), 0, product.general())
	return product.data
}

// Data returns the entries, by rows.
func (m Square) Data() []float64 { return m.data }
