package simulator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

const (
	// idleInterval is how often a silent worker is looked at.
	idleInterval = 500 * time.Millisecond
	// longSilence is when the user is asked about a first answer that has not come.
	longSilence = 10 * time.Second
	// longStart is when the user is told of a command that has read nothing.
	longStart = 30 * time.Second

	flushAdvice = "with --persistent it must end each answer with a newline and flush its output, without waiting for more input"
)

// errGone says that a worker ended between two points, which is the fault of neither.
var errGone = errors.New("the worker has ended")

// habits is what the workers have shown of their program.
type habits struct {
	// flushes says that an answer has come while the input was open.
	flushes atomic.Bool
	// readsAhead says that the program waits for input even while it computes.
	readsAhead atomic.Bool

	warnOfStart, warnOfSilence, warnOfHolding sync.Once
}

// consult puts the record's point to the slot's worker, which it starts or
// replaces if need be. It gives the record a Reason if the point fails.
func (s *Simulator) consult(ctx context.Context, slot *slot, record *Failure) (answer *secantv1.Answer, err error) {
	if slot.worker == nil {
		if slot.worker, err = s.startWorker(record.command); err != nil {
			return nil, err
		}
	}
	e := &exchange{Simulator: s, worker: slot.worker, record: record}
	answer, err = e.ask(ctx)
	if record.Reason != "" {
		e.worker.copyLog(record)
	}
	if e.fitForMore && err == nil {
		return answer, nil
	}
	slot.worker = nil
	e.worker.end()
	record.Directory = e.worker.directory
	s.tidy(record)
	if errors.Is(err, errGone) {
		return s.consult(ctx, slot, record)
	}
	return answer, err
}

// exchange is one point put to one worker. A worker has one point at a time, and
// gets no other unless it has answered.
type exchange struct {
	*Simulator
	worker *worker
	record *Failure
	// fitForMore says that the worker can be given another point.
	fitForMore bool
}

// ask sends the line in two parts. Once the command has read the first, it has done
// with all that went before, and cannot yet have answered: so what it prints from
// then on belongs to this point.
func (e *exchange) ask(ctx context.Context) (*secantv1.Answer, error) {
	w, line := e.worker, e.record.input
	fresh, cut := w.answered == "", min(len(line)-1, pipeBytes)
	limited, cancel := e.withTimeout(ctx)
	defer cancel()
	ready := e.announce(limited, line[:cut])
	if err := w.checkSurplus(); err != nil {
		e.doubt.CompareAndSwap(nil, &err) // this run may have lost a race, and go unheard
		return nil, err
	}
	switch {
	case !ready && !fresh && limited.Err() == nil:
		return nil, errGone
	case !ready:
		return nil, e.explainSilence(ctx, limited, " without reading the point")
	case !fresh:
		w.forgetLog()
	}

	w.expect(e.record.x)
	w.send(line[cut:])
	limited, cancel = e.withTimeout(ctx)
	defer cancel()
	held := e.awaitReply(limited)
	replies := w.take()
	switch {
	case len(replies) == 0 && held && limited.Err() == nil:
		e.record.unread(standardOutput, w.whyNoReply())
		return nil, nil
	case len(replies) == 0:
		return nil, e.explainSilence(ctx, limited, " before it answered")
	case len(replies) > 1:
		return nil, twoAnswers(replies[0].line, replies[1].line)
	case held && !e.habits.flushes.Load():
		return nil, fmt.Errorf("the command printed its answer, %.60q, only when its input was closed: %s", replies[0].line, flushAdvice)
	case held:
		e.habits.warnOfHolding.Do(func() {
			e.observer.Notice(fmt.Sprintf("the answer %.60q came only when the command's input was closed: %s", replies[0].line, flushAdvice))
		})
	}
	return e.accept(replies[0]), nil
}

// announce sends the beginning of a line, and reports whether the command read it.
func (e *exchange) announce(ctx context.Context, beginning []byte) bool {
	w, fresh := e.worker, e.worker.answered == ""
	if fresh {
		defer time.AfterFunc(longStart, func() {
			e.habits.warnOfStart.Do(func() {
				e.observer.Notice(fmt.Sprintf("after %v, the command has not begun to read its point from standard input", longStart))
			})
		}).Stop()
	}
	if !w.poll(ctx, w.inputTaken) {
		return false
	}
	if w.send(beginning); !w.poll(ctx, w.inputTaken) {
		return false
	}
	if fresh {
		w.seekReader(ctx)
	}
	return true
}

// awaitReply returns at a reply, or at the end of the command or of ctx. held says
// that the command went idle with no reply, and was then made to exit, which
// empties its buffers.
func (e *exchange) awaitReply(ctx context.Context) (held bool) {
	w, began := e.worker, time.Now()
	ticker := time.NewTicker(idleInterval)
	defer ticker.Stop()
	for {
		select {
		case <-w.heard:
			e.habits.flushes.Store(true)
			w.settle(ctx)
			e.fitForMore = true
			return false
		case <-w.ended:
			return false
		case <-ctx.Done():
			return false
		case <-ticker.C:
		}
		if !e.habits.readsAhead.Load() && w.idle() {
			if w.pump.catchUp(); !w.hasReply() {
				return e.shakeOut(ctx)
			}
		} else if time.Since(began) > longSilence && w.reader == nil && !e.habits.flushes.Load() {
			e.habits.warnOfSilence.Do(func() {
				e.observer.Notice(fmt.Sprintf("no answer yet after %v; unless the command is still computing, note that %s", longSilence, flushAdvice))
			})
		}
	}
}

// shakeOut closes an idle command's input, and reports whether it had nothing
// left to do but exit.
func (e *exchange) shakeOut(ctx context.Context) bool {
	w, began := e.worker, time.Now()
	w.hangUp()
	select {
	case <-w.heard:
	case <-w.ended:
	case <-ctx.Done():
	}
	prompt := time.Since(began) < exitGrace
	if !prompt && w.hasReply() {
		e.habits.readsAhead.Store(true)
	}
	await(w.ended, exitGrace)
	return prompt
}

func (e *exchange) accept(r reply) *secantv1.Answer {
	e.worker.answered = r.line
	switch {
	case r.fault != nil:
		e.record.unread(standardOutput, r.fault)
	case r.answer.Failure != nil:
		e.record.Reason = r.answer.GetFailure()
	case e.reading.notFinite(r.answer) != nil:
		e.record.Reason = e.reading.notFinite(r.answer).Error()
	}
	return r.answer
}

// explainSilence ends a worker that gave no reply, and gives the record its Reason.
// It returns an error instead if the fault is not the point's.
func (e *exchange) explainSilence(ctx, limited context.Context, when string) error {
	w, record, timedOut := e.worker, e.record, limited.Err() != nil
	w.end()
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case w.err != nil:
		return w.err
	}
	record.ending, record.cutShort = describeEnding(w.state)
	// What earlier points left in the process may be to blame, and a new one has none of it.
	record.cutShort = record.cutShort || timedOut || w.answered != ""
	record.Reason = "the command ended with " + record.ending + when
	if missing := w.missingOutput(); missing != nil {
		when += ": " + missing.Error()
		record.Reason += ": " + missing.Error()
	}
	if timedOut {
		record.Reason = fmt.Sprintf("the command timed out after %v%s", e.config.Timeout, when)
		if !e.habits.flushes.Load() {
			record.Reason += " (" + flushAdvice + ")"
		}
	}
	return nil
}

// checkSurplus looks at what was printed while no point was out. Before the first
// it is a banner. Later, it puts the last answer in doubt unless it repeats it.
func (w *worker) checkSurplus() error {
	w.pump.catchUp()
	for _, r := range w.take() {
		if w.answered != "" && r.line != w.answered {
			return fmt.Errorf("%w. The first was used, so do not resume from this run's journal", twoAnswers(w.answered, r.line))
		}
	}
	return nil
}

func twoAnswers(first, second string) error {
	return fmt.Errorf("the command printed two answers to one point, %.60q and %.60q: "+
		"print its log on standard error, or mark the answer and pick it out with --pattern", first, second)
}

// dismiss lets the workers exit by themselves, as they may have a licence to hand
// back, and ends those that do not.
func (s *Simulator) dismiss(workers []*worker) (doubt error) {
	if earlier := s.doubt.Load(); earlier != nil {
		doubt = *earlier
	}
	var leaving sync.WaitGroup
	for _, w := range workers {
		doubt = cmp.Or(doubt, w.checkSurplus())
		leaving.Go(func() {
			w.hangUp()
			await(w.ended, exitGrace)
			w.end()
			// It may be a parting count, or an answer that was running one behind.
			if late := w.checkSurplus(); late != nil {
				s.observer.Notice("unless it prints a number as it exits, " + late.Error())
			}
			s.tidy(&Failure{Directory: w.directory})
		})
	}
	leaving.Wait()
	return doubt
}
