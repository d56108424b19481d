// Package probe measures a function around a point: its noise, and its slopes and
// curvatures at intervals that suit that noise.
package probe

import (
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Hints are what the caller says of the function; nil means unknown.
type Hints struct {
	// Noise and RelativeNoise give the error in f, or in each residual.
	Noise, RelativeNoise *float64
	// DifferenceStep is the first difference interval relative to x.
	DifferenceStep *float64
}

// Prober is a search with what it has measured.
type Prober struct {
	*eval.Search
	hints       Hints
	noise       noise
	differences differencer
	// refinements counts the times that f proved to vary on a finer scale than the
	// variables' sizes suggest.
	refinements int
	// relief is how much f varies around the start, if known.
	relief float64
}

// New has measured nothing yet.
func New(s *eval.Search, hints Hints, ofResiduals bool) *Prober {
	r := &Prober{Search: s, hints: hints}
	if !ofResiduals {
		r.noise.given = hints.Noise != nil || hints.RelativeNoise != nil
		r.noise.absolute, r.noise.relative = vec.ValueOr(hints.Noise, 0), vec.ValueOr(hints.RelativeNoise, 0)
	}
	r.noise.search = s
	return r
}

// Hints returns the caller's.
func (r *Prober) Hints() Hints { return r.hints }

// NoiseAt estimates the error in a value near f.
func (r *Prober) NoiseAt(f float64) float64 { return r.noise.at(f) }

// NoiseGiven reports whether the caller stated it.
func (r *Prober) NoiseGiven() bool { return r.noise.given }

// Hair is the shortest step that an examination takes, as a share of the sizes.
func (r *Prober) Hair() float64 { return math.Pow10(-6 - 3*r.refinements) }

// Refine shortens the hair, or reports that it has been done too often.
func (r *Prober) Refine() bool {
	const most = 6
	r.refinements = min(r.refinements+1, most)
	return r.refinements < most
}

// SetRelief records how much f varies around the start.
func (r *Prober) SetRelief(relief float64) { r.relief = relief }

// Central reports whether differences are taken on both sides.
func (r *Prober) Central() bool { return r.differences.central }

// TurnCentral has them taken so from now on, at the given point too.
func (r *Prober) TurnCentral(at *eval.Sample) { r.differences.central, at.HasGradient = true, false }

// Surveyed is the interval that a survey found for variable i, or 0.
func (r *Prober) Surveyed(i int) float64 { return vec.Entry(r.differences.surveyed, i) }

// Adopt has differences use the intervals of a survey of the axes.
func (r *Prober) Adopt(readings []Reading) {
	r.differences.central = true
	r.differences.surveyed = make([]float64, r.N())
	for _, p := range readings {
		r.differences.surveyed[p.Axis] = min(p.Interval, 0.1/min(p.Unit, 1)) * p.Unit
	}
}

// Fall is the scale of f against which a gradient counts as small: how far f has
// fallen, or varies around a start that is already good. After a vast fall from a
// poor start anything would look small, so it is capped.
func (r *Prober) Fall(at *eval.Sample) float64 {
	return min(max(r.StartValue()-at.F, r.relief), 1+10*math.Abs(at.F))
}

// Fork returns a search from x that knows what this one has measured.
func (r *Prober) Fork(x []float64) *Prober {
	other := &Prober{Search: r.Search.Fork(x), hints: r.hints, noise: r.noise, refinements: r.refinements}
	other.noise.search = other.Search
	return other
}
