package main

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// rankTolerance is the share of the largest singular value that is rounding.
const rankTolerance = 1e-15

// linearization is the singular value decomposition of a Jacobian whose columns
// are multiplied by scale. A scale of 0 holds its parameter.
type linearization struct {
	scale, singular []float64
	u, v            mat.Dense
}

// linearize returns nil if no parameter has an effect.
func linearize(jacobian, scale []float64) *linearization {
	n := len(scale)
	scaled := make([]float64, len(jacobian))
	for k, v := range jacobian {
		if v *= scale[k%n]; finite(v) {
			scaled[k] = v
		}
	}
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(len(scaled)/n, n, scaled), mat.SVDThin) {
		return nil
	}
	l := &linearization{scale: scale, singular: svd.Values(nil)}
	if l.singular[0] == 0 {
		return nil
	}
	svd.UTo(&l.u)
	svd.VTo(&l.v)
	return l
}

// step lowers the residuals r, with a damping relative to the largest curvature.
func (l *linearization) step(r []float64, damping float64) []float64 {
	step := make([]float64, len(l.scale))
	for k, s := range l.singular {
		if s /= l.singular[0]; s <= rankTolerance {
			break
		}
		along := 0.0
		for i, v := range r {
			along += l.u.At(i, k) * v
		}
		along *= s / (s*s + damping) / l.singular[0]
		for j := range step {
			step[j] -= along * l.v.At(j, k) * l.scale[j]
		}
	}
	return step
}

func columnNorms(jacobian []float64, n int) []float64 {
	norms := make([]float64, n)
	for k, v := range jacobian {
		norms[k%n] = math.Hypot(norms[k%n], v)
	}
	return norms
}

// unitColumns is the scale that gives the free columns a norm of 1.
func unitColumns(jacobian []float64, held []bool) []float64 {
	scale := columnNorms(jacobian, len(held))
	for j, norm := range scale {
		if scale[j] = 1 / norm; held[j] || !finite(scale[j]) {
			scale[j] = 0
		}
	}
	return scale
}

// moved is p + length·direction.
func moved(p []float64, length float64, direction []float64) []float64 {
	q := make([]float64, len(p))
	for j := range q {
		q[j] = p[j] + length*direction[j]
	}
	return q
}
