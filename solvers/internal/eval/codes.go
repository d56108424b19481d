package eval

import (
	"errors"
	"math"
	"slices"
)

// codes recognises the vast round numbers, such as 1e10 or 99999999, with which some
// programs report a failure. Such a number is believed only once f has been seen close
// beside it, so a function that really takes that value loses one point at most.
type codes struct {
	// genuine holds the powers of ten that other values have come close to.
	genuine map[float64]bool
}

const (
	// leastCode is the smallest number that is taken for a code.
	leastCode = 999999
	// besideCode is how close, as a share, a value must be to confirm a power of ten.
	besideCode = 1e-3
)

var errCode = errors.New("it returned a vast round number, which is taken to mean failure")

func nearestPower(v float64) float64 { return math.Pow10(int(math.Round(math.Log10(math.Abs(v))))) }

func isRound(v float64) bool {
	v = math.Abs(v)
	return v >= leastCode && (v == nearestPower(v) || v+1 == nearestPower(v) || v == math.MaxFloat32 || v == math.MaxFloat64)
}

// marks reports whether an answer is a code: f, or every residual, is one round number.
func (c *codes) marks(a Answer) bool {
	v := a.F
	if len(a.Residuals) > 0 {
		v = a.Residuals[0]
	}
	return isRound(v) && !c.genuine[nearestPower(v)] && !slices.ContainsFunc(a.Residuals, func(r float64) bool { return r != v })
}

// observe takes in a value that was believed.
func (c *codes) observe(v float64) {
	if v = math.Abs(v); v >= leastCode/2 && math.Abs(v/nearestPower(v)-1) < besideCode {
		c.genuine[nearestPower(v)] = true
	}
}
