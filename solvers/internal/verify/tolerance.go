package verify

import (
	"fmt"
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Standing is a method's own view of how near it is to a minimum. It only decides when the
// point is examined. Infinity stands for "not known yet".
type Standing struct {
	// Gradient is the norm of the projected gradient, and Pull the largest change
	// in f that it predicts for a change in one variable by its own size.
	Gradient, Pull float64
	// Step is the full step that the method would take next, or nil.
	Step []float64
	// Decrease is the larger of the last decrease of f and the expected one.
	Decrease float64
	// OwnTolerance bounds Gradient when the caller has set no tolerance. OwnRule, if set, takes
	// its place: it reports whether the method's own tolerance holds, times a strictness.
	OwnTolerance float64
	OwnRule      func(strictness float64) bool
	// Negligible is a decrease that would mean nothing to the caller.
	Negligible float64
	// Slack is a decrease that the tolerances of constraints could account for.
	Slack float64

	// measured says that it comes from a whole model, and calm that the method's tolerance held.
	measured, calm bool
}

// Weigh fills in Gradient and Pull.
func (s *Standing) Weigh(e *Examiner, x, g []float64) {
	sum, pull := 0.0, 0.0
	for i, gi := range g {
		if !e.Pressed(x, i, -gi) {
			gi = math.Abs(gi)
			sum += gi * gi
			// This is max(pull, gi·size), without the built-in's slow chain of dependence.
			if gi*e.Magnitude(x, i) > pull || gi*e.Scale(i) > pull {
				pull = gi * e.Size(x, i)
			}
		}
	}
	s.Gradient, s.Pull = math.Sqrt(sum), pull
}

// NeedsPull reports whether a tolerance is set that looks at more than the gradient's norm.
func (e *Examiner) NeedsPull() bool {
	return e.rules.StepTolerance != nil || e.rules.ValueTolerance != nil
}

// HasTolerance reports whether the caller set any.
func (e *Examiner) HasTolerance() bool { return e.rules.GradientTolerance != nil || e.NeedsPull() }

// SetRelief records how much f varies around the start.
func (e *Examiner) SetRelief(relief float64) { e.relief = relief }

// ValueScale is the scale of f against which a method's gradient counts as small: how far f has
// fallen, or varies around a start that is already good. After a vast decrease from a
// poor start anything would look small, so it is capped.
func (e *Examiner) ValueScale(at *eval.Sample) float64 {
	return min(max(e.StartValue()-at.F, e.relief), 1+10*math.Abs(at.F))
}

// slightPull is the share of that scale below which a gradient no longer pulls.
const slightPull = 1e-4

// Calm reports whether a method should have its point examined, since a tolerance seems to hold.
func (e *Examiner) Calm(at *eval.Sample, s Standing) bool {
	switch {
	case e.HasTolerance():
		return e.toleranceMet(at, s, e.strictness) != ""
	case s.OwnRule != nil:
		return s.Pull <= 10*slightPull*e.ValueScale(at) && s.OwnRule(e.strictness)
	}
	// An absolute bound alone would hold at the start of a function that is merely small,
	// or whose variables are large.
	return s.Gradient <= e.strictness*s.OwnTolerance && s.Pull <= slightPull*e.ValueScale(at)
}

// toleranceMet says which of the caller's tolerances holds, or returns "".
func (e *Examiner) toleranceMet(at *eval.Sample, s Standing, strictness float64) string {
	if tolerance := strictness * vec.ValueOr(e.rules.GradientTolerance, 0); tolerance > 0 && s.Gradient <= tolerance {
		return fmt.Sprintf("the gradient's norm, %.3g, is at most %.3g", s.Gradient, tolerance)
	}
	// A poor metric also gives short steps and small decreases, but it leaves a
	// gradient that still pulls.
	believable := func(tolerance float64) bool {
		return tolerance > 0 && (s.measured || s.Pull <= max(slightPull, math.Sqrt(tolerance))*(e.ValueScale(at)+math.Abs(at.F)))
	}
	if tolerance := strictness * vec.ValueOr(e.rules.ValueTolerance, 0); believable(tolerance) && s.Decrease <= tolerance*math.Abs(at.F) {
		return fmt.Sprintf("the decrease, %.3g, is at most %.3g of |f|", s.Decrease, tolerance)
	}
	if tolerance := strictness * vec.ValueOr(e.rules.StepTolerance, 0); believable(tolerance) && s.Step != nil {
		if step := e.RelativeStep(at.X, s.Step, tolerance); step <= tolerance {
			return fmt.Sprintf("the relative step, %.3g, is at most %.3g", step, tolerance)
		}
	}
	return ""
}

// flatEnough reports whether the gradient is within the caller's bound, and that is the only tolerance.
func (x *exam) flatEnough() bool {
	if x.rules.GradientTolerance == nil || x.NeedsPull() || x.Fits() {
		return false
	}
	var s Standing
	s.Weigh(x.Examiner, x.at.X, x.gradient())
	return s.Gradient < *x.rules.GradientTolerance
}
