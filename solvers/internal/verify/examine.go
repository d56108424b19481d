// Package verify decides whether a point is a minimum, and if not, which way is down.
package verify

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// No method's word that it has converged, or that it can go no further, is taken
// on trust: rounding, noise, a wrong gradient and a saddle all look the same from
// inside. This file measures f around the point, and decides.

// Tolerances are the caller's; nil means unset.
type Tolerances struct{ GradientTolerance, StepTolerance, ValueTolerance *float64 }

// Examiner is a search that can be judged.
type Examiner struct {
	*probe.Prober
	tolerances Tolerances
	// count, f and fruitless remember whether going on after earlier examinations has helped.
	count          int
	f              float64
	fruitless      int
	inverseHessian func() []float64
}

// New has examined nothing yet.
func New(p *probe.Prober, tolerances Tolerances) *Examiner {
	return &Examiner{Prober: p, tolerances: tolerances}
}

// Examinations counts those that let the search go on.
func (r *Examiner) Examinations() int { return r.count }

// Fruitless counts the latest of them that gained nothing.
func (r *Examiner) Fruitless() int { return r.fruitless }

// OfferInverseHessian names where the method keeps one.
func (r *Examiner) OfferInverseHessian(source func() []float64) { r.inverseHessian = source }

// InverseHessian returns it, or nil.
func (r *Examiner) InverseHessian() []float64 {
	if r.inverseHessian == nil {
		return nil
	}
	return r.inverseHessian()
}

// Begin evaluates the start, in a round of its own.
func (r *Examiner) Begin(wantGradient bool) (*eval.Sample, error) {
	at := &eval.Sample{X: r.StartPoint(), G: make([]float64, r.N())}
	evaluate := func() error { return r.EvaluateSamples(wantGradient, at) }
	if err := evaluate(); err != nil {
		return nil, err
	}
	err := r.SettleStart(at, evaluate)
	if at.Supplied {
		r.enlargeFaintScales(at)
	}
	return at, err
}

// enlargeFaintScales finds the variables that f would hardly feel at their guessed
// scales, and gives them scales at which it would.
func (r *Examiner) enlargeFaintScales(at *eval.Sample) {
	var s Standing
	s.Weigh(r, at.X, at.G, nil)
	felt := max(s.Pull, math.Abs(at.F))
	for i, g := range at.G {
		if math.Abs(g)*r.Scale(i) < 1e-7*felt && r.Scale(i) < 1e-4 {
			r.EnlargeScale(i, 1e-3*felt/math.Abs(g))
		}
	}
}

const (
	// mostFruitless examinations in a row, with no real progress between, end a run.
	mostFruitless = 3
	// mostAxes is the largest n at which a supplied gradient is checked on every axis.
	mostAxes = 30
)

// Conclude ends the run, or else moves at to the best point and returns the
// readings along the axes, unless the way on lay between them. The method then starts afresh from there.
func (r *Examiner) Conclude(at *eval.Sample, s Standing) ([]probe.Reading, error) {
	if at.Supplied {
		if way, err := r.surveyUnmoved(at); err != nil {
			return nil, err
		} else if way != nil {
			return nil, r.escape(at, way)
		}
		if met := r.ToleranceMet(at, s); met != "" {
			agrees, err := r.spotCheck(at)
			if err != nil {
				return nil, err
			}
			if agrees {
				return nil, r.Converged(at, met)
			}
		}
	}
	if err := r.MeasureNoise(at); err != nil {
		return nil, err
	}
	readings, err := r.Survey(at, r.examinedLines(at))
	if err != nil {
		return nil, err
	}
	if way, err := r.surveyBetween(at, readings); err != nil {
		return nil, err
	} else if way != nil {
		return nil, r.escape(at, way)
	}
	if err := r.judge(at, s, readings); err != nil {
		return nil, err
	}
	if err := r.pursue(at, readings); err != nil {
		return nil, err
	}
	return readings, r.resume(at, readings)
}

// examinedLines are the free axes, unless a supplied gradient makes that many
// points out of proportion.
func (r *Examiner) examinedLines(at *eval.Sample) []space.Line {
	if at.Supplied && r.N() > mostAxes {
		return r.gradientLines(at)
	}
	var lines []space.Line
	for _, i := range r.FreeVariables() {
		lines = append(lines, r.AxisLine(at.X, i))
	}
	return lines
}

// judge returns the outcome that the readings support, or nil to go on.
func (r *Examiner) judge(at *eval.Sample, s Standing, readings []probe.Reading) error {
	sigma := r.NoiseAt(at.F)
	if len(readings) == 0 {
		return r.Converged(at, "the bounds fix every variable")
	}
	if at.Supplied {
		if err := r.checkGradient(at, readings); err != nil {
			return err
		}
	}
	if err := r.CheckResponse(readings, sigma); err != nil {
		return err
	}
	if !at.Supplied {
		g, slack := make([]float64, r.N()), make([]float64, r.N())
		for _, p := range readings {
			if p.Responded && p.Interval > 1 {
				r.EnlargeScale(p.Axis, 1)
				r.WidenScale(p.Axis, p.Interval*p.Unit)
			}
			g[p.Axis], slack[p.Axis] = p.Slope/p.Unit, p.SlopeError(sigma)/p.Unit
		}
		s.Weigh(r, at.X, g, slack)
		s.measured = true
	}

	walled := slices.ContainsFunc(readings, func(p probe.Reading) bool { return eval.Failed(p.Rises[0]) && eval.Failed(p.Rises[1]) })
	saddle := slices.ContainsFunc(readings, func(p probe.Reading) bool { return p.Descent(sigma) != 0 && p.Bend() < -probe.Significant*sigma })
	settled := !slices.ContainsFunc(readings, func(p probe.Reading) bool { return !p.Settled(r.Prober, at.X, sigma) })
	switch met := r.ToleranceMet(at, s); {
	case walled || saddle:
	case met != "":
		r.noteIdle(readings)
		return r.Converged(at, met)
	case settled && r.Best().F >= at.F-probe.Significant*sigma:
		r.noteIdle(readings)
		return r.PrecisionLimit(sigma)
	}
	return r.CheckProgress(readings, sigma)
}

// CheckResponse ends a run in which nothing has ever changed f.
func (r *Examiner) CheckResponse(readings []probe.Reading, sigma float64) error {
	responds := slices.ContainsFunc(readings, func(p probe.Reading) bool { return p.Responded })
	if responds || r.Highest()-r.Best().F > 2*probe.Significant*sigma {
		return nil
	}
	return eval.Ended(eval.NoResponse, "f does not respond to x: it stayed at %.6g over %d evaluations, near and far; check that the function uses x and returns enough digits", r.Best().F, r.Evaluations())
}

// CheckProgress ends a run that examinations no longer help.
func (r *Examiner) CheckProgress(readings []probe.Reading, sigma float64) error {
	e := r
	e.fruitless++
	if e.count == 0 || e.f-r.Best().F > max(10*probe.Significant*sigma, 1e-3*math.Abs(e.f)) {
		e.fruitless = 0
	}
	e.count, e.f = e.count+1, r.Best().F
	// Under noise the intervals are so wide that their parabolas promise gains which
	// are not there. Going on has just put that promise to the test.
	if e.fruitless > 0 && !slices.ContainsFunc(readings, func(p probe.Reading) bool { return !p.Brackets(r.Best().F, sigma) }) {
		r.noteIdle(readings)
		return r.PrecisionLimit(sigma)
	}
	// Slopes that lead nowhere may come of intervals too wide for the shape of f.
	if !slices.ContainsFunc(readings, func(p probe.Reading) bool { return p.Descent(sigma) != 0 }) {
		e.Refine()
	}
	if e.fruitless < mostFruitless {
		return nil
	}
	if slices.ContainsFunc(readings, func(p probe.Reading) bool { return p.HitFailure() }) {
		return eval.Ended(eval.Stalled, "stalled at f = %.6g beside points that fail (%v); if the function is undefined there, give bounds", r.Best().F, r.LastFailure())
	}
	return eval.Ended(eval.Stalled, "stalled at f = %.6g, which does not look like a minimum: f may be discontinuous there, or too noisy (about %.2g) or badly scaled", r.Best().F, sigma)
}

// noteIdle names the variables that had no effect.
func (r *Examiner) noteIdle(readings []probe.Reading) {
	if idle := idleAxes(readings); len(idle) > 0 {
		r.Note("%s had no effect on f here", r.NameAll(idle))
	}
}

func idleAxes(readings []probe.Reading) (idle []int) {
	for _, p := range readings {
		if p.Direction == nil && !p.Responded {
			idle = append(idle, p.Axis)
		}
	}
	return idle
}

// resume moves to the best point, and has differences use the surveyed intervals.
func (r *Examiner) resume(at *eval.Sample, readings []probe.Reading) error {
	r.Restarted()
	if len(readings) > 0 && readings[0].Direction == nil {
		r.Adopt(readings)
	}
	if r.Best().F >= at.F {
		at.HasGradient = at.Supplied
		return nil
	}
	copy(at.X, r.Best().X)
	at.F, at.Residuals = r.Best().F, append(at.Residuals[:0], r.Best().Residuals...)
	at.HasGradient = false
	if !at.Supplied {
		return nil
	}
	f := at.F
	err := r.EvaluateSamples(true, at)
	at.F = min(at.F, f) // the point has succeeded once
	return err
}

// Converged ends the run. The last iterate is where the tolerance holds, so it
// replaces a best point that is lower only by rounding.
func (r *Examiner) Converged(at *eval.Sample, met string) error {
	r.Prefer(at, 4*vec.Epsilon*math.Abs(r.Best().F))
	return eval.Ended(eval.Converged, "converged: %s", met)
}

func (r *Examiner) PrecisionLimit(sigma float64) error {
	if r.Gridded() {
		return eval.Ended(eval.PrecisionLimit, "at the precision limit: no step that the resolution of x allows lowers f = %.6g by more than its rounding or noise", r.Best().F)
	}
	return eval.Ended(eval.PrecisionLimit, "at the precision limit: no step lowers f = %.6g by more than its rounding or noise, about %.2g", r.Best().F, sigma)
}
