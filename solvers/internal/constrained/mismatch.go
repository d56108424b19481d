package constrained

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/trust"
)

// A supplied derivative may be off by wrongSlope of the output's slopes. A second look is
// taken at an interval that differs by the factor secondLook.
const wrongSlope, secondLook = 0.1, 6

// discord is a supplied slope that differences contradict. Both are for a unit of the variable that leads the step.
type discord struct {
	output, variable int
	stated, measured float64
}

// discords lists those that a reading shows beyond its own errors.
func (s *search) discords(r *reading) (all []discord) {
	for _, z := range r.steps {
		move, measured := floats.SubTo(make([]float64, s.N()), s.place(s.centre.X, z), s.centre.X), trust.Mul(r.slopes.T(), z)
		for j, v := range s.centre.outputs {
			stated := floats.Dot(s.centre.derivatives[j*s.N():(j+1)*s.N()], move)
			allowed := wrongSlope*r.changes[j] + r.bends[j] + probe.MuchNoisier*s.noise(j) + gainShare*math.Abs(v)
			if i := leading(z); math.Abs(stated-measured[j]) > allowed && (j >= s.M() || s.Cost().Weight(j) > 0) {
				unit := move[i] * s.Rate(s.centre.X, i)
				all = append(all, discord{j, i, stated / unit, measured[j] / unit})
			}
		}
	}
	return all
}

// checkDerivatives ends the search if differences at two intervals agree with each other, and
// not with a supplied derivative. Noise, kinks and wrong values give no such agreement.
func (s *search) checkDerivatives(r *reading, interval float64) error {
	if s.centre.derivatives == nil {
		return nil
	}
	suspects := s.discords(r)
	if len(suspects) == 0 {
		return nil
	}
	if interval *= secondLook; interval > mostInterval {
		interval /= secondLook * secondLook
	}
	again, err := s.read(interval)
	if err != nil {
		return err
	}
	for _, d := range s.discords(again) {
		if slices.ContainsFunc(suspects, func(first discord) bool {
			return first.output == d.output && first.variable == d.variable && math.Abs(first.measured-d.measured) <= wrongSlope*math.Abs(d.stated-d.measured)
		}) {
			return eval.Ended(eval.GradientMismatch, "the supplied derivative of %s disagrees with its values: along %s it is %.6g, but differences give %.6g",
				s.outputName(d.output), s.Name(d.variable), d.stated, d.measured)
		}
	}
	return nil
}

func (s *search) outputName(j int) string {
	switch {
	case j >= s.own():
		return s.Limits()[j-s.own()].Name
	case s.Fits():
		return fmt.Sprintf("residual %d", j)
	}
	return "f"
}
