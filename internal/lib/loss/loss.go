// Package loss turns residuals into f, for those who must rank answers without a server.
package loss

import (
	"math"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// Cost is the contract's f for residuals.
func Cost(fit *secantv1.FitOptions, residuals []float64) float64 {
	scale := 1.0
	if fit.GetLossScale() > 0 {
		scale = fit.GetLossScale()
	}
	weights, loss := fit.GetWeights(), fit.GetLoss()
	var sum float64
	for i, r := range residuals {
		if i < len(weights) {
			if weights[i] == 0 && len(weights) == len(residuals) {
				continue // r need not be finite
			}
			r *= weights[i]
		}
		sum += r * r * damping(loss, math.Abs(r/scale))
	}
	return sum / 2
}

// damping is loss(u²)/u², a form that keeps its precision for small u.
func damping(loss secantv1.Loss, u float64) float64 {
	switch z := u * u; {
	case loss == secantv1.Loss_LOSS_HUBER && u > 1:
		return (2*u - 1) / z
	case loss == secantv1.Loss_LOSS_SOFT_L1:
		return 2 / (math.Sqrt(1+z) + 1)
	case loss == secantv1.Loss_LOSS_CAUCHY && z > 0:
		return math.Log1p(z) / z
	default:
		return 1
	}
}
