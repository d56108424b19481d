package inference

import (
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Rise is how far a parameter's profile must rise to end its interval, or NaN if the
// residuals do not show their scatter. It comes from χ² where f is a negative log-likelihood,
// and otherwise from F. A robust cost is none, whatever its weights, and gets the F test of
// Schrader and Hettmansperger, "Robust Analysis of Variance Based upon a Likelihood Ratio Criterion".
func Rise(e *verify.Examiner, m *verify.Minimum, confidence float64) float64 {
	tail, cost := (1-confidence)/2, e.Cost()
	if !e.Fits() || (cost.AbsoluteWeights && (cost.Loss == "" || cost.Loss == eval.Linear)) {
		z := distuv.UnitNormal.Quantile(tail)
		return z * z / 2
	}
	_, dispersion, freedom := varianceOf(cost, e.Best().Residuals, len(m.Axes))
	t := distuv.StudentsT{Sigma: 1, Nu: float64(max(freedom, 1))}.Quantile(tail)
	return dispersion * t * t / 2
}
