package lsq

import (
	"math"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// standing is the model's view of how near the fit is to its end, given the undamped step.
func (f *fitter) standing(full *fitTrial) verify.Standing {
	s := verify.Standing{Step: full.step, Decrease: max(full.predicted, 0)}
	s.Weigh(f.Examiner, f.at.X, f.model.gradient)
	return s
}

// calm reports whether a tolerance seems to hold.
func (f *fitter) calm(full *fitTrial, now verify.Standing) bool {
	if f.HasTolerance() {
		return f.Calm(f.at, now)
	}
	arithmetic := f.Noise().Arithmetic
	exact := f.at.F <= exactFit*f.StartValue() && !f.anyVariable(func(j int) bool {
		return math.Abs(full.step[j]) > shortStep*(f.Magnitude(f.at.X, j)+f.startSizes[j])
	})
	return exact || now.Decrease <= max(fitTolerance*f.at.F, arithmetic*arithmetic)
}

// mark is f at a measured Jacobian, and the decrease that its undamped step promised.
type mark struct{ f, promise float64 }

// negligible is a decrease that moves the fit by a small share of its standard errors.
func (f *fitter) negligible() float64 {
	return negligibleErrors * negligibleErrors * f.Variance(f.at) / 2
}

// crawls reports whether the last few Jacobians gained nothing of statistical meaning, and
// yet the fit is not closing in. While it converges fast, it keeps its digits.
func (f *fitter) crawls(full *fitTrial) bool {
	if f.Jacobian().Origin() == probe.Carried || f.HasTolerance() || f.M() < f.N()+leastFreedom || (len(f.marks) > 0 && f.marks[len(f.marks)-1].f == f.at.F) {
		return false
	}
	f.marks = append(f.marks, mark{f.at.F, full.predicted})
	window, least := crawlWindow, f.negligible()
	if !f.Noisy() {
		window, least = exactPatience*window, least/exactPatience/exactPatience // exact residuals may yet give every digit
	}
	if f.weary {
		if f.model.decrease(f.boundedStep(f.model, trialRadius)) < f.negligible() {
			return true
		}
		window = 1
	}
	if len(f.marks) <= window {
		return false
	}
	then := f.marks[len(f.marks)-1-window]
	return then.f-f.at.F < least && (f.weary || full.predicted > max(closingIn*then.promise, f.negligible()*closingIn*closingIn))
}
