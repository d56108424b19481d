package summary

import (
	"cmp"
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Weighting is how a fit treats its residuals.
type Weighting struct {
	// Weights holds a number for each residual, or nothing for all 1.
	Weights journal.Floats `json:"-"`
	// Absolute says that they are exactly 1 over the standard deviations.
	Absolute bool `json:"absolute,omitempty"`
	// Robust says that the cost is not the sum of squares.
	Robust bool `json:"robust,omitempty"`
}

// Goodness is how well a model fits. What is not defined is nil.
type Goodness struct {
	ChiSquare        *journal.Float `json:"chi_square,omitempty"`
	ReducedChiSquare *journal.Float `json:"reduced_chi_square,omitempty"`
	AIC              *journal.Float `json:"aic,omitempty"`
	BIC              *journal.Float `json:"bic,omitempty"`
	// Measurements counts those that have weight, and LeftOut the others.
	Measurements int `json:"measurements,omitempty"`
	LeftOut      int `json:"left_out,omitempty"`
}

// Judge takes 0 degrees of freedom as unknown.
func (w Weighting) Judge(residuals []float64, degreesOfFreedom uint64) (g Goodness) {
	var chiSquare float64
	for i, residual := range residuals {
		if weight := w.Weights.At(i, 1); weight > 0 {
			chiSquare += weight * residual * weight * residual
			g.Measurements++
		}
	}
	if g.LeftOut = len(residuals) - g.Measurements; g.Measurements == 0 {
		return g
	}
	g.ChiSquare = new(journal.Float(chiSquare))
	if degreesOfFreedom == 0 {
		return g
	}
	g.ReducedChiSquare = new(journal.Float(chiSquare / float64(degreesOfFreedom)))
	// The deviance is -2 ln L, less a constant that rival models of the same data share.
	count := float64(g.Measurements)
	deviance, determined := count*math.Log(chiSquare/count), count-float64(degreesOfFreedom)
	if w.Absolute {
		deviance = chiSquare
	}
	if !w.Robust && number.Finite(deviance) {
		g.AIC, g.BIC = new(journal.Float(deviance+2*determined)), new(journal.Float(deviance+math.Log(count)*determined))
	}
	return g
}

// Mark says why parameter i, at value, is not an ordinary estimate, or returns "".
// The result may be nil.
func Mark(result *journal.Result, i int, value, lower, upper float64) string {
	switch {
	case lower == upper:
		return "fixed"
	case value == lower:
		return "on its lower bound"
	case value == upper:
		return "on its upper bound"
	case result == nil:
		return ""
	case slices.Contains(result.OnBound, uint32(i)):
		return "on a bound"
	case slices.Contains(result.Unidentifiable, uint32(i)):
		return "undetermined"
	}
	return ""
}

// Pair is the correlation of two parameters.
type Pair struct {
	First, Second int
	Correlation   float64
}

// Correlated returns the pairs of n parameters that reach least in size, strongest first.
func Correlated(matrix []float64, n int, least float64) (pairs []Pair) {
	if len(matrix) != n*n {
		return nil
	}
	for place, value := range matrix {
		if place/n < place%n && number.Finite(value) && math.Abs(value) >= least {
			pairs = append(pairs, Pair{place / n, place % n, value})
		}
	}
	slices.SortStableFunc(pairs, func(a, b Pair) int { return cmp.Compare(math.Abs(b.Correlation), math.Abs(a.Correlation)) })
	return pairs
}
