// Package probe measures a function's outputs around a point: their noise, and their
// slopes and curvatures at intervals that suit that noise. The outputs are the residuals
// in a fit, and otherwise f alone.
package probe

import (
	"errors"
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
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
	hints Hints
	// fits says that the outputs are residuals.
	fits        bool
	noise       noise
	differences differencer
	// axes holds the latest reading of each variable, once there are any.
	axes     []Reading
	jacobian *Jacobian
}

// New has measured nothing yet.
func New(s *eval.Search, hints Hints, fits bool) *Prober {
	return &Prober{Search: s, hints: hints, fits: fits, noise: noise{digits: eval.NewDigits()}}
}

// Fork returns a search from x that knows the scales and the noise that this one has measured.
func (p *Prober) Fork(x []float64) *Prober {
	other := New(p.Search.Fork(x), p.hints, p.fits)
	other.noise.measurement, other.noise.digits = p.noise.measurement, p.noise.digits
	return other
}

// Fits reports whether the outputs are residuals.
func (p *Prober) Fits() bool { return p.fits }

// Outputs returns those of a sample.
func (p *Prober) Outputs(s *eval.Sample) []float64 {
	if p.fits {
		return s.Residuals
	}
	return []float64{s.F}
}

// Axis returns the latest reading of variable i.
func (p *Prober) Axis(i int) *Reading {
	if p.axes == nil {
		p.axes = make([]Reading, p.N())
		for j := range p.axes {
			p.axes[j] = Along(space.Axis(j), 0)
		}
	}
	return &p.axes[i]
}

// Axes returns the readings of all the variables.
func (p *Prober) Axes() []*Reading {
	readings := make([]*Reading, p.N())
	for i := range readings {
		readings[i] = p.Axis(i)
	}
	return readings
}

// Forget drops the readings, for a search that has moved far.
func (p *Prober) Forget() { p.axes, p.jacobian, p.noise.grain = nil, nil, 0 }

// ErrAgain has a method begin afresh from the best point.
var ErrAgain = errors.New("the search begins again")

// SetAside begins the note on a value that did not repeat.
const SetAside = "an evaluation was not reproducible, and was set aside"

// Confirm evaluates a point again. If f then differs by more than an allowance, it
// retracts the first value and returns [ErrAgain].
func (p *Prober) Confirm(at *eval.Sample, allowance float64) error {
	first, again := at.Clone(), at.Clone()
	if err := p.EvaluateSamples(false, again); err != nil || eval.Failed(again.F) || math.Abs(again.F-first.F) <= allowance {
		return err
	}
	p.Retract(first)
	p.Note(SetAside+": it gave f = %.6g at %s, and %.6g when repeated", first.F, p.Quote(first.X), again.F)
	return ErrAgain
}
