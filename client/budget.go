package client

import (
	"fmt"
	"strings"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// maxEvaluations is the whole run's budget, by default the contract's.
func (r *run) maxEvaluations() uint64 {
	if stopping := r.start.GetStopping(); stopping != nil && stopping.MaxEvaluations != nil {
		return stopping.GetMaxEvaluations()
	}
	return 1000 * (uint64(len(r.start.GetX0())) + 1)
}

func (r *run) maxIterations() (limit uint64, set bool) {
	stopping := r.start.GetStopping()
	return stopping.GetMaxIterations(), stopping != nil && stopping.MaxIterations != nil
}

// budgetSpent returns the Result of a run whose earlier segments leave nothing
// for this one, or nil.
func (r *run) budgetSpent() *secantv1.Result {
	if r.history.x0 == nil {
		return nil
	}
	before := r.history.before
	if before.evaluations >= r.maxEvaluations() {
		return r.ownResult(secantv1.Status_STATUS_EVALUATION_LIMIT, "")
	}
	if limit, set := r.maxIterations(); set && before.iterations >= limit {
		return r.ownResult(secantv1.Status_STATUS_ITERATION_LIMIT, "")
	}
	return nil
}

// wholeRunMessage words the Result of a later segment. The server's own message
// would quote only what was left of a budget.
func (r *run) wholeRunMessage(result *secantv1.Result) string {
	message, notes, hasNotes := strings.Cut(strings.TrimSuffix(result.GetMessage(), "."), "; ")
	switch result.GetStatus() {
	case secantv1.Status_STATUS_EVALUATION_LIMIT:
		message = fmt.Sprintf("the budget of %d evaluations is spent, with f = %.6g", r.maxEvaluations(), result.GetF())
	case secantv1.Status_STATUS_ITERATION_LIMIT:
		limit, _ := r.maxIterations()
		message = fmt.Sprintf("the budget of %d iterations is spent, with f = %.6g", limit, result.GetF())
	}
	if hasNotes {
		message += "; " + notes
	}
	return fmt.Sprintf("%s. The run continued from its best point after %d evaluations, which its counts include.",
		message, r.history.before.evaluations)
}

// segmentStart returns the Start that replays the current segment, with what is
// left of the budgets.
func (r *run) segmentStart() *secantv1.Start {
	h := r.history
	start := proto.CloneOf(r.start)
	start.Parallelism, start.ParallelismChanges = new(h.parallelism), h.changes
	start.Fit = h.fit
	if h.x0 == nil {
		return start
	}
	for i, x := range h.x0 {
		// An earlier call may have gone where this one's logarithm cannot.
		if x > 0 || i >= len(start.GetLog()) || !start.GetLog()[i] {
			start.X0[i] = x
		}
	}
	if start.GetStopping() == nil {
		start.Stopping = &secantv1.Stopping{}
	}
	// A point is reused only after an evaluation of it was spent, so this cannot overflow.
	start.Stopping.MaxEvaluations = new(r.maxEvaluations() - h.before.evaluations + uint64(len(h.reused)))
	if limit, set := r.maxIterations(); set {
		start.Stopping.MaxIterations = new(limit - h.before.iterations)
	}
	return start
}
