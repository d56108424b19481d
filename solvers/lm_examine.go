package solvers

import (
	"math"
	"slices"
)

// examineFit decides what a point is at which a tolerance is met, or from which no
// step works. It ends the run, or readies the method to go on. The Jacobian is
// two-sided or the client's.
func (f *fitter) examineFit(full *fitTrial, met string) error {
	if len(f.free) == 0 {
		return f.finish(ended(Converged, "converged: the bounds fix every variable"))
	}
	if f.jacobian.origin == fromClient {
		if sound, err := f.checkJacobian(full, met); !sound || err != nil {
			return err
		}
	} else if met == "" {
		if found, err := f.findNoise(); found || err != nil {
			return err
		}
	}

	sigma := f.errors.cost
	var readings []reading
	if f.jacobian.origin == twoSided {
		for _, j := range f.free {
			readings = append(readings, f.responses[j].reading)
		}
	}
	margin := max(significant*sigma, 1e3*fitTolerance*f.at.f)
	if met != "" {
		margin = max(margin, 2*full.predicted)
	}
	if moved, err := f.lookAround(readings, margin); moved || err != nil {
		return err
	}
	// At the edge of a plateau a variable acts on one side only, and meets no rise on the other.
	acts := func(j int) bool {
		response := f.responses[j]
		if response.idle || f.at.f <= margin {
			return !response.idle
		}
		return (!response.turns && !f.faint(j)) || slices.Min(response.reading.rises[:]) > sigma
	}
	slack := max(sigma, fitTolerance*f.at.f)
	bettered := f.best.f < f.at.f-max(significant*slack, 4*full.predicted)
	if len(readings) > 0 && !bettered && !slices.ContainsFunc(f.free, acts) {
		if err := f.checkResponse(nil, sigma); err != nil {
			return err
		}
		if f.at.f > 0 {
			return ended(Stalled, "stalled at f = %.6g on a plateau, where no variable changes the residuals; try another start, or bounds", f.best.f)
		}
	}

	walled := slices.ContainsFunc(readings, func(p reading) bool { return failed(p.rises[0]) && failed(p.rises[1]) })
	settled := full.predicted <= significant*(sigma+f.illusoryGain()) ||
		!slices.ContainsFunc(readings, func(p reading) bool { return !p.settled(f.run, f.at.x, 100*slack) })
	switch {
	case walled || bettered:
	case slices.ContainsFunc(f.free, func(j int) bool { return f.model.gradient[j]*f.responses[j].wall < 0 }):
		return ended(Stalled, "stalled at f = %.6g, with the way down barred by points that fail (%v); if the function is undefined there, give bounds", f.best.f, f.lastFailure)
	case met != "":
		if full.predicted > f.at.f/float64(f.m) && f.at.f > 1e-4*f.f0 {
			f.note("the tolerance is loose for this fit: a further step promises to lower the cost by %.2g", full.predicted)
		}
		if err := f.polish(full); err != nil {
			return err
		}
		return f.finish(ended(Converged, "converged: %s", met))
	case settled && sigma < slack && !f.settings.Stopping.hasTolerance():
		return f.finish(ended(Converged, "converged: no step lowers the cost, %.6g, by more than %.2g", f.at.f, slack))
	case settled:
		return f.finish(f.precisionLimit(sigma))
	}
	if err := f.checkProgress(readings, sigma); err != nil {
		return err
	}
	f.restartFromBest()
	return nil
}

// illusoryGain is what the errors of its columns would have the model promise at a minimum.
func (f *fitter) illusoryGain() float64 {
	q := f.model.loose
	if q.rank == 0 {
		return 0
	}
	pivot := q.at(q.rank-1, q.rank-1)
	return f.at.f / float64(f.m) / (pivot * pivot)
}

// restartFromBest forgets the trust region, and goes on from the lowest point seen.
func (f *fitter) restartFromBest() {
	f.restarts++
	if f.best.f < f.at.f {
		f.at = &sample{x: slices.Clone(f.best.x), f: f.best.f, residuals: slices.Clone(f.best.residuals)}
		f.jacobian.origin = outdated
		f.weighNoise()
	}
	f.visits, f.unseen, f.caution = nil, math.Inf(1), 1
	f.radius = math.Pow(0.3, float64(f.examiner.fruitless+1))
}

// polish takes the step that the final Jacobian offers, which is too short to alter it.
func (f *fitter) polish(full *fitTrial) error {
	if full.length == 0 || full.length > 1e-4 || f.mayIterate() != nil {
		return nil
	}
	if err := f.evaluateSamples(false, &full.sample); err != nil || full.f > f.at.f+significant*f.errors.cost {
		return err
	}
	f.at = &full.sample
	return f.iterated()
}

// finish ends a successful run. The last iterate replaces a best point that is
// lower only by the rounding of the arithmetic.
func (f *fitter) finish(end error) error {
	if f.at.f <= f.best.f+significant*(f.errors.arithmetic*math.Sqrt(2*f.at.f)+epsilon*f.at.f) {
		copy(f.best.x, f.at.x)
		f.best.f, f.best.residuals = f.at.f, f.at.residuals
	}
	f.uncertainty = f.estimateUncertainty()
	return end
}
