// Package verify decides whether a point is a minimum, and if not, which way is down.
//
// No method's word is taken on trust: rounding, noise, a wrong gradient, a plateau and a
// saddle all look the same from inside. A success rests on what is measured at the point.
package verify

import (
	"cmp"
	"errors"
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/probe"
)

// Rules are the caller's; nil means unset.
type Rules struct {
	GradientTolerance, StepTolerance, ValueTolerance *float64
	// WantsHessian has the cross terms measured even where they are many.
	WantsHessian bool
}

// Examiner is a search that can be judged.
type Examiner struct {
	*probe.Prober
	rules Rules
	// origin is the first start, and firstSizes are the variables' sizes there.
	origin, firstSizes []float64
	// relief is how much f varies around the start, if known.
	relief float64
	// strictness scales the tolerance at which a method asks to be examined.
	strictness float64
	// lastF is where the last examination began, and slow counts those that followed little progress.
	lastF float64
	slow  int
	// firstF is the value at the first start.
	firstF float64
	// restartF is the value from which the method last began again.
	restartF float64
	// remeasured says that a noise too large for a verdict has been given a second look.
	remeasured bool
	// distrusts says that the supplied Jacobian has proved inexact.
	distrusts bool
	minimum   *exam
	// screen and opening are a driver's, and may be nil.
	screen  func() error
	opening []float64
	// walled says that the search stalled against points that fail.
	walled  bool
	adopted *Minimum
}

// New has examined nothing yet.
func New(p *probe.Prober, rules Rules) *Examiner {
	return &Examiner{Prober: p, rules: rules, origin: p.StartPoint(), firstSizes: p.Scales(), strictness: 1, lastF: math.Inf(1), restartF: math.Inf(1)}
}

// Screen has a driver asked before each examination. Its error ends the search instead.
func (e *Examiner) Screen(ask func() error) { e.screen = ask }

// LimitOpening says that the start is within about these steps of a minimum.
func (e *Examiner) LimitOpening(steps []float64) { e.opening = steps }

// Opening is the longest first step worth taking in variable i.
func (e *Examiner) Opening(i int) float64 {
	if e.opening == nil {
		return math.Inf(1)
	}
	return e.opening[i]
}

// Run calls a method, and again from the best point each time that an examination finds
// a way down or a wrong value. Its error is never nil.
func (e *Examiner) Run(method func(*Examiner) error) error {
	if e.N() == 0 {
		at, err := e.Begin(false)
		if err != nil {
			return err
		}
		return (&exam{Examiner: e, at: at, factor: new(model.Factor)}).succeed(at, "the bounds fix every variable")
	}
	for {
		err := method(e)
		if !errors.Is(err, probe.ErrAgain) {
			return err
		}
		// A point far below all others may be a wrong value.
		for errors.Is(err, probe.ErrAgain) {
			err = e.Confirm(e.Best(), max(e.Lead()/2, probe.MuchNoisier*e.Noise().Cost, slowShare*math.Abs(e.Best().F)))
		}
		if err != nil {
			return err
		}
		e.Restarted()
		e.restartF = e.Best().F
		e.MoveStart(e.Best().X)
		e.AdoptIntervals(e.Best().X)
		e.Forget()
	}
}

// Begin evaluates the start, in a round of its own.
func (e *Examiner) Begin(wantGradient bool) (*eval.Sample, error) {
	at := &eval.Sample{X: e.StartPoint(), G: make([]float64, e.N())}
	evaluate := func() error { return e.EvaluateSamples(wantGradient, at) }
	if err := evaluate(); err != nil {
		return nil, err
	}
	err := e.SettleStart(at, evaluate)
	if at.Supplied {
		e.enlargeFaintScales(at)
	}
	return at, err
}

// enlargeFaintScales finds the variables that f would hardly feel at their guessed
// scales, and gives them scales at which it would.
func (e *Examiner) enlargeFaintScales(at *eval.Sample) {
	const unfelt, small, felt = 1e-7, 1e-4, 1e-3
	var s Standing
	s.Weigh(e, at.X, at.G)
	level := max(s.Pull, math.Abs(at.F))
	for i, g := range at.G {
		if math.Abs(g)*e.Scale(i) < unfelt*level && e.Scale(i) < small {
			e.EnlargeScale(i, felt*level/math.Abs(g))
		}
	}
}

// Conclude examines the point at which a method has come to rest. Its error, never nil,
// is the search's outcome, or else [probe.ErrAgain].
func (e *Examiner) Conclude(at *eval.Sample, s Standing) error {
	if err := e.Screened(); err != nil {
		return err
	}
	s.calm, e.firstF = e.Calm(at, s), cmp.Or(e.firstF, e.StartValue())
	e.strictness *= tightening
	for thorough := false; ; {
		if e.slow++; e.lastF-at.F > slowShare*math.Abs(at.F) {
			e.slow = 0
		}
		e.lastF = at.F
		x := &exam{Examiner: e, at: at, standing: s, thorough: thorough}
		next, err := x.judge()
		if errors.Is(err, probe.ErrAgain) {
			x.rescale()
		}
		if err != nil {
			return err
		}
		if thorough = thorough || next == at; next != at {
			s.Step = nil
			if e.Fits() {
				e.Jacobian().Mark(probe.Outdated)
			}
		}
		at = next
	}
}

// rescale gives the variables the scales that they have shown here, for a fresh start from the best point.
func (x *exam) rescale() {
	const mostIntervals = 1e4
	for _, r := range x.readings {
		if i := r.Axis; r.Direction == nil && !x.ScaleGiven(i) {
			scale := cmp.Or(x.Magnitude(x.Best().X, i), x.Scale(i))
			if natural := min(x.Natural(x.at, r), mostIntervals*r.Interval); !x.vague(r) && natural > 0 {
				scale = natural
			}
			lower, upper := x.Bounds(i)
			x.SetScale(i, min(scale, upper-lower))
		}
	}
}
