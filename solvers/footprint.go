package solvers

import (
	"cmp"
	"math"
)

// Footprint is what a run needs in memory.
type Footprint struct {
	// Bytes bounds the memory that the run holds at once.
	Bytes int
	// Dense is true if that grows as the square of the number of variables.
	Dense bool
}

// EstimateFootprint sizes a run without starting it. Pass 0 residuals for an
// objective that supplies values, or while their number is unknown.
func EstimateFootprint(p Problem, s Settings, residuals int) Footprint {
	// Floats, because the products overflow an int for input that will be refused.
	n, m := float64(len(p.X0)), float64(residuals)
	const vectors, residualVectors, pairs = 96, 16, 10
	doubles := vectors*n + residualVectors*m

	var squares, jacobians float64
	switch name := cmp.Or(s.Method, Auto); {
	case name == "levenberg_marquardt" || name == Auto && p.Supplies.residuals():
		squares, jacobians = 10, 5
	case name == "lbfgs" || name == "moghrabi_lm" || name == Auto && n > 1000:
		doubles += 2 * pairs * n
	case name == Auto && n <= 100:
		squares = 60
	case name == Auto:
		squares = 6
	default:
		squares = 4
	}
	doubles += squares*n*n + jacobians*m*n
	return Footprint{Bytes: int(min(8*doubles, math.MaxInt/4)), Dense: squares > 0}
}
