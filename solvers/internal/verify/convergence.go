package verify

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// met says which tolerance the measured model meets, or returns "".
func (x *exam) met(step []float64, gain float64, trial *eval.Sample, agrees bool) string {
	at := x.at
	if x.HasTolerance() {
		s := Standing{Decrease: gain, measured: x.complete}
		if s.Weigh(x.Examiner, at.X, x.gradient()); agrees || !x.complete || x.Fits() {
			s.Step = step
		}
		// A small relative decrease means little where f has a large constant in it.
		if !x.Fits() && x.RelativeStep(at.X, step, 1) > math.Sqrt(vec.ValueOr(x.rules.ValueTolerance, 0)) {
			s.Decrease = math.Inf(1)
		}
		return x.toleranceMet(at, s, 1)
	}
	promise := fmt.Sprintf("a further step promises a decrease of only %.2g", gain)
	switch sound := x.factor.Rank() == len(x.lines)-len(x.held()); {
	case x.rough():
		return ""
	case x.Fits() && gain <= max(fitTolerance*at.F, x.Noise().Arithmetic*x.Noise().Arithmetic):
		return promise
	case gain <= valueShare*math.Abs(at.F) && x.RelativeStep(at.X, step, 1) <= modestStep && agrees && !x.Fits() && x.truncation < mostTruncation:
		return promise
	case x.isShort(step) && ((agrees && sound && math.Abs(trial.F) <= slowShare*math.Abs(at.F)) || (!x.complete && x.standing.calm)):
		return fmt.Sprintf("the last step changed no variable by more than %.0e of itself", shortStep)
	case sound && 0 <= trial.F && trial.F < at.F/2 && at.F <= zeroShare*x.firstF && x.isShort(floats.ScaleTo(make([]float64, x.N()), shortStep/blur, step)):
		// At a singular minimum Newton's method never does better than this.
		return fmt.Sprintf("the last step changed no variable by more than %.0e of itself", blur)
	}
	return ""
}

// rough reports whether noise hides where the minimum lies by more than a trace.
func (x *exam) rough() bool {
	sigma := x.Noise().Cost
	if sigma <= roughShare*math.Abs(x.at.F) || x.Noise().Norm <= probe.MuchNoisier*x.Noise().Arithmetic {
		return false
	}
	return slices.ContainsFunc(x.factor.Order(), func(j int) bool {
		_, curvature := x.factor.Along(j)
		return math.Sqrt(sigma/curvature)*x.RelativeStep(x.at.X, x.move(x.factor.Conjugate(j)), 1) > blur
	})
}

// isShort reports whether a step is small beside each variable. One that is heading for
// zero has no size, so its effect is set beside that of the others' sizes.
func (x *exam) isShort(step []float64) bool {
	stiffness := func(int) float64 { return 1 }
	if x.readings[0].Direction == nil {
		stiffness = func(i int) float64 {
			if r := x.Axis(i); x.Fits() {
				return r.Change / max(r.Interval, vec.Tiny)
			}
			return math.Sqrt(math.Abs(x.Axis(i).Curvature))
		}
	}
	effect := 0.0
	for i := range x.at.X {
		effect = max(effect, stiffness(i)*x.Magnitude(x.at.X, i))
	}
	for i := range x.at.X {
		if move := math.Abs(step[i]); move > shortStep*x.Magnitude(x.at.X, i) && (!x.vanishes(i) || stiffness(i)*move > blur*blur*effect/modestStep) {
			return false
		}
	}
	return true
}

func (x *exam) vanishes(i int) bool { return x.Magnitude(x.at.X, i) <= nearZero*x.firstSizes[i] }
