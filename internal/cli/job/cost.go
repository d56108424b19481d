package job

import (
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/loss"
)

// rank is the contract's f for an answer, which says which runs are worth keeping.
func rank(fit *secantv1.FitOptions, answer *secantv1.Answer) float64 {
	return answer.GetF() + loss.Cost(fit, answer.GetResiduals())
}
