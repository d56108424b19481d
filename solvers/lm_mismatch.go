package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// checkJacobian reports whether a supplied Jacobian can end the run on its own.
// One evaluation shows that for a regular minimum. Otherwise differences take its
// place, and end the run if they contradict it.
func (f *fitter) checkJacobian(full *fitTrial, met string) (sound bool, err error) {
	regular := f.model.loose.rank == len(f.model.loose.variables) && f.iterations > 0
	if regular && (met != "" || full.predicted <= significant*f.errors.cost) {
		if sound, err := f.spotCheckJacobian(); sound || err != nil {
			return sound, err
		}
	}
	f.asksJacobian, f.radius = false, max(f.radius, 1e-2)
	return false, f.replaceJacobian()
}

// mostPoorSteps have a supplied Jacobian checked before the end of the run: a wrong
// one can creep downhill for ever.
const mostPoorSteps = 10

// auditJacobian ends the run if differences contradict a supplied Jacobian.
func (f *fitter) auditJacobian() error {
	if sound, err := f.spotCheckJacobian(); sound || err != nil {
		return err
	}
	supplied := f.jacobian
	err := f.replaceJacobian()
	f.jacobian, f.careful = supplied, false
	return err
}

// spotCheckJacobian compares a short step in a generic direction with the linear model.
func (f *fitter) spotCheckJacobian() (sound bool, err error) {
	probe, along := newSample(f.n), f.genericLine(f.at.x, 0)
	along.place(probe.x, f.at.x, max(1e-6, 4*along.finest(f.run, f.at.x)))
	if err := f.evaluateSamples(false, probe); err != nil || failed(probe.f) {
		return false, err
	}
	change := floats.SubTo(probe.residuals, probe.residuals, f.at.residuals)
	size := f.weighted(change)
	f.jacobian.addProduct(change, -1, f.stepTo(probe.x))
	return f.weighted(change) <= 1e-3*size, nil
}

// replaceJacobian takes two-sided differences, and compares the supplied columns with them.
func (f *fitter) replaceJacobian() error {
	supplied := f.jacobian
	f.jacobian, f.offered, f.careful = newJacobian(f.m, f.n), nil, true
	if err := f.differentiate(f.usualStencil(f.at.x, 2)); err != nil {
		return err
	}
	for _, j := range f.free {
		measured, claimed, response := f.jacobian.column(j), supplied.column(j), f.responses[j]
		gap := floats.SubTo(make([]float64, f.m), claimed, measured)
		negligible := 1e-9 * f.weighted(f.at.residuals) / f.size(f.at.x, j)
		allowance := 0.1*f.weighted(measured) + negligible + significant*f.columnNoise(j) + response.bend/f.jacobian.intervals[j]
		if !response.reading.hitFailure() && f.weighted(gap) > allowance {
			for i, w := range f.weights {
				gap[i] = math.Abs(w * gap[i])
			}
			i := floats.MaxIdx(gap)
			return ended(GradientMismatch, "Jacobian mismatch: the supplied derivative of residual %d with respect to %s is %.6g, but differences give %.6g",
				i, f.name(j), claimed[i], measured[i])
		}
	}
	return nil
}
