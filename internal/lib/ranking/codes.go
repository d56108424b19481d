package ranking

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/lib/journal"
)

// These follow the solvers' rule for the vast round numbers, such as 1e10 or
// 99999999, with which some programs report a failure.
const (
	// leastCode is the smallest number that is taken for a code.
	leastCode = 999999
	// besideCode is how close, as a share, a value must be for a power of ten to count as a value.
	besideCode = 1e-3
)

// codeExcess ranks a code behind every other point.
var codeExcess = math.Inf(1)

// codes holds the powers of ten that other values have come close to, which are believed.
type codes map[float64]bool

// LooksLikeCode reports whether f, or every residual, is one vast round number.
func LooksLikeCode(e *journal.Evaluation) bool {
	v := math.Abs(leading(e))
	return v >= leastCode && (v == nearestPower(v) || v+1 == nearestPower(v) || v == math.MaxFloat32 || v == math.MaxFloat64) &&
		!slices.ContainsFunc(e.Residuals, func(r float64) bool { return r != leading(e) })
}

func leading(e *journal.Evaluation) float64 { return e.Residuals.At(0, float64(*e.F)) }

func nearestPower(v float64) float64 { return math.Pow10(int(math.Round(math.Log10(math.Abs(v))))) }

func (c codes) marks(e *journal.Evaluation) bool {
	return LooksLikeCode(e) && !c[nearestPower(leading(e))]
}

func (c codes) observe(e *journal.Evaluation) {
	if v := math.Abs(leading(e)); v >= leastCode/2 && !LooksLikeCode(e) && math.Abs(v/nearestPower(v)-1) < besideCode {
		c[nearestPower(v)] = true
	}
}
