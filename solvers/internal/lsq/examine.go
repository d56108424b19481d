package lsq

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// examineFit decides what a point is at which a tolerance is met, or from which no
// step works. It ends the run, or readies the method to go on. The Jacobian is
// two-sided or the client's.
func (f *fitter) examineFit(full *fitTrial, met string) error {
	if len(f.free) == 0 {
		return f.finish(eval.Ended(eval.Converged, "converged: the bounds fix every variable"))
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
	var readings []probe.Reading
	if f.jacobian.origin == twoSided {
		for _, j := range f.free {
			readings = append(readings, f.responses[j].reading)
		}
	}
	margin := max(probe.Significant*sigma, 1e3*fitTolerance*f.at.F)
	if met != "" {
		margin = max(margin, 2*full.predicted)
	}
	if moved, err := f.lookAround(readings, margin); moved || err != nil {
		return err
	}
	// At the edge of a plateau a variable acts on one side only, and meets no rise on the other.
	acts := func(j int) bool {
		response := f.responses[j]
		if response.idle || f.at.F <= margin {
			return !response.idle
		}
		return (!response.turns && !f.faint(j)) || slices.Min(response.reading.Rises[:]) > sigma
	}
	slack := max(sigma, fitTolerance*f.at.F)
	bettered := f.Best().F < f.at.F-max(probe.Significant*slack, 4*full.predicted)
	if len(readings) > 0 && !bettered && !slices.ContainsFunc(f.free, acts) {
		if err := f.CheckResponse(nil, sigma); err != nil {
			return err
		}
		if f.at.F > 0 {
			return eval.Ended(eval.Stalled, "stalled at f = %.6g on a plateau, where no variable changes the residuals; try another start, or bounds", f.Best().F)
		}
	}

	walled := slices.ContainsFunc(readings, func(p probe.Reading) bool { return eval.Failed(p.Rises[0]) && eval.Failed(p.Rises[1]) })
	settled := full.predicted <= probe.Significant*(sigma+f.illusoryGain()) ||
		!slices.ContainsFunc(readings, func(p probe.Reading) bool { return !p.Settled(f.Prober, f.at.X, 100*slack) })
	switch {
	case walled || bettered:
	case slices.ContainsFunc(f.free, func(j int) bool { return f.model.gradient[j]*f.responses[j].wall < 0 }):
		return eval.Ended(eval.Stalled, "stalled at f = %.6g, with the way down barred by points that fail (%v); if the function is undefined there, give bounds", f.Best().F, f.LastFailure())
	case met != "":
		if full.predicted > f.at.F/float64(f.M()) && f.at.F > 1e-4*f.StartValue() {
			f.Note("the tolerance is loose for this fit: a further step promises to lower the cost by %.2g", full.predicted)
		}
		if err := f.polish(full); err != nil {
			return err
		}
		return f.finish(eval.Ended(eval.Converged, "converged: %s", met))
	case settled && sigma < slack && !f.HasTolerance():
		return f.finish(eval.Ended(eval.Converged, "converged: no step lowers the cost, %.6g, by more than %.2g", f.at.F, slack))
	case settled:
		return f.finish(f.PrecisionLimit(sigma))
	}
	if err := f.CheckProgress(readings, sigma); err != nil {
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
	return f.at.F / float64(f.M()) / (pivot * pivot)
}

// restartFromBest forgets the trust region, and goes on from the lowest point seen.
func (f *fitter) restartFromBest() {
	f.Restarted()
	if f.Best().F < f.at.F {
		f.at = &eval.Sample{X: slices.Clone(f.Best().X), F: f.Best().F, Residuals: slices.Clone(f.Best().Residuals)}
		f.jacobian.origin = outdated
		f.weighNoise()
	}
	f.visits, f.unseen, f.caution = nil, math.Inf(1), 1
	f.radius = math.Pow(0.3, float64(f.Fruitless()+1))
}

// polish takes the step that the final Jacobian offers, which is too short to alter it.
func (f *fitter) polish(full *fitTrial) error {
	if full.length == 0 || full.length > 1e-4 || f.MayIterate() != nil {
		return nil
	}
	if err := f.EvaluateSamples(false, &full.Sample); err != nil || full.F > f.at.F+probe.Significant*f.errors.cost {
		return err
	}
	f.at = &full.Sample
	return f.Iterated()
}

// finish ends a successful run. The last iterate replaces a best point that is
// lower only by the rounding of the arithmetic.
func (f *fitter) finish(end error) error {
	f.Prefer(f.at, probe.Significant*(f.errors.arithmetic*math.Sqrt(2*f.at.F)+vec.Epsilon*f.at.F))
	f.uncertainty = f.estimateUncertainty()
	return end
}
