package client

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/ranking"
)

// conclude ends the evaluations and makes the Result, which the server may not
// have given, true of the whole run.
func (r *run) conclude(result *secantv1.Result, err error) (*secantv1.Result, error) {
	interrupted := r.ctx.Err() != nil
	r.halt()
	switch {
	case result != nil && result.GetStatus() != secantv1.Status_STATUS_STOPPED:
		err = nil // the run reached its own end before it could be stopped
	case r.history.best() == nil && err != nil && !interrupted:
		return nil, err
	case result != nil:
		r.restate(result)
	default:
		result = r.ownResult(secantv1.Status_STATUS_STOPPED, "stopped: "+stopReason(err))
		if !ranking.Of(result.GetF(), result.GetConstraints()).Feasible() {
			result.Message += "; no point has yet met the constraints"
		}
	}
	if r.history.x0 != nil {
		if !result.GetSuccess() {
			r.preferBest(result)
		}
		result.Message = r.wholeRunMessage(result)
	}
	if errors.Is(err, errTimeLimit) {
		err = nil
	}
	if !errors.Is(err, errCallerGone) {
		_, _ = r.log(journal.NewResult(result)) // closing the journal reports a failure
	}
	return result, err
}

// ownResult is the Result from the client's records alone.
func (r *run) ownResult(status secantv1.Status, message string) *secantv1.Result {
	result := &secantv1.Result{
		Status: status, Message: message, X: r.start.GetX0(), F: math.NaN(),
		Method: cmp.Or(r.start.GetMethod(), secantv1.Method_METHOD_AUTO),
	}
	r.restate(result)
	return result
}

// restate adds the evaluations that the server never heard of: those that the
// replay had not reached, or that finished after Stop.
func (r *run) restate(result *secantv1.Result) {
	total := r.history.total()
	if result.GetEvaluations() < total.evaluations {
		r.preferBest(result)
	}
	result.Evaluations, result.DerivativeEvaluations, result.FailedEvaluations = total.evaluations, total.derivatives, total.failed
	result.Rounds = max(result.GetRounds(), total.rounds)
	result.Iterations = max(result.GetIterations(), total.iterations)
}

// preferBest puts the best point on record in the result, if it is the better one.
func (r *run) preferBest(result *secantv1.Result) {
	order := r.history.ranking
	order.Tolerate(ranking.Tolerances(result.GetConstraints()))
	best := order.Best()
	if best == nil {
		return
	}
	// At the same point, the two costs of a fit differ only by rounding.
	if !math.IsNaN(result.GetF()) && (slices.Equal(result.GetX(), best.X) || order.Rank(best).Compare(ranking.Of(result.GetF(), result.GetConstraints())) >= 0) {
		return
	}
	result.X, result.F, result.Constraints = best.X, float64(*best.F), order.States(best)
	result.Fit, result.Intervals, result.IntervalF = nil, nil, 0 // they were the other point's
	if len(best.Residuals) > 0 {
		result.Fit = &secantv1.Fit{}
		if r.start.GetReturnResiduals() {
			result.Fit.Residuals = best.Residuals
		}
	}
}

// stopReason is the first line of what stopped the run.
func stopReason(cause error) string {
	if cause == nil {
		return "by the server"
	}
	const maxBytes = 200
	line, _, _ := strings.Cut(cause.Error(), "\n")
	return validText(line[:min(len(line), maxBytes)])
}
