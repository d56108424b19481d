package client

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
)

var (
	errTimeLimit = errors.New("the time limit passed")
	errOverflow  = errors.New("the run is too long to replay from memory, as a journal would allow")
)

// executor evaluates a run's points: a pool of goroutines, or the caller of a relay.
type executor interface {
	submit(tasks []*task, jobSize int)
	take() (finished []*task, busy bool)
	dropQueue()
	close()
}

// run is one call of Minimize, or one stream of a relay. Its state belongs to
// the goroutine that drives it.
type run struct {
	// ctx is the evaluations' context. Whatever stops the run cancels it, with
	// the reason as its cause.
	ctx    context.Context
	cancel context.CancelCauseFunc

	service   secantv1.OptimizerServiceClient
	start     *secantv1.Start
	settings  *settings
	history   *history
	evaluator *evaluator
	executor  executor
	// changed is signalled when the executor has something new to take.
	changed <-chan struct{}
	// caller is the executor of a relayed run, or nil.
	caller *caller
	// pending holds the points that are with the workers, by id.
	pending map[uint64]*task
	// spare holds the vectors of finished points, so that a round makes less garbage.
	spare [][]float64
	link  link
	// reported holds the counts of the last progress report.
	reported tally
	// tolerances holds those that the server has changed, until a point carries them to the journal.
	tolerances journal.Floats
	// segments counts those that this call has begun.
	segments int
	halted   bool
}

// newRun opens the journal, and returns a run that still lacks its executor.
func newRun(ctx context.Context, service secantv1.OptimizerServiceClient, objective Objective, start *secantv1.Start, settings *settings) (*run, error) {
	start, err := completeStart(start, objective, settings.workers)
	if err != nil {
		return nil, err
	}
	start.OmitProgress = settings.progress == nil && len(start.GetConstraints()) == 0 // it brings their tolerances
	r := &run{
		service:   service,
		start:     start,
		settings:  settings,
		history:   newHistory(start, settings),
		evaluator: &evaluator{objective: objective, settings: settings, fit: start.GetFit(), constraints: journal.NewConstraints(start)},
		pending:   map[uint64]*task{},
	}
	if settings.journal != "" {
		opening := journal.NewStart(start, settings.identity, settings.workers)
		if r.history.journal, err = journal.Open(settings.journal, opening, r.history.load); err != nil {
			return nil, err
		}
		r.evaluator.journal, r.evaluator.fit = r.history.journal, r.history.fit
	}
	r.history.beginCall(start.GetParallelism())
	if best := r.history.best(); best != nil {
		r.evaluator.residualCount.Store(int64(len(best.Residuals)))
		r.evaluator.constraintSizes.Store(new(best.Sizes()))
	}
	r.ctx, r.cancel = context.WithCancelCause(ctx)
	return r, nil
}

// completeStart returns a copy of start with the client's fields filled in.
func completeStart(start *secantv1.Start, objective Objective, workers int) (*secantv1.Start, error) {
	switch stated := start.GetSupplies(); {
	case len(start.GetX0()) == 0:
		return nil, invalid("start.x0 is empty")
	case stated != secantv1.Supplies_SUPPLIES_UNSPECIFIED && stated != objective.supplies:
		return nil, invalid("start.supplies is %v, but the objective's is %v", stated, objective.supplies)
	case len(start.GetParallelismChanges()) > 0:
		return nil, invalid("start.parallelism_changes must be empty: it is filled in from the journal")
	case start.Parallelism != nil && start.GetParallelism() == 0:
		return nil, invalid("start.parallelism is 0, want at least 1")
	}
	start = proto.CloneOf(start)
	start.Supplies = objective.supplies
	for i, name := range start.GetNames() {
		start.Names[i] = validText(name)
	}
	for _, constraint := range start.GetConstraints() {
		constraint.Name = validText(constraint.GetName())
	}
	if start.Parallelism == nil {
		start.Parallelism = new(uint32(min(workers, math.MaxInt32)))
	}
	if start.MaxMessageBytes == nil {
		start.MaxMessageBytes = new(uint64(maxMessageBytes))
	}
	return start, nil
}

// drive opens streams until one gives the run's Result, or none can. A run that
// was stopped may have both a Result and an error.
func (r *run) drive() (*secantv1.Result, error) {
	if limit := r.settings.timeLimit; limit > 0 {
		defer time.AfterFunc(limit, func() { r.cancel(fmt.Errorf("%w (%v)", errTimeLimit, limit)) }).Stop()
	}
	if best := r.history.best(); best != nil {
		r.settings.notice(fmt.Sprintf("resuming from %s: reusing %d evaluations, the best with f = %g",
			r.settings.journal, r.history.total().evaluations, *best.F))
	}
	for r.ctx.Err() == nil {
		if result := r.budgetSpent(); result != nil {
			return result, nil
		}
		reusedBefore := len(r.history.reused)
		result, err := r.converse(r.segmentStart())
		var lost *streamError
		switch {
		case err == nil:
			// Reused answers were charged to the budget: replay with them refunded.
			// The status cannot tell, since a global search or a profile may spend it and succeed.
			refund := uint64(len(r.history.reused) - reusedBefore)
			if refund == 0 || r.history.overflowed || result.GetEvaluations()+refund < r.maxEvaluations() {
				return result, nil
			}
		case r.ctx.Err() != nil:
			return result, context.Cause(r.ctx)
		case errors.Is(err, errReweighed):
			err = nil
		case errors.Is(err, errMismatch):
			err = r.continueFromBest(err)
		case errors.As(err, &lost):
			if err = r.awaitRetry(lost); err == nil && r.history.overflowed {
				err = r.continueFromBest(errOverflow)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, context.Cause(r.ctx)
}

// collect takes in finished tasks and replies to those that c, if any, asked
// for. It reports whether the workers are still busy.
func (r *run) collect(c *conversation) (busy bool) {
	finished, busy := r.executor.take()
	for _, t := range finished {
		delete(r.pending, t.ID)
		answer := t.Answer()
		e := r.history.add(t, answer)
		if c != nil && t.askedBy == c {
			c.owed--
			c.reply(e, answer)
		}
		t.askedBy = nil
		if r.caller == nil && !t.ranked {
			r.spare, t.X = append(r.spare, t.X), nil
		}
	}
	if r.caller != nil {
		r.caller.acknowledge()
	}
	return busy
}

// copyPoint puts x beyond the objective's reach, in a spare vector if there is one.
func (r *run) copyPoint(x []float64) []float64 {
	if r.caller != nil {
		return x
	}
	var into []float64
	if last := len(r.spare) - 1; last >= 0 {
		into, r.spare = r.spare[last], r.spare[:last]
	}
	return append(into[:0], x...)
}

// settle drops the points not yet begun and waits for the rest, or for giveUp.
func (r *run) settle(giveUp <-chan struct{}) {
	r.executor.dropQueue()
	for r.collect(nil) {
		select {
		case <-r.changed:
		case <-giveUp:
			return
		}
	}
	clear(r.pending)
}

// continueFromBest begins a new segment, once the old one's evaluations are in.
func (r *run) continueFromBest(reason error) error {
	if r.settle(r.ctx.Done()); r.ctx.Err() != nil {
		return context.Cause(r.ctx)
	}
	x0, from := r.start.GetX0(), "the start"
	if best := r.history.best(); best != nil {
		x0, from = best.X, fmt.Sprintf("the best point (f = %g)", *best.F)
	}
	if _, err := r.log(&journal.Segment{X0: x0, Reason: reason.Error()}); err != nil {
		return err
	}
	r.history.beginSegment(x0)
	r.segments++
	r.settings.notice(fmt.Sprintf("%v; continuing from %s after %d evaluations", reason, from, r.history.before.evaluations))
	return nil
}

// log appends to the journal, if there is one.
func (r *run) log(record journal.Record) (offset int64, err error) {
	if r.history.journal == nil {
		return 0, nil
	}
	return r.history.journal.Append(record)
}

// halt cancels the evaluations under way, and keeps any that finish regardless.
func (r *run) halt() {
	if r.halted {
		return
	}
	r.halted = true
	r.cancel(context.Canceled)
	grace, cancel := context.WithTimeout(context.Background(), returnGrace)
	defer cancel()
	r.settle(grace.Done())
	r.executor.close()
}

// close releases the journal, and adds its failure to the run's error.
func (r *run) close(err *error) {
	r.halt()
	if r.history.journal == nil {
		return
	}
	// A write that failed has usually ended the run, and is reported already.
	if closeErr := r.history.journal.Close(); closeErr != nil && !errors.Is(*err, errors.Unwrap(closeErr)) {
		*err = errors.Join(*err, closeErr)
	}
}
