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
		Constraints:           constraintMessages(r.Constraints),
		SearchValues:          r.SearchValues,
		IntervalF:             r.IntervalF,
	}
	for _, m := range r.Minima {
		message.Minima = append(message.Minima, &secantv1.Minimum{X: m.X, F: m.F, Searches: uint64(m.Searches), Verified: m.Verified})
	}
	for _, i := range r.Intervals {
		message.Intervals = append(message.Intervals, &secantv1.Interval{
			Lower: i.Lower, Upper: i.Upper, ProfileX: i.ProfileX, ProfileF: i.ProfileF,
			LowerEnd: choice.Value[secantv1.IntervalEnd](string(i.LowerEnd)), UpperEnd: choice.Value[secantv1.IntervalEnd](string(i.UpperEnd)),
		})
	}
	if r.Fit != nil {
		message.Fit = fitMessage(r.Fit)
		if start.GetReturnResiduals() {
			message.Fit.Residuals = r.Fit.Residuals
		}
	}
	shrinkToFit(message, start)
	return message
}

func constraintMessages(states []solvers.ConstraintState) (messages []*secantv1.ConstraintState) {
	for _, s := range states {
		messages = append(messages, &secantv1.ConstraintState{
			Index: uint32(s.Index), Value: s.Value, Violation: s.Violation, Tolerance: s.Tolerance, Active: s.Active, Multiplier: s.Multiplier,
		})
	}
	return messages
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
		Method:           choice.Value[secantv1.Method](string(info.Method)),
		Summary:          info.Summary,
		TakesBounds:      info.TakesBounds,
		NeedsResiduals:   info.NeedsResiduals,
		Options:          info.Options,
		TakesConstraints: info.TakesConstraints,
	}
}
