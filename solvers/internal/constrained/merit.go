package constrained

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// violation is the norm of the constrained values' violations, each over its size.
func (s *search) violation(constraints []float64) (norm float64) {
	for k, c := range s.Limits() {
		norm = math.Hypot(norm, c.Violation(constraints[k])/s.size(k))
	}
	return norm
}

// gain is how far some outputs lie below the centre's in merit: f, plus the penalty times
// the violation.
func (s *search) gain(outputs []float64) float64 {
	return s.centre.F - s.value(outputs) + s.penalty*(s.violation(s.centre.Constraints)-s.violation(outputs[s.own():]))
}

// gainAt is -Inf for a point that failed.
func (s *search) gainAt(p *point) float64 {
	if p.failed() {
		return math.Inf(-1)
	}
	return s.gain(p.outputs)
}

// price sets the penalty above the multipliers, and high enough for a step to pay that
// raises f by so much.
func (s *search) price(p programme, z []float64, rise float64) {
	var need, left float64
	for k, multiplier := range s.multipliers {
		f := p.faces[k]
		need = math.Hypot(need, penaltyMargin*multiplier*s.size(k))
		left = math.Hypot(left, s.radius*polytope.Violation(floats.Dot(f.Normal, z), f.Low, f.High))
	}
	now := s.violation(s.centre.Constraints)
	if eased := now - left; eased > vec.Epsilon && eased > 1e-8*now {
		need = max(need, penaltyOverRise*rise/eased)
	}
	need = cmp.Or(max(need, s.leastPrice, leastPenalty*vec.Norm(p.gradient)/s.radius), s.penalty, math.Abs(s.centre.F), 1)
	if need > s.penalty {
		s.penalty = need
	} else if s.penalty > steadyPenalty*need {
		s.penalty = math.Sqrt(s.penalty) * math.Sqrt(need)
	}
}

// margins returns how far inside each inequality a step of some length should aim, so that it
// is feasible in spite of the model's error. They may cost a share of its gain.
func (s *search) margins(length, gain float64) []float64 {
	if s.erredOver == 0 || gain <= 0 {
		return nil
	}
	margins := make([]float64, len(s.errors))
	for k, c := range s.Limits() {
		if c.Lower != c.Upper {
			margins[k] = s.errors[k] * min(1, length*s.radius/s.erredOver)
		}
	}
	if cost := s.priceOf(margins); cost > marginShare*gain {
		floats.Scale(marginShare*gain/cost, margins)
	}
	return margins
}

// priceOf is what margins cost in f.
func (s *search) priceOf(margins []float64) (cost float64) {
	for k, margin := range margins {
		cost += math.Abs(s.multipliers[k]) * margin
	}
	return cost
}
