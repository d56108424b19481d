package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	lapackgonum "gonum.org/v1/gonum/lapack/gonum"
)

// unblocked is LAPACK as the fit calls it: always with the least workspace, which
// selects the unblocked routines. Those run on the calling goroutine alone.
var unblocked lapackgonum.Implementation

// pivotedQR factors some of the model's columns, each in units of its own error,
// so that its rank counts the directions that stand clear of that error.
type pivotedQR struct {
	a   blas64.General
	tau []float64
	// variables and units describe the columns, in pivot order.
	variables []int
	units     []float64
	rank      int
}

// newPivotedQR takes a pivot of at most floor for zero.
func newPivotedQR(r blas64.General, variables []int, units []float64, floor float64) *pivotedQR {
	rows, cols := r.Rows, len(variables)
	q := &pivotedQR{
		a:   blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: make([]float64, rows*cols)},
		tau: make([]float64, min(rows, cols)),
	}
	if cols == 0 {
		return q
	}
	order := make([]int, cols)
	for k, j := range variables {
		order[k] = -1
		for i := range rows {
			q.a.Data[i*cols+k] = r.Data[i*r.Stride+j] / units[j]
		}
	}
	work := make([]float64, 3*cols+1)
	unblocked.Dgeqp3(rows, cols, q.a.Data, cols, order, q.tau, work, len(work))
	for _, k := range order {
		q.variables, q.units = append(q.variables, variables[k]), append(q.units, units[variables[k]])
	}
	for q.rank < len(q.tau) && math.Abs(q.at(q.rank, q.rank)) > floor {
		q.rank++
	}
	return q
}

func (q *pivotedQR) at(i, k int) float64 { return q.a.Data[i*q.a.Stride+k] }

// rotate returns Qᵀc. Its first rank entries are what the independent columns can explain.
func (q *pivotedQR) rotate(c []float64) []float64 {
	c = slices.Clone(c)
	if q.rank > 0 {
		unblocked.Dorm2r(blas.Left, blas.Trans, q.a.Rows, 1, q.rank, q.a.Data, q.a.Stride, q.tau[:q.rank], c, 1, []float64{0})
	}
	return c
}

// solve replaces v by T⁻¹v or T⁻ᵀv, where T is the triangle of independent columns.
func (q *pivotedQR) solve(transpose blas.Transpose, v []float64) {
	blas64.Implementation().Dtrsv(blas.Upper, transpose, blas.NonUnit, q.rank, q.a.Data, q.a.Stride, v, 1)
}
