package server

import (
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

// fitMessage holds all of a fit but its residuals, which are sent on request.
func fitMessage(fit *solvers.Fit) *secantv1.Fit {
	return &secantv1.Fit{
		StandardErrors:   fit.StandardErrors,
		Covariance:       fit.Covariance,
		Correlation:      fit.Correlation,
		OnBound:          parameterIndexes(fit.OnBound),
		Unidentifiable:   parameterIndexes(fit.Unidentifiable),
		DegreesOfFreedom: uint64(fit.DegreesOfFreedom),
	}
}

func parameterIndexes(indexes []int) []uint32 {
	converted := make([]uint32, len(indexes))
	for k, i := range indexes {
		converted[k] = uint32(i)
	}
	return converted
}
