package solvers

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// FieldError reports an invalid problem, setting or answer.
type FieldError struct {
	// Field is spelled as in the protocol, such as "stopping.target" or "x0[2]".
	Field  string
	Reason string
}

func (e *FieldError) Error() string { return e.Field + " " + e.Reason }

func invalid(field, format string, args ...any) error {
	return &FieldError{Field: field, Reason: fmt.Sprintf(format, args...)}
}

// resolve checks a run and returns the method that will carry it out.
func resolve(p Problem, s Settings) (*method, error) {
	if err := cmp.Or(p.validate(), s.validate()); err != nil {
		return nil, err
	}
	m := findMethod(cmp.Or(s.Method, Auto))
	switch {
	case m == nil:
		return nil, invalid("method", "%q is unknown; the methods are %s", s.Method, methodNames(func(MethodInfo) bool { return true }))
	case p.bounded() && !m.TakesBounds:
		return nil, invalid("method", "%s cannot honour bounds (lower, upper); these can: %s", m.Method, methodNames(func(m MethodInfo) bool { return m.TakesBounds }))
	case m.NeedsResiduals && !p.Supplies.residuals():
		return nil, invalid("method", "%s needs residuals, but supplies offers only values", m.Method)
	}
	if err := s.Options.validate(m); err != nil {
		return nil, err
	}
	if m.Method == Auto {
		m = choose(p)
	}
	return m, nil
}

func (p Problem) bounded() bool {
	return slices.ContainsFunc(p.Lower, isFinite) || slices.ContainsFunc(p.Upper, isFinite)
}

func (p Problem) validate() error {
	n := len(p.X0)
	if n == 0 {
		return invalid("x0", "is empty; it needs at least one variable")
	}
	if p.Supplies < Value || p.Supplies > ResidualsAndJacobian {
		return invalid("supplies", "has the unknown value %d", p.Supplies)
	}
	if err := cmp.Or(
		checkLength("lower", len(p.Lower), n),
		checkLength("upper", len(p.Upper), n),
		checkLength("scale", len(p.Scale), n),
		checkLength("resolution", len(p.Resolution), n),
		checkLength("names", len(p.Names), n),
		checkEach("x0", p.X0, "finite", isFinite),
		checkEach("lower", p.Lower, "a number below infinity", func(v float64) bool { return v < math.Inf(1) }),
		checkEach("upper", p.Upper, "a number above minus infinity", func(v float64) bool { return v > math.Inf(-1) }),
		checkEach("scale", p.Scale, anAmount, isAmount),
		checkEach("resolution", p.Resolution, anAmount, isAmount),
		checkAmount("noise", p.Noise),
		checkAmount("relative_noise", p.RelativeNoise),
		p.Fit.validate(p.Supplies),
	); err != nil {
		return err
	}
	for i := range min(len(p.Lower), len(p.Upper)) {
		if p.Lower[i] > p.Upper[i] {
			return invalid(fmt.Sprintf("lower[%d]", i), "is %g, above upper[%d] = %g", p.Lower[i], i, p.Upper[i])
		}
	}
	return nil
}

func (s Settings) validate() error {
	for i, change := range s.ParallelismChanges {
		field := fmt.Sprintf("parallelism_changes[%d]", i)
		if i > 0 && change.AfterRound < s.ParallelismChanges[i-1].AfterRound {
			return invalid(field+".after_round", "is %d, before the change that precedes it", change.AfterRound)
		}
		if err := checkAtLeast(field+".parallelism", &change.Parallelism, 1); err != nil {
			return err
		}
	}
	if math.IsNaN(valueOr(s.Stopping.Target, 0)) {
		return invalid("stopping.target", "is NaN")
	}
	return cmp.Or(
		checkAtLeast("parallelism", s.Parallelism, 1),
		checkAtLeast("stopping.max_evaluations", s.Stopping.MaxEvaluations, 1),
		checkAtLeast("stopping.max_iterations", s.Stopping.MaxIterations, 0),
		checkAmount("stopping.gradient_tolerance", s.Stopping.GradientTolerance),
		checkAmount("stopping.step_tolerance", s.Stopping.StepTolerance),
		checkAmount("stopping.value_tolerance", s.Stopping.ValueTolerance),
	)
}

const anAmount = "finite and not negative"

func isAmount(v float64) bool { return v >= 0 && isFinite(v) }

func checkLength(field string, length, n int) error {
	if length != 0 && length != n {
		return invalid(field, "has %d entries, but x0 has %d", length, n)
	}
	return nil
}

func checkEach(field string, values []float64, rule string, holds func(float64) bool) error {
	for i, v := range values {
		if !holds(v) {
			return invalid(fmt.Sprintf("%s[%d]", field, i), "is %g; it must be %s", v, rule)
		}
	}
	return nil
}

func checkAmount(field string, v *float64) error {
	if v != nil && !isAmount(*v) {
		return invalid(field, "is %g; it must be %s", *v, anAmount)
	}
	return nil
}

func checkBetween(field string, v *float64, low, high float64) error {
	if v == nil || (*v > low && *v < high) {
		return nil
	}
	return invalid(field, "is %g; it must lie strictly between %g and %g", *v, low, high)
}

func checkAtLeast(field string, v *int, least int) error {
	if v != nil && *v < least {
		return invalid(field, "is %d; it must be at least %d", *v, least)
	}
	return nil
}
