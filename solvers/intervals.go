package solvers

import (
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/inference"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Interval is a parameter's confidence interval. It comes from the profile: the least f
// that the other parameters can reach while this one is held at a value.
type Interval struct {
	Lower, Upper       float64
	LowerEnd, UpperEnd IntervalEnd
	// ProfileX holds the values at which the parameter was held, in rising order, and
	// ProfileF the profile at each.
	ProfileX, ProfileF []float64
}

// IntervalEnd is what ends one side of an [Interval]. It is empty if the end was not
// found, as when the budget ran out; the end is then NaN.
type IntervalEnd string

// What ends an interval.
const (
	// Crossing means that the profile rises to [Result.IntervalF] there.
	Crossing IntervalEnd = "crossing"
	// Bound means that the parameter reaches its bound, or a constraint, first.
	Bound IntervalEnd = "bound"
	// Open means that the profile never rises that far.
	Open IntervalEnd = "open"
)

func validateInference(p Problem, s Settings) error {
	switch {
	case s.Confidence != nil:
		return eval.Invalid("confidence", "is not offered")
	case p.Likelihood:
		return eval.Invalid("likelihood", "is not offered")
	}
	return nil
}

// infer adds what is known of the uncertainties to the result. It returns the search
// whose best point is the answer, and the run's end.
func (r *run) infer(e *verify.Examiner, end error) (*verify.Examiner, error) {
	if e.Fits() {
		r.result.Fit = new(Fit(inference.Uncertainty(e)))
	} else if r.settings.ReturnInverseHessian {
		r.result.InverseHessian = inference.InverseHessian(e)
	}
	return e, end
}

// inferenceDoubles is the memory of the profiles, given that of one search.
func inferenceDoubles(Problem, Settings, int, float64) float64 { return 0 }
