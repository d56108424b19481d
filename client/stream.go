package client

import (
	"context"
	"math"
	"sync"
	"time"

	"google.golang.org/grpc"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

const (
	// stopGrace is how long a server has to answer Stop before the client
	// answers for it.
	stopGrace = time.Second
	// maxMessageBytes is protobuf's own limit.
	maxMessageBytes = math.MaxInt32
)

// received is a message, or the error that ended the stream.
type received struct {
	message *secantv1.MinimizeResponse
	err     error
}

// stream is one Minimize call, with its receiving side as a channel. It outlives
// its run's context by stopGrace, after which nothing on it blocks.
type stream struct {
	incoming chan received
	// beats says that a heartbeat is due. Waiting on a timer's own channel would
	// move that timer twice a round.
	beats chan struct{}
	// rpc may be used once a message has arrived.
	rpc    secantv1.OptimizerService_MinimizeClient
	ctx    context.Context
	cancel context.CancelFunc
	tasks  sync.WaitGroup
}

func openStream(runCtx context.Context, service secantv1.OptimizerServiceClient, start *secantv1.Start, heartbeat time.Duration) *stream {
	s := &stream{beats: make(chan struct{}), incoming: make(chan received, 2)} // room for a Progress and the Evaluate behind it
	s.ctx, s.cancel = context.WithCancel(context.WithoutCancel(runCtx))
	s.tasks.Go(func() { s.deliver(received{err: s.receive(service, start)}) })
	s.tasks.Go(func() {
		defer s.cancel()
		select {
		case <-runCtx.Done():
			select {
			case <-time.After(stopGrace):
			case <-s.ctx.Done():
			}
		case <-s.ctx.Done():
		}
	})
	if heartbeat > 0 {
		s.tasks.Go(func() { s.beat(heartbeat) })
	}
	return s
}

func (s *stream) beat(interval time.Duration) {
	for ticks := time.Tick(interval); s.ctx.Err() == nil; {
		select {
		case <-ticks:
		case <-s.ctx.Done():
		}
		select {
		case s.beats <- struct{}{}:
		case <-s.ctx.Done():
		}
	}
}

func (s *stream) receive(service secantv1.OptimizerServiceClient, start *secantv1.Start) (err error) {
	if s.rpc, err = service.Minimize(s.ctx, grpc.MaxCallRecvMsgSize(maxMessageBytes)); err != nil {
		return err
	}
	s.send(&secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Start{Start: start}})
	for {
		message, err := s.rpc.Recv()
		if err != nil {
			return err
		}
		s.deliver(received{message: message})
	}
}

func (s *stream) deliver(r received) {
	select {
	case s.incoming <- r:
	case <-s.ctx.Done():
	}
}

// send drops errors, since any failure ends the stream and Recv says why.
func (s *stream) send(request *secantv1.MinimizeRequest) { _ = s.rpc.Send(request) }

// awaitResult passes over other messages, and returns nil if the stream ends first.
func (s *stream) awaitResult() *secantv1.Result {
	for {
		select {
		case r := <-s.incoming:
			if result := r.message.GetResult(); result != nil || r.err != nil {
				return result
			}
		case <-s.ctx.Done():
			return nil
		}
	}
}

// finish lets a stream that gave its Result close, so that the server sees a clean
// end. Some proxies hold it open until both sides have closed.
func (s *stream) finish() {
	_ = s.rpc.CloseSend()
	defer time.AfterFunc(stopGrace, s.cancel).Stop()
	s.awaitResult()
}

func (s *stream) close() {
	s.cancel()
	s.tasks.Wait()
}
