package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Minimum is the shape of f where a search succeeded, in the caller's variables.
type Minimum struct {
	// Axes are conjugate moves along each of which f has a curvature of 1, so that their
	// outer products add up to the inverse Hessian, with the held variables fixed.
	Axes [][]float64
	// Weak holds the moves along which the curvature is below 1, and too small to measure.
	Weak [][]float64
	// Idle lists the variables without effect.
	Idle []int
}

// Minimum returns what was measured at the end of a successful search, or nil if that
// was not a whole Hessian.
func (e *Examiner) Minimum() *Minimum {
	x := e.minimum
	if x == nil {
		return e.adopted
	}
	if !x.complete && len(x.lines) > 0 {
		return nil
	}
	m, held := &Minimum{}, x.held()
	for j := range x.lines {
		move := x.UserMove(x.at.X, x.move(x.factor.Conjugate(j)))
		_, curvature := x.factor.Along(j)
		switch {
		case x.factor.Place(j) < x.factor.Rank() && (x.Fits() || (curvature > 2*x.limits[j].Floor && x.truncation < mostTruncation)):
			m.Axes = append(m.Axes, floats.ScaleTo(move, 1/math.Sqrt(curvature), move))
		case slices.Contains(held, j):
		case x.readings[j].Idle:
			m.Idle = append(m.Idle, x.UserIndex(x.readings[j].Axis))
		default:
			m.Weak = append(m.Weak, floats.ScaleTo(move, 1/math.Sqrt(max(x.limits[j].Floor, vec.Tiny)), move))
		}
	}
	return m
}
