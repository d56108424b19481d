package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/ranking"
)

const (
	// Answers to an unfinished round share a Reply, until they reach replyBytes
	// or the last Reply is older than replyAge.
	replyBytes = 256 << 10
	replyAge   = 10 * time.Millisecond
	// queueBytes bounds the points that wait for a worker. The rest of a huge round
	// waits at the server, under flow control.
	queueBytes = 64 << 20
)

var errMismatch = errors.New("the server no longer asks for the logged points " +
	"(changed options, another release or another processor)")

// conversation is the part of a run that one stream carries.
type conversation struct {
	*run
	stream *stream
	heard  bool
	// fit is what the stream's Start said.
	fit *secantv1.FitOptions
	// owed counts the points asked for here that are with the workers.
	owed int
	// free counts the reused answers sent, which the server takes for evaluations.
	free tally
	// fresh holds the new points that the workers have yet to be given. The largest
	// message that brought any had messageSize points.
	fresh       []*task
	messageSize int
	// unreceived counts the round's points that are still to come.
	unreceived uint64

	held      []*secantv1.Answer
	heldBytes int
	lastReply time.Time
}

// converse answers one stream until it ends or the run is stopped.
func (r *run) converse(start *secantv1.Start) (*secantv1.Result, error) {
	if err := r.checkServer(); err != nil {
		return nil, err
	}
	c := &conversation{run: r, fit: start.GetFit(), stream: openStream(r.ctx, r.service, start, r.settings.heartbeat)}
	defer c.stream.close()
	result, err := c.loop()
	for _, t := range c.fresh {
		delete(r.pending, t.ID)
	}
	if result != nil {
		c.recount(result)
	}
	return result, err
}

// queueLimit is how many points may wait for a worker.
func (r *run) queueLimit() int {
	pointBytes := 8 * len(r.start.GetX0())
	if r.caller == nil {
		pointBytes *= 2 // the objective has a copy
	}
	return max(2*r.settings.workers, queueBytes/pointBytes)
}

func (c *conversation) loop() (*secantv1.Result, error) {
	queueLimit := c.queueLimit()
	for c.ctx.Err() == nil {
		incoming := c.stream.incoming
		if len(c.pending)-len(c.fresh) > queueLimit {
			incoming = nil
		}
		select {
		case r := <-incoming:
			if result, err := c.handle(r); result != nil || err != nil {
				return result, err
			}
		case <-c.changed:
			c.collect(c)
		case <-c.stream.beats:
			if c.heard {
				c.stream.send(&secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Heartbeat{Heartbeat: &secantv1.Heartbeat{}}})
			}
		case <-c.ctx.Done():
		}
		if c.fit != c.history.fit {
			return nil, errReweighed
		}
		if len(c.held) > 0 && (c.owed == 0 || time.Since(c.lastReply) > replyAge) {
			c.flush()
		}
	}
	return c.stop()
}

func (c *conversation) handle(r received) (*secantv1.Result, error) {
	if r.err != nil {
		return nil, &streamError{cause: r.err, heard: c.heard}
	}
	c.heard, c.link.reached = true, true
	switch kind := r.message.GetKind().(type) {
	case *secantv1.MinimizeResponse_Evaluate:
		return nil, c.answerPoints(kind.Evaluate)
	case *secantv1.MinimizeResponse_Progress:
		c.tolerate(kind.Progress)
		c.report(kind.Progress)
	case *secantv1.MinimizeResponse_Result:
		c.stream.finish()
		if err := c.checkResult(kind.Result); err != nil {
			return nil, err
		}
		return kind.Result, nil
	}
	return nil, nil
}

// answerPoints replays, awaits, reuses or submits each point.
func (c *conversation) answerPoints(evaluate *secantv1.Evaluate) error {
	for _, point := range evaluate.GetPoints() {
		if len(point.GetX()) != len(c.start.GetX0()) {
			return fmt.Errorf("the server sent a point of %d numbers, want %d", len(point.GetX()), len(c.start.GetX0()))
		}
		asked := request{hashPoint(point.GetX()), point.GetWantDerivative()}
		if logged := c.history.entries[point.GetId()]; logged != nil {
			if err := c.replay(logged, asked); err != nil {
				return err
			}
			continue
		}
		c.caughtUp()
		t := c.pending[point.GetId()]
		if t == nil {
			t = &task{hash: asked.hash, Evaluation: journal.Evaluation{
				ID: point.GetId(), Round: evaluate.GetRound(), Iteration: evaluate.GetIterations(),
				X: point.GetX(), WantDerivative: asked.derivative, Tolerances: c.tolerances,
			}}
			c.tolerances = nil
			if earlier := c.history.reusable(asked); earlier != nil {
				if err := c.reuse(earlier, t); err != nil {
					return err
				}
				continue
			}
			t.point, t.X = point, c.copyPoint(t.X)
			c.pending[t.ID] = t
			c.fresh = append(c.fresh, t)
		} else if !(request{t.hash, t.WantDerivative}).covers(asked) {
			return errMismatch
		}
		t.askedBy = c
		c.owed++
	}
	c.submit(evaluate)
	return nil
}

// submit hands the fresh points to the workers. A relay first gathers the round,
// since it must tell its caller how many of the points are fresh.
func (c *conversation) submit(last *secantv1.Evaluate) {
	count := len(last.GetPoints())
	c.unreceived = less(cmp.Or(c.unreceived, last.GetRoundSize()), uint64(count))
	c.messageSize = max(c.messageSize, count)
	jobSize := 1
	switch {
	case len(c.fresh) == 0, c.caller != nil && c.unreceived > 0 && len(c.fresh) <= c.queueLimit():
		return
	case c.caller != nil:
		jobSize = c.messageSize
	case c.evaluator.objective.batched:
		jobSize = len(c.fresh)
	}
	c.executor.submit(c.fresh, jobSize)
	c.fresh = nil
}

func (c *conversation) replay(logged *entry, asked request) error {
	if !logged.covers(asked) {
		return errMismatch
	}
	answer, err := c.history.answer(logged)
	if err == nil {
		c.reply(logged, answer)
	}
	return err
}

// reuse answers t with an earlier segment's evaluation of the same point.
func (c *conversation) reuse(earlier *entry, t *task) error {
	answer, err := c.history.answer(earlier)
	if err != nil {
		return err
	}
	if err := c.evaluator.accept(t, answer); err != nil {
		return err
	}
	t.Reused, t.StartedAt = true, journal.Time(time.Now())
	if t.offset, err = c.log(&t.Evaluation); err != nil {
		return err
	}
	answer = t.Answer()
	c.reply(c.history.add(t, answer), answer)
	return nil
}

func (c *conversation) reply(e *entry, answer *secantv1.Answer) {
	if e.reused {
		c.free.count(e)
	}
	const fixedBytes = 32
	size := fixedBytes + listBytes(answer)
	if c.heldBytes+size > replyBytes {
		c.flush()
	}
	c.held = append(c.held, answer)
	c.heldBytes += size
}

func (c *conversation) flush() {
	if len(c.held) == 0 {
		return
	}
	c.stream.send(&secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Reply{Reply: &secantv1.Reply{Answers: c.held}}})
	c.held, c.heldBytes, c.lastReply = nil, 0, time.Now()
}

// tolerate takes the server's tolerances, unless they are the outdated ones of a replay.
func (c *conversation) tolerate(progress *secantv1.Progress) {
	if progress.GetEvaluations() < uint64(len(c.history.entries)) {
		return
	}
	if tolerances := ranking.Tolerances(progress.GetConstraints()); c.history.ranking.Tolerate(tolerances) {
		c.tolerances = tolerances
	}
}

// report passes on progress that the caller has not seen, in the whole run's counts.
func (c *conversation) report(progress *secantv1.Progress) {
	if c.settings.progress == nil {
		return
	}
	before := c.history.before
	progress.Iterations += before.iterations
	progress.Rounds += before.rounds
	progress.Evaluations = less(progress.GetEvaluations()+before.evaluations, c.free.evaluations)
	if progress.GetIterations() > c.reported.iterations || progress.GetEvaluations() > c.reported.evaluations {
		c.reported = tally{iterations: progress.GetIterations(), evaluations: progress.GetEvaluations()}
		c.settings.progress(progress)
	}
}

// recount turns the segment's counts into the whole run's.
func (c *conversation) recount(result *secantv1.Result) {
	before := c.history.before
	result.Evaluations = less(result.GetEvaluations()+before.evaluations, c.free.evaluations)
	result.DerivativeEvaluations = less(result.GetDerivativeEvaluations()+before.derivatives, c.free.derivatives)
	result.FailedEvaluations += before.failed
	result.Rounds += before.rounds
	result.Iterations += before.iterations
}

// stop asks the server for its Result, which a frozen one will not give.
func (c *conversation) stop() (*secantv1.Result, error) {
	cause := context.Cause(c.ctx)
	if !c.heard || errors.Is(cause, errCallerGone) {
		return nil, cause
	}
	if c.collect(c); c.fit != c.history.fit {
		return nil, cause
	}
	c.flush()
	c.stream.send(&secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Stop{Stop: &secantv1.Stop{Reason: stopReason(cause)}}})
	result := c.stream.awaitResult()
	if result != nil && c.checkResult(result) != nil {
		return nil, cause
	}
	return result, cause
}

// less is a - b, or 0 if that is negative.
func less(a, b uint64) uint64 { return a - min(a, b) }
