package main

import (
	"math"
	"slices"
	"strconv"

	"github.com/secant-opt/secant/solvers"
)

// The ways in which a simulator misbehaves.
const (
	exact         = "exact"
	outputDigits  = "output-digits"  // the model's output is printed
	outputFloat32 = "output-float32" // or kept in single precision
	answerDigits  = "answer-digits"  // the residuals, or their sum, are printed
	answerFloat32 = "answer-float32"
	jitter        = "jitter"
	oneHigh       = "one-high"        // one call's residuals are too large
	oneLow        = "one-low"         // or too small, and often the lowest of the run
	oneZeroOutput = "one-zero-output" // one call's output is zeros
	oneZeroAnswer = "one-zero-answer" // or its residuals are
	sentinel      = "sentinel"        // failed calls answer with a huge value
)

// faultKinds lists each kind as many times as it is drawn, out of 36.
var faultKinds = slices.Concat(
	slices.Repeat([]string{exact}, 14),
	slices.Repeat([]string{outputDigits, jitter}, 4),
	slices.Repeat([]string{sentinel}, 3),
	slices.Repeat([]string{outputFloat32, answerDigits, answerFloat32, oneHigh}, 2),
	[]string{oneLow, oneZeroOutput, oneZeroAnswer},
)

const (
	// Jitter, in standard deviations of the data, moves χ² by about 2√χ² times as
	// much, so that a difference of 2 can still be seen.
	leastJitter, mostJitter = 1e-5, 0.03
	// The wrong call is among the first so many for each parameter and one more,
	// which is about the length of a run.
	residualCalls, valueCalls = 12, 30
	// sentinelMargin keeps a sentinel huge where the data are large themselves.
	sentinelMargin = 1e6
)

type fault struct {
	kind   string
	digits int
	jitter float64
	// moment places the wrong call, from 0 to 1, and factor is how wrong it is.
	moment, factor float64
	// failures is the share of calls that give the value huge.
	failures, huge float64
}

func drawFault(d dice) fault {
	return fault{
		kind:     oneOf(d, faultKinds...),
		digits:   5 + d.IntN(4),
		jitter:   d.logUniform(leastJitter, mostJitter),
		moment:   d.Float64(),
		factor:   d.logUniform(1.2, 30),
		failures: d.uniform(0.02, 0.1),
		huge:     oneOf(d, 1e10, 1e10, 1e20, 1e30),
	}
}

// simulator is a case's function as a solver sees it. Derivatives stay exact.
type simulator struct {
	*fitCase
	supplies         solvers.Supplies
	dice             dice
	calls, wrongCall int
	buffer           []float64
}

func newSimulator(c *fitCase, supplies solvers.Supplies) *simulator {
	s := &simulator{fitCase: c, supplies: supplies, dice: newDice(c.number, forCalls), buffer: make([]float64, len(c.x))}
	calls := valueCalls
	if s.givesResiduals() {
		calls = residualCalls
	}
	s.wrongCall = 1 + int(c.fault.moment*float64(calls*(len(c.truth)+1)))
	return s
}

func (s *simulator) givesResiduals() bool {
	return s.supplies == solvers.Residuals || s.supplies == solvers.ResidualsAndJacobian
}

// residualUnit is one standard deviation in the residuals that the user returns.
func (c *fitCase) residualUnit() float64 {
	if c.weighted {
		return 1
	}
	return c.sigma[0]
}

func (s *simulator) answer(p []float64, wantDerivative bool) solvers.Answer {
	s.calls++
	r := s.faultyResiduals(p)
	sum := sumOfSquares(r)
	if s.fault.kind == sentinel && (!finite(sum) || (s.calls > 1 && s.dice.chance(s.fault.failures))) {
		return s.failure()
	}

	var a solvers.Answer
	if s.givesResiduals() {
		for i := range r {
			r[i] = s.reported(r[i])
		}
		a.Residuals = r
	} else {
		a.F = s.reported(sum / 2)
	}
	if wantDerivative {
		s.addDerivative(&a, p)
	}
	for _, k := range s.computed() {
		a.Constraints = append(a.Constraints, s.faultyConstraint(k, p))
		if wantDerivative {
			a.ConstraintJacobian = append(a.ConstraintJacobian, k.gradient(p)...)
		}
	}
	return a
}

func (s *simulator) computed() []*constraint {
	return slices.DeleteFunc(slices.Clone(s.constraints), func(k *constraint) bool { return k.shape == linearSum })
}

func (s *simulator) faultyConstraint(k *constraint, p []float64) float64 {
	if s.calls == s.wrongCall && s.fault.kind == oneZeroAnswer {
		return 0
	}
	return s.reported(s.faultyOutput(output(k, constrained(k, p)), k.jitter(s.fault)) - k.subtracted())
}

func (s *simulator) faultyOutput(v, deviation float64) float64 {
	switch b := s.fault; {
	case b.kind == outputDigits:
		return printed(v, b.digits)
	case b.kind == outputFloat32:
		return float64(float32(v))
	case b.kind == jitter:
		return v + deviation*s.dice.NormFloat64()
	case b.kind == oneZeroOutput && s.calls == s.wrongCall:
		return 0
	}
	return v
}

func (s *simulator) faultyResiduals(p []float64) []float64 {
	r, b, wrong := s.buffer, s.fault, s.calls == s.wrongCall
	s.output(r, p)
	for i, v := range r {
		v = s.faultyOutput(v, b.jitter*s.sigma[i]) - s.y[i]
		if s.weighted {
			v /= s.sigma[i]
		}
		switch {
		case wrong && b.kind == oneHigh:
			v *= b.factor
		case wrong && b.kind == oneLow:
			v /= b.factor
		case wrong && b.kind == oneZeroAnswer:
			v = 0
		}
		r[i] = v
	}
	return r
}

func (s *simulator) reported(v float64) float64 {
	switch s.fault.kind {
	case answerDigits:
		return printed(v, s.fault.digits)
	case answerFloat32:
		return float64(float32(v))
	}
	return v
}

func (s *simulator) failure() solvers.Answer {
	large := sentinelMargin * s.residualUnit()
	a := solvers.Answer{Constraints: slices.Repeat([]float64{s.fault.huge}, len(s.computed()))}
	if s.givesResiduals() {
		a.Residuals = slices.Repeat([]float64{max(s.fault.huge, powerOfTenBelow(large))}, len(s.x))
	} else {
		a.F = max(s.fault.huge, powerOfTenBelow(large*large))
	}
	return a
}

func (s *simulator) addDerivative(a *solvers.Answer, p []float64) {
	n, unit, jacobian := len(p), s.residualUnit(), s.jacobian(p)
	for k := range jacobian {
		jacobian[k] *= unit
	}
	if s.givesResiduals() {
		a.Jacobian = jacobian
		return
	}
	a.Gradient = make([]float64, n)
	for i, r := range s.residuals(p) {
		for j := range n {
			a.Gradient[j] += unit * r * jacobian[i*n+j]
		}
	}
}

func printed(v float64, digits int) float64 {
	var text [32]byte
	read, err := strconv.ParseFloat(string(strconv.AppendFloat(text[:0], v, 'e', digits-1, 64)), 64)
	if err != nil {
		return math.NaN()
	}
	return read
}
