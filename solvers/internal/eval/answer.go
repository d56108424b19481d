package eval

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// checkShape refuses an answer whose lists do not suit the problem.
func (j *Job) checkShape(a Answer) error {
	n, m := len(j.scratch), len(a.Residuals)
	switch weights := len(j.terms.Cost.Weights); {
	case a.Failure != nil:
		return nil
	case !j.terms.Residuals && m+len(a.Jacobian) > 0:
		return Invalid("residuals", "or jacobian is set, but supplies offers only values")
	case !j.terms.Residuals:
		return CheckLength("gradient", len(a.Gradient), n)
	case m == 0:
		return Invalid("residuals", "is empty, but supplies offers residuals")
	case len(a.Gradient) > 0:
		return Invalid("gradient", "is set, but supplies offers residuals; their derivative is the jacobian")
	case m != j.m && m == 1 && !vec.IsFinite(a.Residuals[0]):
		return nil // a lone NaN marks a failure whatever the count
	case j.m > 0 && m != j.m:
		return Invalid("residuals", "has %d entries, but another point had %d", m, j.m)
	case weights > 0 && m != weights:
		return Invalid("residuals", "has %d entries, but fit.weights has %d", m, weights)
	case len(a.Jacobian) > 0 && len(a.Jacobian) != m*n:
		return Invalid("jacobian", "has %d entries, but %d residuals by %d variables make %d", len(a.Jacobian), m, n, m*n)
	}
	j.m = m
	return nil
}

// closeGaps puts zeros where a residual of weight 0, or its derivative, is not finite.
func (j *Job) closeGaps(a Answer) Answer {
	weights, n := j.terms.Cost.Weights, len(j.scratch)
	if a.Failure != nil || len(a.Residuals) != len(weights) || (vec.AllFinite(a.Residuals) && vec.AllFinite(a.Jacobian)) {
		return a
	}
	a.Residuals, a.Jacobian = slices.Clone(a.Residuals), slices.Clone(a.Jacobian)
	for i, w := range weights {
		if w == 0 && !vec.IsFinite(a.Residuals[i]) {
			a.Residuals[i], j.gaps[i] = 0, true
		}
		if w == 0 && len(a.Jacobian) > 0 {
			clear(a.Jacobian[i*n : (i+1)*n])
		}
	}
	return a
}

// WithGaps returns residuals with NaN in the places that [Job.closeGaps] filled.
func (s *Search) WithGaps(residuals []float64) []float64 {
	for i := range s.job.gaps {
		if residuals[i] == 0 {
			residuals[i] = math.NaN()
		}
	}
	return residuals
}

// valueOf returns an answer's f, which is not finite if the point failed.
func (j *Job) valueOf(a Answer) float64 {
	switch {
	case a.Failure != nil:
		return math.NaN()
	case !j.terms.Residuals:
		return a.F
	case len(a.Residuals) != j.m:
		return a.Residuals[0]
	}
	return j.terms.Cost.Of(a.Residuals)
}
