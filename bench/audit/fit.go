package main

import (
	"math"
	"slices"
)

// fit is a model with its data and limits, free of any fault.
type fit struct {
	model       int
	x, y, sigma []float64
	// lower and upper may be infinite, and a resolution may be 0.
	lower, upper, resolution []float64
	// size is a large change in each parameter at the truth.
	size []float64
	// solvedFor are the constraints whose coordinates take the place of their pivots.
	solvedFor []*constraint
}

func (f *fit) output(out, p []float64) {
	curve := models[f.model].f
	p = parameters(f.solvedFor, p)
	for i, x := range f.x {
		out[i] = curve(p, x)
	}
}

// residuals are in standard deviations.
func (f *fit) residuals(p []float64) []float64 {
	r := make([]float64, len(f.x))
	f.output(r, p)
	for i := range r {
		r[i] = (r[i] - f.y[i]) / f.sigma[i]
	}
	return r
}

// chiSquare is infinite where the model has no value.
func (f *fit) chiSquare(p []float64) float64 {
	if sum := sumOfSquares(f.residuals(p)); !math.IsNaN(sum) {
		return sum
	}
	return math.Inf(1)
}

// jacobian is the exact derivative of the residuals, row by row.
func (f *fit) jacobian(p []float64) []float64 {
	n, curve := len(p), steppedModels[f.model].f
	jacobian := make([]float64, len(f.x)*n)
	for j := range p {
		stepped := parameters(f.solvedFor, steppedIn(j, p))
		for i, x := range f.x {
			jacobian[i*n+j] = imag(curve(stepped, complex(x, 0))) / complexStep / f.sigma[i]
		}
	}
	return jacobian
}

// clipped is the point within the bounds nearest to p.
func (f *fit) clipped(p []float64) []float64 {
	p = slices.Clone(p)
	for j := range p {
		p[j] = min(max(p[j], f.lower[j]), f.upper[j])
	}
	return p
}

func sumOfSquares(values []float64) (sum float64) {
	for _, v := range values {
		sum += v * v
	}
	return sum
}

func finite(v float64) bool { return !math.IsNaN(v - v) }
