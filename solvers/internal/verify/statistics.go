package verify

import (
	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Variance is that of a fit's weighted residuals, if the point were its minimum.
func (e *Examiner) Variance(at *eval.Sample) float64 {
	variance := 2 * at.F / float64(max(e.M()-e.N(), 1))
	if e.Cost().AbsoluteWeights {
		return min(variance, 1)
	}
	return variance
}

// Meaningful reports whether a fit's model promises more than scatter alone would give its weak directions.
func (e *Examiner) Meaningful(at *eval.Sample, promise float64) bool {
	return 2*promise > e.Variance(at)*(chanceSquares+float64(e.N())/2)
}

// Scatter is the statistic of Durbin and Watson for a fit's residuals: 2 if neighbours
// differ as noise does, and near 0 for a curve that misses its data.
func (e *Examiner) Scatter(at *eval.Sample) float64 {
	r := floats.MulTo(make([]float64, e.M()), e.Weights(), at.Residuals)
	ratio := floats.Distance(r[1:], r[:len(r)-1], 2) / vec.Norm(r)
	return ratio * ratio
}

// content reports whether the residuals are taken for scatter already. Only chance is then
// left to gain along the weak directions, which is not worth many points.
func (x *exam) content() bool { return x.standing.Negligible > 0 }
