package lsq

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// surface is a curved model of the residuals, in the step from the current point.
type surface interface {
	residuals(p []float64) []float64
	jacobianAt(a *probe.Jacobian, p []float64)
}

// minimize improves on the linear model's step, by Marquardt's iteration on a
// curved model within the radius and the bounds.
func (f *fitter) minimize(s surface, straight []float64, radius float64) []float64 {
	p, residuals, cost := make([]float64, f.N()), f.at.Residuals, f.at.F
	next, promised := straight, f.model.decrease(straight)
	a, tether := f.NewJacobian(), 0.0
	for range surfaceSteps {
		move := floats.SubTo(make([]float64, f.N()), next, p)
		there := s.residuals(next)
		gain := cost - f.Cost().Of(there)
		if !(gain > poorRatio*promised) {
			// This tether doubles the curvature along the move, if not more.
			tether = max(2*tether, math.Sqrt(2*promised)/f.length(move))
		} else {
			tether /= 3
		}
		if gain > 0 {
			p, residuals, cost = next, there, cost-gain
		}
		s.jacobianAt(a, p)
		if !vec.AllFinite(a.Data()) || !vec.IsFinite(tether) {
			break
		}
		l := f.linearize(a, residuals, p, tether)
		next = f.boundedStep(l, radius)
		if promised = l.decrease(next) - l.decrease(p); !(promised > realGain*min(cost, f.at.F-cost)) {
			break
		}
	}
	if cost == f.at.F {
		return straight
	}
	return p
}
