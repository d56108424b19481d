package client

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
)

const (
	// returnGrace is how long a cancelled call of the objective is waited for.
	returnGrace = 3 * time.Second
	// maxFailureBytes keeps a simulator's whole log out of the journal and the stream.
	maxFailureBytes = 16 << 10
)

// task is a point on its way to being an evaluation.
type task struct {
	journal.Evaluation
	// point is for the objective's first call, which may keep or overwrite it.
	point  *secantv1.Point
	hash   uint64
	offset int64 // in the journal
	// askedBy is the stream that awaits the answer. Workers leave it alone.
	askedBy *conversation
	// opening says that the answer may complete the weights, and so be replayed.
	opening bool
	// ranked says that the ranking has kept the evaluation, and so its X.
	ranked bool
}

// evaluator is what a worker does: it calls the objective, retries, checks the
// answers and logs them.
type evaluator struct {
	objective Objective
	settings  *settings
	fit       *secantv1.FitOptions
	journal   *journal.Writer // or nil
	// residualCount is 0 until a point has given residuals.
	residualCount atomic.Int64
	constraints   journal.Constraints
	// constraintSizes is nil until a point has given constraints.
	constraintSizes atomic.Pointer[[]uint32]
}

// evaluate fills in the outcomes of tasks, and appends to final those that are
// final and logged. It leaves out any that ctx interrupted, since they have not failed.
func (e *evaluator) evaluate(ctx context.Context, final, tasks []*task) ([]*task, error) {
	var began time.Time
	if e.journal != nil {
		began = time.Now()
	}
	for attempt := 0; len(tasks) > 0 && ctx.Err() == nil; attempt++ {
		answers, err := e.attempt(ctx, tasks)
		if err != nil {
			return final, err
		}
		var again []*task
		for i, t := range tasks {
			if err := e.accept(t, answers[i]); err != nil {
				return final, invalid("the answer to point %d: %v", t.ID, err)
			}
			if t.Failure != nil && attempt < e.settings.retries || t.Failed() && ctx.Err() != nil {
				again = append(again, t)
				continue
			}
			if err := e.log(t, began, i, len(tasks)); err != nil {
				return append(final, t), err // it may yet be the best point
			}
			final = append(final, t)
		}
		tasks = again
	}
	return final, nil
}

// log journals t as the i'th of count points that were evaluated together.
func (e *evaluator) log(t *task, began time.Time, i, count int) (err error) {
	if e.journal == nil {
		return nil
	}
	share := time.Since(began) / time.Duration(count)
	t.StartedAt = journal.Time(began.Add(share * time.Duration(i)))
	t.Seconds = journal.Float(share.Microseconds()) / 1e6
	t.offset, err = e.journal.Append(&t.Evaluation)
	return err
}

// attempt calls the objective once, and returns an answer for each task.
func (e *evaluator) attempt(ctx context.Context, tasks []*task) ([]*secantv1.Answer, error) {
	points := make([]*secantv1.Point, len(tasks))
	for i, t := range tasks {
		if points[i], t.point = t.point, nil; points[i] == nil {
			points[i] = &secantv1.Point{Id: t.ID, X: slices.Clone(t.X), WantDerivative: t.WantDerivative}
		}
	}
	call := e.call
	if e.settings.timeout > 0 {
		call = e.callWithTimeout
	}
	answers, err := call(ctx, points)
	switch {
	case errors.Is(err, ErrEvaluationFailed):
		return slices.Repeat([]*secantv1.Answer{{Failure: new(err.Error())}}, len(tasks)), nil
	case err == nil && len(answers) != len(tasks):
		return nil, invalid("the objective gave %d answers to %d points", len(answers), len(tasks))
	}
	return answers, err
}

// call turns a panic into an error, since no caller could recover it on a worker.
func (e *evaluator) call(ctx context.Context, points []*secantv1.Point) (answers []*secantv1.Answer, err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("the objective panicked: %v\n\n%s", value, debug.Stack())
		}
	}()
	return e.objective.call(ctx, points)
}

func (e *evaluator) callWithTimeout(ctx context.Context, points []*secantv1.Point) ([]*secantv1.Answer, error) {
	timedOut := fmt.Errorf("%w: timed out after %v", ErrEvaluationFailed, e.settings.timeout)
	ctx, cancel := context.WithTimeoutCause(ctx, e.settings.timeout, timedOut)
	defer cancel()

	var answers []*secantv1.Answer
	err := errGoexit
	returned := make(chan struct{})
	go func() {
		defer close(returned)
		answers, err = e.call(ctx, points)
	}()
	select {
	case <-returned:
	case <-ctx.Done():
		select {
		case <-returned:
		case <-time.After(returnGrace):
			return nil, context.Cause(ctx)
		}
	}
	// The objective's own account of the failure says more than ours.
	if errors.Is(context.Cause(ctx), timedOut) && !explainsFailure(answers, err) {
		return nil, timedOut
	}
	return answers, err
}

func explainsFailure(answers []*secantv1.Answer, err error) bool {
	return errors.Is(err, ErrEvaluationFailed) || err == nil && len(answers) == 1 && answers[0].GetFailure() != ""
}
