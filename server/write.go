package server

import (
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/choice"
	"github.com/secant-opt/secant/solvers"
)

// This file turns the solvers' types into messages for the client.

func resultMessage(r *solvers.Result, start *secantv1.Start) *secantv1.Result {
	message := &secantv1.Result{
		Status:                choice.Value[secantv1.Status](string(r.Status)),
		Success:               r.Status.Success(),
		Message:               r.Message,
		X:                     r.X,
		F:                     r.F,
		Method:                choice.Value[secantv1.Method](string(r.Method)),
		Strategy:              r.Strategy,
		Evaluations:           uint64(r.Evaluations),
		DerivativeEvaluations: uint64(r.DerivativeEvaluations),
		FailedEvaluations:     uint64(r.FailedEvaluations),
		Rounds:                uint64(r.Rounds),
		Iterations:            uint64(r.Iterations),
		Restarts:              uint64(r.Restarts),
		InverseHessian:        r.InverseHessian,
	}
	if r.Fit != nil {
		message.Fit = fitMessage(r.Fit)
		if start.GetReturnResiduals() {
			message.Fit.Residuals = r.Fit.Residuals
		}
		shrinkToFit(message, start)
	}
	return message
}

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

func methodInfoMessage(info solvers.MethodInfo) *secantv1.MethodInfo {
	return &secantv1.MethodInfo{
		Method:         choice.Value[secantv1.Method](string(info.Method)),
		Summary:        info.Summary,
		TakesBounds:    info.TakesBounds,
		NeedsResiduals: info.NeedsResiduals,
		Options:        info.Options,
	}
}
