// Package vec holds the arithmetic that every part of the solvers needs.
package vec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Runs must be reproducible to the bit, so solvers avoid floats.Sum and
// stat.Mean, whose results depend on memory alignment.

// Epsilon is the spacing of floats at 1.
const Epsilon = 0x1p-52

// Tiny stands in for zero in a divisor.
const Tiny = 1e-300

// IsFinite reports whether v is neither infinite nor NaN.
func IsFinite(v float64) bool { return v-v == 0 } // the difference is NaN otherwise

// AllFinite is IsFinite for a list.
func AllFinite(values []float64) bool {
	if IsFinite(floats.Dot(values, values)) { // the usual case, and much quicker
		return true
	}
	for _, v := range values {
		if !IsFinite(v) {
			return false
		}
	}
	return true
}

// Clamp returns the nearest number to v from low to high.
func Clamp(v, low, high float64) float64 { return max(low, min(v, high)) }

// Fill sets every entry to v, and returns the list.
func Fill(values []float64, v float64) []float64 {
	for i := range values {
		values[i] = v
	}
	return values
}

// Norm is the Euclidean norm. The plain sum of squares is several times faster
// than the scaled one, which is needed only near overflow and underflow.
func Norm(v []float64) float64 {
	if sum := floats.Dot(v, v); sum > 1e-280 && sum < 1e280 {
		return math.Sqrt(sum)
	}
	return floats.Norm(v, 2)
}

// Generic returns the k-th of a fixed series of numbers with sizes in [½, 1) and
// mixed signs. A direction made of them is unlikely to lie on a symmetry of f.
func Generic(k int) float64 {
	_, size := math.Modf(float64(k+1) * math.Phi)
	_, sign := math.Modf(float64(k+1) * float64(k+1) * math.Sqrt2)
	return math.Copysign((1+size)/2, 0.5-sign)
}

// Entry returns values[i], or 0 if the list was not given.
func Entry(values []float64, i int) float64 {
	if len(values) == 0 {
		return 0
	}
	return values[i]
}

// ValueOr returns an option's value, or else a fallback.
func ValueOr[T any](option *T, fallback T) T {
	if option == nil {
		return fallback
	}
	return *option
}

// Split returns the coordinates of v in an orthonormal basis, and what is left of it.
func Split(v []float64, basis [][]float64) (coordinates, rest []float64) {
	coordinates, rest = make([]float64, len(basis)), slices.Clone(v)
	for range 2 { // the second pass removes the rounding of the first
		for k, q := range basis {
			share := floats.Dot(q, rest)
			coordinates[k] += share
			floats.AddScaled(rest, -share, q)
		}
	}
	return coordinates, rest
}

// Unit returns the i-th axis of n.
func Unit(n, i int) []float64 {
	axis := make([]float64, n)
	axis[i] = 1
	return axis
}
