package solvers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// resolve checks a run and returns the method that will carry it out.
func resolve(p Problem, s Settings) (*method, error) {
	if err := cmp.Or(p.validate(), s.validate()); err != nil {
		return nil, err
	}
	if err := cmp.Or(validateSearch(p, s), validateInference(p, s)); err != nil {
		return nil, err
	}
	m := findMethod(cmp.Or(s.Method, Auto))
	switch _, bounded := p.free(); {
	case m == nil:
		return nil, eval.Invalid("method", "%q is unknown; the methods are %s", s.Method, methodNames(func(MethodInfo) bool { return true }))
	case bounded && !m.TakesBounds:
		return nil, eval.Invalid("method", "%s cannot honour bounds (lower, upper); these can: %s", m.Method, methodNames(func(m MethodInfo) bool { return m.TakesBounds }))
	case len(p.Constraints) > 0 && !m.TakesConstraints:
		return nil, eval.Invalid("method", "%s cannot honour constraints; these can: %s", m.Method, methodNames(func(m MethodInfo) bool { return m.TakesConstraints }))
	case m.NeedsResiduals && !p.Supplies.residuals():
		return nil, eval.Invalid("method", "%s needs residuals, but supplies offers only values", m.Method)
	}
	if err := s.Options.validate(m); err != nil {
		return nil, err
	}
	if m.Method == Auto {
		m = choose(p)
	}
	return m, nil
}

func (p Problem) validate() error {
	n := len(p.X0)
	if n == 0 {
		return eval.Invalid("x0", "is empty; it needs at least one variable")
	}
	if p.Supplies < Value || p.Supplies > ResidualsAndJacobian {
		return eval.Invalid("supplies", "has the unknown value %d", p.Supplies)
	}
	if err := cmp.Or(
		eval.CheckLength("lower", len(p.Lower), n),
		eval.CheckLength("upper", len(p.Upper), n),
		eval.CheckLength("scale", len(p.Scale), n),
		eval.CheckLength("resolution", len(p.Resolution), n),
		eval.CheckLength("names", len(p.Names), n),
		eval.CheckLength("log", len(p.Log), n),
		checkEach("x0", p.X0, "finite", vec.IsFinite),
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
			return eval.Invalid(fmt.Sprintf("lower[%d]", i), "is %g, above upper[%d] = %g", p.Lower[i], i, p.Upper[i])
		}
	}
	return cmp.Or(p.validateLogarithms(), p.validateConstraints())
}

func (p Problem) validateLogarithms() error {
	const reason = "is %g, but log searches %s in its logarithm, so it must be positive%s"
	if len(p.Log) == 0 {
		return nil
	}
	names := space.New(space.Variables{Start: p.X0, Names: p.Names})
	for i, log := range p.Log {
		switch lower, upper := p.bounds(i); {
		case !log || lower == upper:
		case p.X0[i] <= 0:
			return eval.Invalid(fmt.Sprintf("x0[%d]", i), reason, p.X0[i], names.Name(i), "")
		case upper <= 0:
			return eval.Invalid(fmt.Sprintf("upper[%d]", i), reason, upper, names.Name(i), "")
		case lower <= 0 && vec.IsFinite(lower):
			return eval.Invalid(fmt.Sprintf("lower[%d]", i), reason, lower, names.Name(i), "; leave it out, since the variable stays positive anyway")
		}
	}
	return nil
}

func (s Settings) validate() error {
	for i, change := range s.ParallelismChanges {
		field := fmt.Sprintf("parallelism_changes[%d]", i)
		if i > 0 && change.AfterRound < s.ParallelismChanges[i-1].AfterRound {
			return eval.Invalid(field+".after_round", "is %d, before the change that precedes it", change.AfterRound)
		}
		if err := checkAtLeast(field+".parallelism", &change.Parallelism, 1); err != nil {
			return err
		}
	}
	if math.IsNaN(vec.ValueOr(s.Stopping.Target, 0)) {
		return eval.Invalid("stopping.target", "is NaN")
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

func isAmount(v float64) bool { return v >= 0 && vec.IsFinite(v) }

func checkEach(field string, values []float64, rule string, holds func(float64) bool) error {
	for i, v := range values {
		if !holds(v) {
			return eval.Invalid(fmt.Sprintf("%s[%d]", field, i), "is %g; it must be %s", v, rule)
		}
	}
	return nil
}

func checkAmount(field string, v *float64) error {
	if v != nil && !isAmount(*v) {
		return eval.Invalid(field, "is %g; it must be %s", *v, anAmount)
	}
	return nil
}

func checkBetween(field string, v *float64, low, high float64) error {
	if v == nil || (*v > low && *v < high) {
		return nil
	}
	return eval.Invalid(field, "is %g; it must lie strictly between %g and %g", *v, low, high)
}

func checkAtLeast(field string, v *int, least int) error {
	if v != nil && *v < least {
		return eval.Invalid(field, "is %d; it must be at least %d", *v, least)
	}
	return nil
}

func (o FitOptions) validate(supplies Supplies) error {
	if !supplies.residuals() && (len(o.Weights) > 0 || o.Loss != "" || o.LossScale != nil || o.AbsoluteWeights) {
		return eval.Invalid("fit", "is set, but supplies offers no residuals")
	}
	if !slices.Contains([]Loss{"", Linear, Huber, SoftL1, Cauchy}, o.Loss) {
		return eval.Invalid("fit.loss", "%q is not a loss", o.Loss)
	}
	return cmp.Or(
		checkEach("fit.weights", o.Weights, anAmount, isAmount),
		checkBetween("fit.loss_scale", o.LossScale, 0, math.Inf(1)),
	)
}
