package job

import (
	"cmp"
	"math"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
)

// rank orders answers as the contract's f does, to say which runs are worth keeping.
func rank(fit *secantv1.FitOptions, answer *secantv1.Answer) float64 {
	sum := answer.GetF()
	for i, residual := range answer.GetResiduals() {
		u := math.Abs(residual * journal.Floats(fit.GetWeights()).At(i, 1) / cmp.Or(fit.GetLossScale(), 1))
		switch loss := fit.GetLoss(); {
		case loss == secantv1.Loss_LOSS_HUBER && u > 1:
			sum += 2*u - 1
		case loss == secantv1.Loss_LOSS_SOFT_L1:
			sum += 2 * u * u / (math.Hypot(1, u) + 1)
		case loss == secantv1.Loss_LOSS_CAUCHY:
			sum += math.Log1p(u * u)
		default:
			sum += u * u
		}
	}
	return sum
}
