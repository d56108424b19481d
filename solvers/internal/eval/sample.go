package eval

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Failed reports whether f is the value of a failed point. Such points are given
// +Inf, so that they lose every comparison.
func Failed(f float64) bool { return f > math.MaxFloat64 }

// Sample is a point with what is known there.
type Sample struct {
	X []float64
	F float64
	// G holds the gradient if HasGradient is set; Supplied says that it came from
	// the objective and not from differences.
	G                     []float64
	HasGradient, Supplied bool
	Residuals             []float64
	// Constraints holds the constrained values, which are shared and never changed.
	Constraints []float64
	// excess is their [Search.Excess], in a sample that is ranked.
	excess float64
}

// NewSample has room for a point and its gradient.
func NewSample(n int) *Sample { return &Sample{X: make([]float64, n), G: make([]float64, n)} }

// Take copies another sample's point and outputs, and drops the gradient.
func (s *Sample) Take(other *Sample) {
	copy(s.X, other.X)
	s.F, s.Residuals = other.F, append(s.Residuals[:0], other.Residuals...)
	s.HasGradient, s.Supplied, s.Constraints, s.excess = false, false, other.Constraints, other.excess
}

// EvaluateSamples evaluates the samples' points in one round, having made them
// admissible. It asks for gradients if they are both wanted and on offer.
func (s *Search) EvaluateSamples(wantGradient bool, samples ...*Sample) error {
	for _, sample := range samples {
		s.Admit(sample.X)
		sample.HasGradient, sample.Supplied = false, false
	}
	values, err := s.Evaluate(Batch{
		Size:       len(samples),
		Place:      func(i int, x []float64) { copy(x, samples[i].X) },
		Admitted:   true,
		Derivative: wantGradient && s.HasDerivative(),
		Record:     func(i int, a Answer) { samples[i].keep(a, s.Cost()) },
	})
	for i, f := range values {
		samples[i].F = f
	}
	return err
}

func (s *Sample) keep(a Answer, cost *Cost) {
	s.Residuals, s.Constraints = append(s.Residuals[:0], a.Residuals...), slices.Clone(a.Constraints)
	switch {
	case len(a.Gradient) > 0:
		copy(s.G, a.Gradient)
	case len(a.Jacobian) > 0:
		cost.Gradient(s.G, a.Residuals, a.Jacobian)
	default:
		return
	}
	s.Supplied = vec.AllFinite(s.G)
	s.HasGradient = s.Supplied
}

// Clone copies a sample's point and outputs.
func (s *Sample) Clone() *Sample {
	other := NewSample(len(s.X))
	other.Take(s)
	return other
}
