package solvers

import (
	"fmt"
	"math"
)

// standing is a method's own view of how near it is to a minimum. Infinity stands
// for "not known yet".
type standing struct {
	// gradient is the norm of the projected gradient, and pull the largest change
	// in f that it predicts for a change in one variable by its own size.
	gradient, pull float64
	// step is the full step that the method would take next, or nil.
	step []float64
	// decrease is the larger of the last decrease of f and the expected one.
	decrease float64
	// ownTolerance bounds gradient when the caller has set no tolerance.
	ownTolerance float64
	// ownRule, if set, takes its place: it says why a gradient is small enough, or
	// returns "". It is given g, the gradient last weighed.
	ownRule func(g []float64, leeway float64) string
	g       []float64
	// measured says that g comes from an examination. It gets some leeway, or the
	// slightest disagreement with the method would bring on one after another.
	measured bool
}

// weigh fills in gradient and pull. If slack is set, each component of g is taken
// to be that much larger.
func (s *standing) weigh(r *run, x, g, slack []float64) {
	sum, pull := 0.0, 0.0
	for i, gi := range g {
		if !r.pressed(x, i, -gi) {
			gi = math.Abs(gi) + entry(slack, i)
			sum += gi * gi
			// This is max(pull, gi·size), without the built-in's slow chain of dependence.
			if gi*math.Abs(x[i]) > pull || gi*r.scale[i] > pull {
				pull = gi * r.size(x, i)
			}
		}
	}
	s.g, s.gradient, s.pull = g, math.Sqrt(sum), pull
}

func (s Stopping) hasTolerance() bool {
	return s.GradientTolerance != nil || s.StepTolerance != nil || s.ValueTolerance != nil
}

// fall is the scale of f against which a gradient counts as small: how far f has
// fallen, or varies around a start that is already good. After a vast fall from a
// poor start anything would look small, so it is capped.
func (r *run) fall(at *sample) float64 {
	return min(max(r.f0-at.f, r.relief), 1+10*math.Abs(at.f))
}

// toleranceMet says which tolerance holds at a point, or returns "".
func (r *run) toleranceMet(at *sample, s standing) string {
	rules := r.settings.Stopping
	fallen := r.fall(at)
	if !rules.hasTolerance() && s.ownRule != nil {
		leeway := 1.0
		if s.measured {
			leeway = 10
		}
		if s.pull <= 1e-3*leeway*fallen {
			return s.ownRule(s.g, leeway)
		}
		return ""
	}
	if !rules.hasTolerance() {
		// An absolute bound alone would hold at the start of a function that is
		// merely small, or whose variables are large.
		if s.gradient <= s.ownTolerance && s.pull <= 1e-4*fallen {
			return gradientMet(s.gradient, s.ownTolerance)
		}
		return ""
	}
	if tolerance := valueOr(rules.GradientTolerance, 0); tolerance > 0 && s.gradient <= tolerance {
		return gradientMet(s.gradient, tolerance)
	}
	// A poor metric also gives short steps and small decreases, but it leaves a
	// gradient that still pulls.
	believable := func(tolerance float64) bool {
		return tolerance > 0 && s.pull <= max(1e-4, math.Sqrt(tolerance))*(fallen+math.Abs(at.f))
	}
	if tolerance := valueOr(rules.ValueTolerance, 0); believable(tolerance) && s.decrease <= tolerance*math.Abs(at.f) {
		return fmt.Sprintf("the decrease in f, %.3g, is at most %.3g of |f| = %.6g", s.decrease, tolerance, math.Abs(at.f))
	}
	if tolerance := valueOr(rules.StepTolerance, 0); believable(tolerance) && s.step != nil {
		if step := r.relativeStep(at.x, s.step, tolerance); step <= tolerance {
			return fmt.Sprintf("the relative step, %.3g, is at most %.3g", step, tolerance)
		}
	}
	return ""
}

func gradientMet(gradient, tolerance float64) string {
	return fmt.Sprintf("the gradient's norm, %.3g, is at most %.3g", gradient, tolerance)
}

// relativeStep is the largest change that a step makes in a variable, relative to
// that variable or, near zero, to a small share of its scale.
func (r *run) relativeStep(x, step []float64, share float64) float64 {
	largest := 0.0
	for i, v := range step {
		largest = max(largest, math.Abs(v)/(math.Abs(x[i])+share*r.scale[i]))
	}
	return largest
}
