package client

import (
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/contract"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/loss"
	"github.com/secant-opt/secant/internal/lib/number"
	"github.com/secant-opt/secant/internal/lib/relaying"
)

// caller is the executor of a relayed run. The run's goroutine asks it for points, and
// another checks and logs its answers as a worker would.
type caller struct {
	run      *run
	peer     relaying.Caller
	follower relaying.Follower // peer, or nil
	changed  chan struct{}
	// proceed is a follower's leave to go on with the replay.
	proceed chan struct{}

	// The caller's ids are the server's plus idOffset, so that they do not recur
	// in a new segment. segments is the run's count when that was set.
	idOffset, highestID uint64
	segments            int
	// taken counts the answers that the run has, and told is the best point that
	// a follower has.
	taken      uint64
	told       *journal.Evaluation
	confirmNow bool

	mu sync.Mutex
	// asked holds the unanswered points, by the caller's ids.
	asked    map[uint64]*task
	finished []*task
	// first is the task that may mask residuals: a follower's start.
	first *task
	// freeSince holds the times since which the caller's workers have been idle or
	// on their present point, oldest first.
	freeSince []time.Time
	signalled time.Time
	confirm   bool
}

func newCaller(peer relaying.Caller) *caller {
	follower, _ := peer.(relaying.Follower)
	return &caller{
		peer: peer, follower: follower, asked: map[uint64]*task{},
		changed: make(chan struct{}, 1), proceed: make(chan struct{}, 1),
	}
}

// submit asks for the tasks as one round, in messages of perMessage points.
func (c *caller) submit(tasks []*task, perMessage int) {
	if c.segments != c.run.segments {
		c.segments, c.idOffset = c.run.segments, c.highestID
	}
	var messages []*secantv1.MinimizeResponse
	c.mu.Lock()
	opening := c.follower != nil && c.run.evaluator.objective.givesResiduals() && c.run.history.best() == nil
	if opening && len(c.asked) == 0 {
		c.first = tasks[0]
	}
	for part := range slices.Chunk(tasks, perMessage) {
		evaluate := &secantv1.Evaluate{
			Points: make([]*secantv1.Point, len(part)),
			Round:  part[0].Round, RoundSize: uint64(len(tasks)), Iterations: part[0].Iteration,
		}
		for i, t := range part {
			t.point.Id += c.idOffset
			c.highestID = max(c.highestID, t.point.GetId())
			c.asked[t.point.GetId()], evaluate.Points[i] = t, t.point
			t.point, t.opening = nil, opening
		}
		messages = append(messages, &secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Evaluate{Evaluate: evaluate}})
	}
	if len(c.asked) == len(tasks) {
		c.freeSince = slices.Repeat([]time.Time{time.Now()}, min(len(tasks), c.run.settings.workers))
	}
	c.mu.Unlock()
	c.stand()
	c.peer.Send(messages...)
}

func (c *caller) take() (finished []*task, busy bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	finished, c.finished = c.finished, nil
	c.taken += uint64(len(finished))
	c.confirmNow, c.confirm = c.confirm, false
	// What was asked cannot be taken back, but a stopped run does not wait for it.
	return finished, len(c.asked) > 0 && c.run.ctx.Err() == nil
}

// dropQueue has nothing to drop, since the caller has every point.
func (*caller) dropQueue() {}

// close has nothing to end: a run that has ended takes no more answers.
func (*caller) close() {}

// acknowledge confirms the answers just taken, if that was asked for.
func (c *caller) acknowledge() {
	if c.confirmNow {
		c.stand()
	}
}

// stand tells a follower what stopping now would give.
func (c *caller) stand() {
	if c.follower == nil {
		return
	}
	standing := c.run.ownResult(secantv1.Status_STATUS_STOPPED, "")
	if best := c.run.history.best(); best == c.told {
		standing.X, standing.Fit = nil, nil
	} else {
		c.told = best
	}
	c.follower.Stand(standing, c.taken)
}

func (c *caller) report(progress *secantv1.Progress) {
	c.peer.Send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Progress{Progress: progress}})
	if c.follower != nil && c.highestID == 0 {
		select {
		case <-c.proceed:
		case <-c.run.ctx.Done():
		}
	}
}

// listen reads the caller's side to its end. Whatever ends the run, a fault or a
// Stop, becomes the cause of its cancellation.
func (c *caller) listen() {
	for {
		request, err := c.peer.Receive()
		switch {
		case err == nil:
			if err := c.handle(request); err != nil {
				c.run.cancel(err)
			}
			continue
		case errors.Is(err, io.EOF):
			err = stopRequest(contract.HalfClosed)
		case status.Code(err) != codes.InvalidArgument:
			err = errCallerGone
		}
		c.run.cancel(err)
		return
	}
}

func (c *caller) handle(request relaying.Request) error {
	switch kind := request.GetKind().(type) {
	case *secantv1.MinimizeRequest_Reply:
		return c.handIn(kind.Reply.GetAnswers(), request)
	case *secantv1.MinimizeRequest_Stop:
		return stopRequest(kind.Stop.GetReason())
	case *secantv1.MinimizeRequest_Heartbeat:
		signal(c.proceed)
		return nil
	case *secantv1.MinimizeRequest_Start:
		return invalid("%v", contract.ErrSecondStart)
	default:
		return invalid("%v", contract.ErrNoKind)
	}
}

// handIn checks and logs a Reply's answers, and makes them ready to be taken.
func (c *caller) handIn(answers []*secantv1.Answer, request relaying.Request) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.run.ctx.Err() != nil {
		return nil // answers that crossed with Stop are no fault
	}
	now := time.Now()
	began := now.Add(-request.Took)
	if c.follower == nil {
		began = c.guessBeginning(len(answers), now)
	}
	for i, answer := range answers {
		t, err := c.accept(answer)
		if err != nil {
			return invalid("reply.answers[%d].%v (point %d)", i, err, answer.GetId())
		}
		c.finished = append(c.finished, t) // even if it cannot be logged, it may be the best point
		if err := c.run.evaluator.log(t, began, i, len(answers)); err != nil {
			return err
		}
	}
	c.confirm = c.confirm || request.Confirm
	// Quick answers to an unfinished round share a signal, which costs more than they do.
	if c.confirm || len(c.asked) == 0 || now.Sub(c.signalled) > time.Millisecond {
		c.signalled = now
		signal(c.changed)
	}
	return nil
}

func (c *caller) accept(answer *secantv1.Answer) (*task, error) {
	t, e := c.asked[answer.GetId()], c.run.evaluator
	if t == nil {
		return nil, errors.New("id is unknown, or was answered already")
	}
	if err := contract.CheckAnswer(answer, e.objective.givesResiduals()); err != nil {
		return nil, err
	}
	if t.opening && e.residualCount.Load() == 0 || t == c.first {
		c.weigh(t, answer.GetResiduals())
	}
	if err := e.accept(t, answer); err != nil {
		return nil, err
	}
	delete(c.asked, answer.GetId())
	return t, nil
}

// weigh completes the weights from a follower's residuals, unless those have failed.
func (c *caller) weigh(t *task, residuals []float64) {
	e, shape := c.run.evaluator, journal.Evaluation{Residuals: residuals}
	if t == c.first {
		shape.Masked = masked(e.fit, residuals)
	}
	if fit := completed(e.fit, &shape); len(residuals) > 0 && number.Finite(loss.Cost(fit, residuals)) {
		e.fit, t.Masked = fit, shape.Masked
	}
}

// guessBeginning times a plain caller's answers for the journal, supposing that
// each of its workers takes the next point as soon as it is free.
func (c *caller) guessBeginning(answers int, now time.Time) time.Time {
	if answers == 0 || len(c.freeSince) == 0 {
		return now
	}
	began := c.freeSince[0]
	for range min(answers, len(c.freeSince)) {
		c.freeSince = append(c.freeSince[1:], now)
	}
	return began
}

func signal(channel chan<- struct{}) {
	select {
	case channel <- struct{}{}:
	default:
	}
}
