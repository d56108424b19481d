package solvers

import (
	"math"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/quasinewton"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Footprint is what a run needs in memory.
type Footprint struct {
	// Bytes bounds the memory that the run holds at once.
	Bytes int
	// Dense is true if that grows as the square of the number of variables.
	Dense bool
}

// EstimateFootprint sizes a run without starting it. Pass 0 residuals for an
// objective that supplies values, or while their number is unknown. A run that
// [Validate] refuses needs nothing.
func EstimateFootprint(p Problem, s Settings, residuals int) Footprint {
	chosen, err := resolve(p, s)
	if err != nil {
		return Footprint{}
	}
	// Floats, because the products overflow an int for input that will be refused.
	n, m := float64(len(p.X0)), float64(residuals)
	const vectors, residualVectors = 96, 32
	doubles := vectors*n + residualVectors*m

	var squares, jacobians float64
	switch chosen.Method {
	case LevenbergMarquardt:
		squares, jacobians = 12, 8
		if probe.Small(m, n) {
			// The regression holds its points three times over, and never fewer than a few dozen.
			jacobians, doubles = 28, doubles+64*m
		}
	case LBFGS, MoghrabiLM:
		pairs := float64(vec.ValueOr(s.Options.Memory, quasinewton.DefaultMemory)) + 1
		doubles += 2*pairs*n + 8*pairs*pairs
	case Auto:
		rows := max(min(18*(n+1), 256), 8*(n+1)) // the largest model's
		doubles += rows * (rows + 12*n)
		squares = 24
	default:
		squares = 4
	}
	if !p.Supplies.derivative() {
		doubles += 128 * n // a reading of each axis, and the search for its interval
	}
	k := min(n, verify.MostCrossed) // the verdict's Hessian, its factor, and the lines that it turns
	doubles += 5*k*k + squares*n*n + jacobians*m*n
	doubles += constrainedDoubles(p, residuals)
	doubles = searchDoubles(p, s, residuals, doubles) + inferenceDoubles(p, s, residuals, doubles)
	return Footprint{Bytes: int(min(8*doubles, math.MaxInt/4)), Dense: squares > 0}
}
