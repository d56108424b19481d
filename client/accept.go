package client

import (
	"errors"
	"fmt"
	"slices"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/loss"
	"github.com/secant-opt/secant/internal/lib/number"
	"github.com/secant-opt/secant/internal/lib/ranking"
)

// accept copies an answer into its task. An answer that the server would refuse
// must not reach the journal, where it would be replayed for ever.
func (e *evaluator) accept(t *task, answer *secantv1.Answer) error {
	t.clear()
	switch {
	case answer == nil:
		return errors.New("it is nil")
	case answer.Failure != nil:
		t.fail(answer.GetFailure())
		return nil
	}
	acceptOutcome := e.acceptValue
	if e.objective.givesResiduals() {
		acceptOutcome = e.acceptResiduals
	}
	if err := acceptOutcome(t, answer); err != nil || t.Failed() {
		return err
	}
	return e.acceptConstraints(t, answer)
}

func (*evaluator) acceptValue(t *task, answer *secantv1.Answer) error {
	if answer.F == nil {
		return errors.New("f is not set")
	}
	t.F = new(journal.Float(answer.GetF()))
	if t.WantDerivative && !t.Failed() {
		t.Gradient = slices.Clone(answer.GetGradient())
	}
	return t.CheckDerivatives()
}

func (e *evaluator) acceptResiduals(t *task, answer *secantv1.Answer) error {
	count := int64(len(answer.GetResiduals()))
	if count == 0 {
		return errors.New("residuals is empty")
	}
	t.Residuals = slices.Clone(answer.GetResiduals())
	t.F = new(journal.Float(loss.Cost(e.fit, t.Residuals)))
	if t.Failed() {
		return nil
	}
	if !e.residualCount.CompareAndSwap(0, count) && e.residualCount.Load() != count {
		return fmt.Errorf("residuals has %d numbers, but had %d at earlier points", count, e.residualCount.Load())
	}
	if t.WantDerivative {
		t.Jacobian = slices.Clone(answer.GetJacobian())
	}
	return t.CheckDerivatives()
}

// acceptConstraints follows the value or residuals. A failed point needs no
// constraints, so one whose shape is not known to be right becomes a plain failure.
func (e *evaluator) acceptConstraints(t *task, answer *secantv1.Answer) error {
	t.Constraints, t.ConstraintSizes = slices.Clone(answer.GetConstraints()), slices.Clone(answer.GetConstraintSizes())
	if t.WantDerivative && !t.Failed() {
		t.ConstraintJacobian = slices.Clone(answer.GetConstraintJacobian())
	}
	err := e.constraints.Check(&t.Evaluation)
	if err == nil && len(e.constraints) > 0 {
		err = e.checkSizes(t)
	}
	switch {
	case t.Failed() && (err != nil || e.constraintSizes.Load() == nil):
		k := slices.IndexFunc(t.Constraints, func(v float64) bool { return !number.Finite(v) })
		t.fail(fmt.Sprintf("constraints[%d] is %g", k, t.Constraints[k]))
	case err == nil:
	case len(t.Constraints) == 0 && ranking.LooksLikeCode(&t.Evaluation):
		t.fail("it returned a vast round number, which is taken to mean failure")
	default:
		return err
	}
	return nil
}

// checkSizes holds the constraints to the sizes that they had at the first good point.
func (e *evaluator) checkSizes(t *task) error {
	sizes := t.Sizes()
	if !t.Failed() {
		e.constraintSizes.CompareAndSwap(nil, &sizes)
	}
	if known := e.constraintSizes.Load(); known != nil && !slices.Equal(sizes, *known) {
		return fmt.Errorf("constraint_sizes is %v, but was %v at earlier points", sizes, *known)
	}
	return nil
}

// clear drops the outcome of an earlier attempt.
func (t *task) clear() {
	t.F, t.Failure, t.Gradient, t.Residuals, t.Jacobian = nil, nil, nil, nil, nil
	t.Constraints, t.ConstraintJacobian, t.ConstraintSizes = nil, nil, nil
}

func (t *task) fail(reason string) {
	t.clear()
	t.Failure, t.Masked = new(validText(reason[:min(len(reason), maxFailureBytes)])), nil
}
