package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	lapackgonum "gonum.org/v1/gonum/lapack/gonum"

	"github.com/secant-opt/secant/solvers/internal/vec"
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

// dependence returns the weights with which the independent columns make up column k.
func (q *pivotedQR) dependence(k int) []float64 {
	weights := make([]float64, q.rank)
	for i := range weights {
		weights[i] = q.at(i, k)
	}
	q.solve(blas.NoTrans, weights)
	return weights
}

// subproblem minimises ‖c + Rp‖ over a set of variables, within ‖p/size‖ ≤ radius.
// Damped steps come from a bidiagonal form, in which each damping costs O(n): see
// Eldén, "Algorithms for the regularization of ill-conditioned least squares problems".
type subproblem struct {
	*pivotedQR
	// size holds the trust region's unit for every variable.
	size []float64
	// The bidiagonal form is found when it is first needed.
	reduced, tauQ, tauP []float64
	diagonal, above     []float64
}

// step sets the entries of p that belong to the subproblem's variables.
func (s *subproblem) step(p, c []float64, radius float64) {
	cols := len(s.variables)
	z := make([]float64, cols)
	if s.rank > 0 {
		c = s.rotate(c)[:s.rank]
		floats.Scale(-1, c)
		if s.rank < cols || !s.undamped(z, c, radius) {
			s.damped(z, c, radius)
		}
	}
	for k, j := range s.variables {
		p[j] = z[k] * s.size[j]
	}
}

// undamped sets z to the Gauss–Newton step, and reports whether it is short enough.
func (s *subproblem) undamped(z, c []float64, radius float64) bool {
	copy(z, c)
	s.solve(blas.NoTrans, z)
	for k, j := range s.variables {
		z[k] /= s.units[k] * s.size[j]
	}
	return vec.Norm(z) <= radius
}

func (s *subproblem) damped(z, c []float64, radius float64) {
	rows, cols := s.rank, len(s.variables)
	if s.reduced == nil {
		s.bidiagonalize()
	}
	work := []float64{0}
	unblocked.Dormbr(lapack.ApplyQ, blas.Left, blas.Trans, rows, 1, cols, s.reduced, cols, s.tauQ, c, 1, work, 1)
	if rows < cols {
		slices.Reverse(c)
	}
	clear(z)
	y, scratch := z[:rows], make([]float64, 2*rows)
	if fits := s.solveBidiagonal(y, c, 0, scratch) <= radius; !fits {
		// ‖y‖ ≤ ‖c‖/2μ, and falls as μ grows.
		high := vec.Norm(c) / (2 * min(radius, 1e100))
		low := high * 1e-40
		for range 16 {
			if middle := math.Sqrt(low) * math.Sqrt(high); s.solveBidiagonal(y, c, middle, scratch) <= radius {
				high = middle
			} else {
				low = middle
			}
		}
		s.solveBidiagonal(y, c, high, scratch)
	}
	if rows < cols {
		slices.Reverse(y)
	}
	unblocked.Dormbr(lapack.ApplyP, blas.Left, blas.NoTrans, cols, 1, rows, s.reduced, cols, s.tauP, z, 1, work, 1)
}

func (s *subproblem) bidiagonalize() {
	rows, cols := s.rank, len(s.variables)
	s.reduced = make([]float64, rows*cols)
	for i := range rows {
		for k := i; k < cols; k++ {
			s.reduced[i*cols+k] = s.at(i, k) * s.units[k] * s.size[s.variables[k]]
		}
	}
	s.diagonal, s.above = make([]float64, rows), make([]float64, rows)
	s.tauQ, s.tauP = make([]float64, rows), make([]float64, rows)
	unblocked.Dgebd2(rows, cols, s.reduced, cols, s.diagonal, s.above, s.tauQ, s.tauP, make([]float64, cols))
	if rows < cols {
		// A wide matrix gives a lower bidiagonal, which is an upper one read backwards.
		slices.Reverse(s.diagonal)
		slices.Reverse(s.above[:rows-1])
	}
}

// solveBidiagonal minimises ‖By − c‖² + μ²‖y‖² by rotations, and returns ‖y‖.
func (s *subproblem) solveBidiagonal(y, c []float64, mu float64, scratch []float64) float64 {
	diagonal, above := scratch[:len(y)], scratch[len(y):]
	damping, carried := mu, 0.0
	for i, d := range s.diagonal {
		diagonal[i] = math.Hypot(d, damping)
		cos, sin := d/diagonal[i], damping/diagonal[i]
		above[i], y[i] = cos*s.above[i], cos*c[i]+sin*carried
		fillIn, rest := -sin*s.above[i], cos*carried-sin*c[i]
		if damping = math.Hypot(mu, fillIn); damping > 0 {
			carried = rest * (fillIn / damping)
		}
	}
	next := 0.0
	for i := range slices.Backward(y) {
		y[i] = (y[i] - above[i]*next) / diagonal[i]
		next = y[i]
	}
	return vec.Norm(y)
}
