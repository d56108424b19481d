package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/contract"
	"github.com/secant-opt/secant/solvers"
)

// inbox reads what the client sends after Start, and hands each answer straight
// to the open round. It queues nothing, so a flood costs no memory.
type inbox struct {
	residuals bool
	// admit sees each answer before the solver does, and may refuse it.
	admit func(*secantv1.Answer) error
	// wake is signalled when the round is complete or the client has stopped.
	wake chan struct{}

	mu sync.Mutex
	// round is nil between rounds. Its ids start at firstID; those below nextID
	// have been sent.
	round           *solvers.Round
	firstID, nextID uint64
	unanswered      int
	stop            error
}

func newInbox(start *secantv1.Start, admit func(*secantv1.Answer) error) *inbox {
	return &inbox{residuals: suppliesResiduals(start), admit: admit, wake: make(chan struct{}, 1), firstID: 1, nextID: 1}
}

// open starts a round and returns the id of its first point.
func (b *inbox) open(round *solvers.Round) uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.round, b.firstID, b.unanswered = round, b.nextID, round.Len()
	return b.firstID
}

func (b *inbox) close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.round, b.firstID = nil, b.nextID
}

// expect admits answers to the next count points, unless the client has stopped.
func (b *inbox) expect(count int) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.nextID += uint64(count)
	return b.stop
}

// awaited is the most answers that a reply can rightly hold.
func (b *inbox) awaited() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.unanswered
}

// wait blocks until the round is complete, which takes precedence over a Stop
// that came after its last answer.
func (b *inbox) wait(ctx context.Context) error {
	for {
		b.mu.Lock()
		complete, stop := b.unanswered == 0, b.stop
		b.mu.Unlock()
		if complete {
			return nil
		}
		if stop != nil {
			return stop
		}
		select {
		case <-b.wake:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// statusError has a gRPC code of its own.
type statusError interface {
	error
	GRPCStatus() *status.Status
}

// receive reads until the client closes its side or breaks the contract.
func (b *inbox) receive(stream minimizeStream) error {
	for {
		request, err := receive(stream, b.awaited)
		if errors.Is(err, io.EOF) {
			request = &secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Stop{Stop: &secantv1.Stop{Reason: contract.HalfClosed}}}
			return b.accept(request)
		}
		if err != nil {
			return err
		}
		err = b.accept(request)
		if refusal, ok := errors.AsType[statusError](err); ok {
			return refusal
		}
		if err != nil {
			return status.Error(codes.InvalidArgument, err.Error())
		}
	}
}

func (b *inbox) accept(request *secantv1.MinimizeRequest) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.stop != nil {
		return nil // answers that crossed with Stop are no fault
	}
	switch kind := request.GetKind().(type) {
	case *secantv1.MinimizeRequest_Reply:
		for i, answer := range kind.Reply.GetAnswers() {
			if err := b.answer(answer); err != nil {
				return fmt.Errorf("reply.answers[%d].%w (point %d)", i, err, answer.GetId())
			}
		}
	case *secantv1.MinimizeRequest_Stop:
		b.stop = &solvers.Stop{Reason: fmt.Sprintf("%.1000s", kind.Stop.GetReason())}
	case *secantv1.MinimizeRequest_Heartbeat:
	case *secantv1.MinimizeRequest_Start:
		return contract.ErrSecondStart
	default:
		return contract.ErrNoKind
	}
	if b.unanswered == 0 || b.stop != nil {
		select {
		case b.wake <- struct{}{}:
		default:
		}
	}
	return nil
}

func (b *inbox) answer(message *secantv1.Answer) error {
	id := message.GetId()
	if id == 0 || id >= b.nextID {
		return errors.New("id is unknown: no such point has been sent")
	}
	if id < b.firstID {
		return errors.New("id was answered already")
	}
	if err := b.admit(message); err != nil {
		return err
	}
	answer, err := readAnswer(message, b.residuals)
	if err != nil {
		return err
	}
	if err := b.round.Answer(int(id-b.firstID), answer); err != nil {
		return err
	}
	b.unanswered--
	return nil
}
