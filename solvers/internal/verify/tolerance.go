package verify

import (
	"fmt"
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Standing is a method's own view of how near it is to a minimum. Infinity stands
// for "not known yet".
type Standing struct {
	// gradient is the norm of the projected gradient, and pull the largest change
	// in f that it predicts for a change in one variable by its own size.
	Gradient, Pull float64
	// step is the full step that the method would take next, or nil.
	Step []float64
	// decrease is the larger of the last decrease of f and the expected one.
	Decrease float64
	// ownTolerance bounds gradient when the caller has set no tolerance.
	OwnTolerance float64
	// ownRule, if set, takes its place: it says why a gradient is small enough, or
	// returns "". It is given g, the gradient last weighed.
	OwnRule func(g []float64, leeway float64) string
	g       []float64
	// measured says that g comes from an examination. It gets some leeway, or the
	// slightest disagreement with the method would bring on one after another.
	measured bool
}

// Weigh fills in gradient and pull. If slack is set, each component of g is taken
// to be that much larger.
func (s *Standing) Weigh(r *Examiner, x, g, slack []float64) {
	sum, pull := 0.0, 0.0
	for i, gi := range g {
		if !r.Pressed(x, i, -gi) {
			gi = math.Abs(gi) + vec.Entry(slack, i)
			sum += gi * gi
			// This is max(pull, gi·size), without the built-in's slow chain of dependence.
			if gi*math.Abs(x[i]) > pull || gi*r.Scale(i) > pull {
				pull = gi * r.Size(x, i)
			}
		}
	}
	s.g, s.Gradient, s.Pull = g, math.Sqrt(sum), pull
}

// NeedsPull reports whether a tolerance is set that looks at more than the gradient's norm.
func (r *Examiner) NeedsPull() bool {
	return r.tolerances.StepTolerance != nil || r.tolerances.ValueTolerance != nil
}

// HasTolerance reports whether the caller set any.
func (r *Examiner) HasTolerance() bool {
	s := r.tolerances
	return s.GradientTolerance != nil || s.StepTolerance != nil || s.ValueTolerance != nil
}

// ToleranceMet says which tolerance holds at a point, or returns "".
func (r *Examiner) ToleranceMet(at *eval.Sample, s Standing) string {
	rules := r.tolerances
	fallen := r.Fall(at)
	if !r.HasTolerance() && s.OwnRule != nil {
		leeway := 1.0
		if s.measured {
			leeway = 10
		}
		if s.Pull <= 1e-3*leeway*fallen {
			return s.OwnRule(s.g, leeway)
		}
		return ""
	}
	if !r.HasTolerance() {
		// An absolute bound alone would hold at the start of a function that is
		// merely small, or whose variables are large.
		if s.Gradient <= s.OwnTolerance && s.Pull <= 1e-4*fallen {
			return gradientMet(s.Gradient, s.OwnTolerance)
		}
		return ""
	}
	if tolerance := vec.ValueOr(rules.GradientTolerance, 0); tolerance > 0 && s.Gradient <= tolerance {
		return gradientMet(s.Gradient, tolerance)
	}
	// A poor metric also gives short steps and small decreases, but it leaves a
	// gradient that still pulls.
	believable := func(tolerance float64) bool {
		return tolerance > 0 && s.Pull <= max(1e-4, math.Sqrt(tolerance))*(fallen+math.Abs(at.F))
	}
	if tolerance := vec.ValueOr(rules.ValueTolerance, 0); believable(tolerance) && s.Decrease <= tolerance*math.Abs(at.F) {
		return fmt.Sprintf("the decrease in f, %.3g, is at most %.3g of |f| = %.6g", s.Decrease, tolerance, math.Abs(at.F))
	}
	if tolerance := vec.ValueOr(rules.StepTolerance, 0); believable(tolerance) && s.Step != nil {
		if step := r.RelativeStep(at.X, s.Step, tolerance); step <= tolerance {
			return fmt.Sprintf("the relative step, %.3g, is at most %.3g", step, tolerance)
		}
	}
	return ""
}

func gradientMet(gradient, tolerance float64) string {
	return fmt.Sprintf("the gradient's norm, %.3g, is at most %.3g", gradient, tolerance)
}
