package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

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
