package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// settler minimises f over all variables but one, from a start near the minimum. It takes
// Newton's steps on a model that it carries from point to point, and stops only on the word of
// one measured where it stands.
type settler struct {
	*verify.Examiner
	local
}

// local is a model of f in the variables that are not held.
type local interface {
	// evaluate fills in a sample, with any derivative on offer.
	evaluate(at *eval.Sample) error
	// measure builds the model at a point. Unless thorough, it may keep part of the last one.
	measure(at *eval.Sample, thorough bool) error
	// newton returns the step to the model's minimum and its gain, which is NaN if the model
	// cannot tell. clear says that it covers every direction.
	newton(at *eval.Sample) (step []float64, gain float64, clear bool)
	// moved learns from a step, and reports whether the model is as good as measured there.
	moved(from, to *eval.Sample) (fresh bool)
}

func (d *side) newSettler() *settler {
	s := &settler{}
	if d.Fit.Fits() {
		s.Examiner = verify.New(d.Fit.Branch(d.centre.X), verify.Rules{})
		s.local = &residualModel{Prober: s.Prober, held: d.held, supplied: d.Fit.TrustsJacobian()}
	} else {
		s.Examiner = verify.New(d.Fit.Fork(d.centre.X), verify.Rules{})
		s.local = d.newValueModel(s.Prober)
	}
	return s
}

// settle evaluates a point, and moves it until less than a tolerance is left to gain.
func (s *settler) settle(at *eval.Sample, tolerance float64) (outcome, error) {
	if err := s.evaluate(at); err != nil || eval.Failed(at.F) {
		return failed, err
	}
	if s.N() == 1 {
		return settled, nil
	}
	fresh, progress := s.moved(nil, at), math.Inf(1)
	for models := range mostModels {
		if !fresh {
			if err := s.coast(at, tolerance); err != nil {
				return unsettled, err
			}
		}
		thorough := models > 1 || progress == 0 || s.Fits()
		if err := s.measure(at, thorough); err != nil {
			return unsettled, err
		}
		step, gain, clear := s.newton(at)
		result := settled
		if !clear {
			result = doubtful
		}
		if gain <= tolerance {
			return result, nil
		}
		if math.IsNaN(gain) {
			return unsettled, nil
		}
		before := at.F
		whole, err := s.descend(at, step, &fresh)
		progress = before - at.F
		switch miss := progress/gain - 1; {
		case err != nil:
			return unsettled, err
		case whole && gain*max(miss*miss, leastLeft) <= tolerance, progress == 0 && gain <= stuckFactor*tolerance:
			return result, nil
		case progress == 0 && thorough:
			return unsettled, nil
		}
	}
	if progress <= stuckFactor*tolerance {
		return doubtful, nil // as when variables run away along a ridge
	}
	return unsettled, nil
}

// coast steps on the model as it was carried here, for as long as that pays.
func (s *settler) coast(at *eval.Sample, tolerance float64) error {
	for range mostCarried {
		step, gain, _ := s.newton(at)
		if !(gain > tolerance) {
			break
		}
		before := at.F
		trial, _, err := s.try(at, step)
		if err != nil || trial.F >= before {
			return err
		}
		s.moved(at, trial)
		if *at = *trial; before-at.F < fairRatio*gain {
			break
		}
	}
	return nil
}

// descend takes a step, or a shorter one that gains. It reports whether that was the whole step.
func (s *settler) descend(at *eval.Sample, step []float64, fresh *bool) (whole bool, err error) {
	for k := 0; k <= mostShortenings; k++ {
		trial, uncut, err := s.try(at, step)
		if err == nil && k == 0 && trial.F >= at.F && !eval.Failed(trial.F) {
			// A straight step leaves a bent valley, and another leads back into it.
			if back, gain, _ := s.newton(trial); trial.F-gain < at.F {
				trial, _, err = s.try(trial, back)
				uncut = false
			}
		}
		if err != nil {
			return false, err
		}
		if trial.F < at.F {
			*fresh = s.moved(at, trial)
			*at = *trial
			return uncut && k == 0, nil
		}
		floats.Scale(shortening, step)
	}
	return false, nil
}

// try evaluates a step, as far as the first bound in its way. uncut says that there was none.
func (s *settler) try(at *eval.Sample, step []float64) (trial *eval.Sample, uncut bool, err error) {
	share, stopped, bound := min(1, s.LogShare(step)), -1, 0.0
	for i, move := range step {
		lower, upper := s.Bounds(i)
		if end := vec.Clamp(at.X[i]+share*move, lower, upper); end != at.X[i]+share*move && end != at.X[i] {
			share, stopped, bound = (end-at.X[i])/move, i, end
		}
	}
	trial = eval.NewSample(s.N())
	if floats.AddScaledTo(trial.X, at.X, share, step); stopped >= 0 {
		trial.X[stopped] = bound
	}
	if s.Admit(trial.X); slices.Equal(trial.X, at.X) {
		return at, false, nil
	}
	return trial, share == 1, s.evaluate(trial)
}
