package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// checkJacobian reports whether a supplied Jacobian can end the run on its own.
// One evaluation shows that for a regular minimum. Otherwise differences take its
// place, and end the run if they contradict it.
func (f *fitter) checkJacobian(full *fitTrial, met string) (sound bool, err error) {
	regular := f.model.loose.rank == len(f.model.loose.variables) && f.Iterations() > 0
	if regular && (met != "" || full.predicted <= probe.Significant*f.errors.cost) {
		if sound, err := f.spotCheckJacobian(); sound || err != nil {
			return sound, err
		}
	}
	_, err = f.replaceJacobian()
	return false, err
}

// mostPoorSteps have a supplied Jacobian checked before the end of the run: a wrong
// one can creep downhill for ever.
const mostPoorSteps = 10

// auditJacobian goes on with a supplied Jacobian only if differences bear it out.
func (f *fitter) auditJacobian() error {
	if sound, err := f.spotCheckJacobian(); sound || err != nil {
		return err
	}
	supplied := f.jacobian
	sound, err := f.replaceJacobian()
	if sound {
		f.jacobian, f.asksJacobian, f.careful = supplied, true, false
	}
	return err
}

// Beyond these shares of a column, an error has differences replace a supplied
// Jacobian, or ends the run.
const inexactColumn, wrongColumn = 1e-3, 0.1

// spotCheckJacobian compares a short step with the linear model. The step gives every
// variable the same effect, so that a strong column cannot hide a fault in a weak one.
func (f *fitter) spotCheckJacobian() (sound bool, err error) {
	d, slopes, effect := f.GenericLine(f.at.X, 0).Direction, make([]float64, f.N()), math.Inf(1)
	for _, j := range f.free {
		slopes[j] = f.weighted(f.jacobian.column(j))
		effect = min(effect, 1e-6*slopes[j]*math.Abs(d[j]))
	}
	if effect == 0 {
		return false, nil
	}
	effect = max(effect, probe.Significant*f.errors.norm/inexactColumn)
	near := &eval.Sample{X: slices.Clone(f.at.X)}
	for _, j := range f.free {
		length := min(effect*math.Abs(vec.Generic(j))/slopes[j], 1e-3*math.Abs(d[j]))
		near.X[j] += math.Copysign(max(length, 4*f.Finest(f.at.X, j)), d[j])
	}
	if err := f.EvaluateSamples(false, near); err != nil || eval.Failed(near.F) {
		return false, err
	}
	step, weakest := f.stepTo(near.X), math.Inf(1)
	for _, j := range f.free {
		weakest = min(weakest, slopes[j]*math.Abs(step[j]))
	}
	excess := floats.SubTo(near.Residuals, near.Residuals, f.at.Residuals)
	f.jacobian.addProduct(excess, -1, step)
	return f.weighted(excess) <= inexactColumn*weakest, nil
}

// replaceJacobian turns to two-sided differences, and reports whether the supplied
// columns agree with them.
func (f *fitter) replaceJacobian() (sound bool, err error) {
	supplied := f.jacobian
	f.jacobian, f.offered, f.asksJacobian = newJacobian(f.M(), f.N()), nil, false
	f.careful, f.radius = true, max(f.radius, 1e-2)
	if err := f.differentiate(f.usualStencil(f.at.X, 2)); err != nil {
		return false, err
	}
	var inexact []int
	for _, j := range f.free {
		measured, claimed, response := f.jacobian.column(j), supplied.column(j), f.responses[j]
		gap := floats.SubTo(make([]float64, f.M()), claimed, measured)
		negligible := 1e-9 * f.weighted(f.at.Residuals) / f.Size(f.at.X, j)
		doubt := negligible + probe.Significant*f.columnNoise(j) + response.bend/f.jacobian.intervals[j]
		switch fault, slope := f.weighted(gap)-doubt, f.weighted(measured); {
		case response.reading.HitFailure():
		case fault > wrongColumn*slope:
			for i, w := range f.weights {
				gap[i] = math.Abs(w * gap[i])
			}
			i := floats.MaxIdx(gap)
			return false, eval.Ended(eval.GradientMismatch, "Jacobian mismatch: the supplied derivative of residual %d with respect to %s is %.6g, but differences give %.6g",
				i, f.Name(j), claimed[i], measured[i])
		case fault > inexactColumn*slope:
			inexact = append(inexact, j)
		}
	}
	if len(inexact) > 0 {
		f.Note("the supplied Jacobian is inexact for %s, so differences replaced it", f.NameAll(inexact))
	}
	return len(inexact) == 0, nil
}
