package solvers

import (
	"math"
	"slices"
)

// No method's word that it has converged, or that it can go no further, is taken
// on trust: rounding, noise, a wrong gradient and a saddle all look the same from
// inside. This file measures f around the point, and decides.

// examiner remembers whether going on after earlier examinations has helped.
type examiner struct {
	count     int
	f         float64
	fruitless int
	// refinements counts the times that f proved to vary on a finer scale than the
	// variables' sizes suggest.
	refinements int
}

// hair is the shortest step that an examination takes, as a share of those sizes.
func (e *examiner) hair() float64 { return math.Pow10(-6 - 3*e.refinements) }

// refine shortens the hair, or reports that it has been done too often.
func (e *examiner) refine() bool {
	const most = 6
	e.refinements = min(e.refinements+1, most)
	return e.refinements < most
}

const (
	// mostFruitless examinations in a row, with no real progress between, end a run.
	mostFruitless = 3
	// mostAxes is the largest n at which a supplied gradient is checked on every axis.
	mostAxes = 30
)

// conclude ends the run, or else moves at to the best point and returns the
// readings along the axes, unless the way on lay between them. The method then starts afresh from there.
func (r *run) conclude(at *sample, s standing) ([]reading, error) {
	if at.supplied {
		if way, err := r.surveyUnmoved(at); err != nil {
			return nil, err
		} else if way != nil {
			return nil, r.escape(at, way)
		}
		if met := r.toleranceMet(at, s); met != "" {
			agrees, err := r.spotCheck(at)
			if err != nil {
				return nil, err
			}
			if agrees {
				return nil, r.converged(at, met)
			}
		}
	}
	if err := r.measureNoise(at); err != nil {
		return nil, err
	}
	readings, err := r.survey(at, r.examinedLines(at))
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
func (r *run) examinedLines(at *sample) []line {
	if at.supplied && r.n > mostAxes {
		return r.gradientLines(at)
	}
	var lines []line
	for _, i := range r.freeVariables() {
		lines = append(lines, r.axisLine(at.x, i))
	}
	return lines
}

// judge returns the outcome that the readings support, or nil to go on.
func (r *run) judge(at *sample, s standing, readings []reading) error {
	sigma := r.noise.at(at.f)
	if len(readings) == 0 {
		return r.converged(at, "the bounds fix every variable")
	}
	if at.supplied {
		if err := r.checkGradient(at, readings); err != nil {
			return err
		}
	}
	if err := r.checkResponse(readings, sigma); err != nil {
		return err
	}
	if !at.supplied {
		g, slack := make([]float64, r.n), make([]float64, r.n)
		for _, p := range readings {
			if p.responded && p.interval > 1 {
				r.enlargeScale(p.axis, 1)
				r.widenScale(p.axis, p.interval*p.unit)
			}
			g[p.axis], slack[p.axis] = p.slope/p.unit, p.slopeError(sigma)/p.unit
		}
		s.weigh(r, at.x, g, slack)
		s.measured = true
	}

	walled := slices.ContainsFunc(readings, func(p reading) bool { return failed(p.rises[0]) && failed(p.rises[1]) })
	saddle := slices.ContainsFunc(readings, func(p reading) bool { return p.descent(sigma) != 0 && p.bend() < -significant*sigma })
	settled := !slices.ContainsFunc(readings, func(p reading) bool { return !p.settled(r, at.x, sigma) })
	switch met := r.toleranceMet(at, s); {
	case walled || saddle:
	case met != "":
		r.noteIdle(readings)
		return r.converged(at, met)
	case settled && r.best.f >= at.f-significant*sigma:
		r.noteIdle(readings)
		return r.precisionLimit(sigma)
	}
	return r.checkProgress(readings, sigma)
}

// checkResponse ends a run in which nothing has ever changed f.
func (r *run) checkResponse(readings []reading, sigma float64) error {
	responds := slices.ContainsFunc(readings, func(p reading) bool { return p.responded })
	if responds || r.highest-r.best.f > 2*significant*sigma {
		return nil
	}
	return ended(NoResponse, "f does not respond to x: it stayed at %.6g over %d evaluations, near and far; check that the function uses x and returns enough digits", r.best.f, r.evaluations)
}

// checkProgress ends a run that examinations no longer help.
func (r *run) checkProgress(readings []reading, sigma float64) error {
	e := &r.examiner
	e.fruitless++
	if e.count == 0 || e.f-r.best.f > max(10*significant*sigma, 1e-3*math.Abs(e.f)) {
		e.fruitless = 0
	}
	e.count, e.f = e.count+1, r.best.f
	// Under noise the intervals are so wide that their parabolas promise gains which
	// are not there. Going on has just put that promise to the test.
	if e.fruitless > 0 && !slices.ContainsFunc(readings, func(p reading) bool { return !p.brackets(r.best.f, sigma) }) {
		r.noteIdle(readings)
		return r.precisionLimit(sigma)
	}
	// Slopes that lead nowhere may come of intervals too wide for the shape of f.
	if !slices.ContainsFunc(readings, func(p reading) bool { return p.descent(sigma) != 0 }) {
		e.refine()
	}
	if e.fruitless < mostFruitless {
		return nil
	}
	if slices.ContainsFunc(readings, func(p reading) bool { return p.hitFailure() }) {
		return ended(Stalled, "stalled at f = %.6g beside points that fail (%v); if the function is undefined there, give bounds", r.best.f, r.lastFailure)
	}
	return ended(Stalled, "stalled at f = %.6g, which does not look like a minimum: f may be discontinuous there, or too noisy (about %.2g) or badly scaled for method %s", r.best.f, sigma, r.method.Method)
}

// noteIdle names the variables that had no effect.
func (r *run) noteIdle(readings []reading) {
	if idle := idleAxes(readings); len(idle) > 0 {
		r.note("%s had no effect on f here", r.nameAll(idle))
	}
}

func idleAxes(readings []reading) (idle []int) {
	for _, p := range readings {
		if p.direction == nil && !p.responded {
			idle = append(idle, p.axis)
		}
	}
	return idle
}

// resume moves to the best point, and has differences use the surveyed intervals.
func (r *run) resume(at *sample, readings []reading) error {
	r.restarts++
	if len(readings) > 0 && readings[0].direction == nil {
		r.differences.central = true
		r.differences.surveyed = make([]float64, r.n)
		for _, p := range readings {
			r.differences.surveyed[p.axis] = min(p.interval, 0.1/min(p.unit, 1)) * p.unit
		}
	}
	if r.best.f >= at.f {
		at.hasGradient = at.supplied
		return nil
	}
	copy(at.x, r.best.x)
	at.f, at.residuals = r.best.f, append(at.residuals[:0], r.best.residuals...)
	at.hasGradient = false
	if !at.supplied {
		return nil
	}
	f := at.f
	err := r.evaluateSamples(true, at)
	at.f = min(at.f, f) // the point has succeeded once
	return err
}

// converged ends the run. The last iterate is where the tolerance holds, so it
// replaces a best point that is lower only by rounding.
func (r *run) converged(at *sample, met string) error {
	if at.f <= r.best.f+4*epsilon*math.Abs(r.best.f) {
		copy(r.best.x, at.x)
		r.best.f, r.best.residuals = at.f, append(r.best.residuals[:0], at.residuals...)
	}
	return ended(Converged, "converged: %s", met)
}

func (r *run) precisionLimit(sigma float64) error {
	if r.gridded() {
		return ended(PrecisionLimit, "at the precision limit: no step that the resolution of x allows lowers f = %.6g by more than its rounding or noise", r.best.f)
	}
	return ended(PrecisionLimit, "at the precision limit: no step lowers f = %.6g by more than its rounding or noise, about %.2g", r.best.f, sigma)
}
