package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// newton returns the step to the model's minimum, and the gain expected of it. A variable
// that f presses against a bound nearby goes all the way.
func (x *exam) newton() (step []float64, gain float64) {
	t, gain := x.factor.Newton()
	step = x.move(t)
	for _, j := range x.held() {
		r := x.lines[j]
		back := r.Reach(x.Space, x.at.X, -math.Copysign(1, r.Steps[0])) / r.Interval
		if r.Direction == nil && back*r.Interval > space.BesideBound*min(1, x.firstSizes[r.Axis]) {
			slope, _ := x.factor.Along(j)
			floats.AddScaled(step, -back, x.move(x.factor.Conjugate(j)))
			gain += slope * back
		}
	}
	return step, gain
}

// try evaluates a point.
func (x *exam) try(point []float64, wantGradient bool) (*eval.Sample, error) {
	s := &eval.Sample{X: point, G: make([]float64, x.N())}
	if x.Admit(point); slices.Equal(point, x.at.X) {
		return x.at, nil
	}
	return s, x.EvaluateSamples(wantGradient, s)
}

func (x *exam) stepBy(t float64, step []float64) []float64 {
	return floats.AddScaledTo(make([]float64, x.N()), x.at.X, t, step)
}

// boldest is the share of a step that is not absurdly long.
func (x *exam) boldest(step []float64) float64 {
	return min(1, longestNewton/x.RelativeStep(x.at.X, step, 1), x.LogShare(step))
}

// tryNewton takes the step, and reports whether f gained what the model promised.
func (x *exam) tryNewton(step []float64, gain float64) (trial *eval.Sample, agrees bool, err error) {
	trial, err = x.try(x.stepBy(x.boldest(step), step), !x.Fits())
	return trial, math.Abs(x.at.F-trial.F-gain) <= agreement*gain+probe.Significant*x.Noise().Cost, err
}

// tryZeros ends the approach to an exact minimum at which variables vanish, where no step
// ever becomes small beside them. It returns that point if f is 0 there.
func (x *exam) tryZeros(step []float64, gain float64) (*eval.Sample, error) {
	if x.at.F <= 0 || gain > 2*x.at.F || (gain < agreement*x.at.F && x.at.F > zeroShare*x.StartValue()) {
		return nil, nil
	}
	point, vanished := x.stepBy(1, step), false
	for i := range point {
		if x.vanishes(i) && x.at.X[i] != 0 {
			point[i], vanished = 0, true
		}
	}
	if !vanished {
		return nil, nil
	}
	zero, err := x.try(point, false)
	if err != nil || zero.F != 0 {
		return nil, err
	}
	return zero, x.Confirm(zero, x.at.F/2)
}

// searchLine shortens a step that fell short until it gains, or lengthens one that gained.
func (x *exam) searchLine(step []float64, gain float64, first *eval.Sample) error {
	t, last, failures := x.boldest(step), first, 0
	for k := 0; x.at.F-last.F > (1-agreement)*gain*min(t, 1)*(2-min(t, 1)) && x.at.F > last.F && k < mostTrials; k++ {
		if t < 1 {
			t = min(1, longestNewton*t, 3*x.LogShare(step))
		} else {
			t *= 3 // which is exact for a fourth power
		}
		next, err := x.try(x.stepBy(t, step), false)
		if err != nil || next.F >= last.F {
			return err
		}
		last = next
	}
	if x.lowered() {
		return nil
	}
	if err := x.holdKinks(); err != nil {
		return err
	}
	bracketed := false
	for k := 0; k < mostTrials && !x.lowered() && last != x.at; k++ {
		if eval.Failed(last.F) {
			failures++
		} else if last.F > x.at.F+x.margin {
			bracketed = true
		}
		if k == 0 && failures == 1 {
			t *= 1 - agreement // most failures pass, and f may fail on a bound alone
		} else {
			t *= shortening(2*gain*t, last.F-x.at.F)
		}
		if 2*gain*t < x.margin {
			break
		}
		var err error
		if last, err = x.try(x.stepBy(t, step), false); err != nil {
			return err
		}
	}
	x.barred = failures > flatTrials && !bracketed
	return nil
}

// holdKinks tries Newton's step without the variables that sit in a kink.
func (x *exam) holdKinks() error {
	rest := *x
	rest.lines = slices.DeleteFunc(slices.Clone(x.readings), func(r *probe.Reading) bool { return r.Kinked && min(r.Rises[0], r.Rises[1]) > 0 })
	if !x.Fits() || len(rest.lines) == len(x.lines) {
		return nil
	}
	rest.factorize()
	step, gain := rest.newton()
	for t := 1.0; t > 1.0/(shrink*shrink) && t*gain > x.margin && !x.lowered(); t /= shrink {
		if _, err := x.try(x.stepBy(t, step), false); err != nil {
			return err
		}
	}
	return nil
}

// shortening is the share of a step at which a parabola has its minimum, given what its
// slope promised and how far f rose instead.
func shortening(promise, rise float64) float64 {
	return vec.Clamp(promise/(rise+promise)/2, 1.0/(2*shrink*shrink), 0.5)
}
