package server

import (
	"context"
	"log/slog"
	"runtime/debug"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

// session is one run on one stream. One goroutine solves and sends, and another
// receives, so a client that is slow to read can always go on writing.
type session struct {
	stream minimizeStream
	start  *secantv1.Start
	logger *slog.Logger
	inbox  *inbox
	// evaluate is reused: Send has encoded a message by the time it returns.
	evaluate secantv1.Evaluate
	points   []*secantv1.Point
}

var _ solvers.Objective = (*session)(nil)

func newSession(stream minimizeStream, start *secantv1.Start, logger *slog.Logger) *session {
	return &session{stream: stream, start: start, logger: logger, inbox: newInbox(start)}
}

// run returns once the result is sent or the stream is at fault. That ends the
// stream, which releases whichever goroutine is blocked on it.
func (s *session) run(problem solvers.Problem, settings solvers.Settings) (*solvers.Result, error) {
	ctx, fail := context.WithCancelCause(s.stream.Context())
	defer fail(nil)
	settings.Progress = s.sendProgress

	done := make(chan *solvers.Result, 1)
	go s.guard(fail, func() error { return s.inbox.receive(s.stream) })
	go s.guard(fail, func() error {
		result, err := solvers.Minimize(ctx, s, problem, settings)
		if err != nil {
			return err
		}
		message := resultMessage(result, s.start)
		if err := s.stream.Send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Result{Result: message}}); err != nil {
			return err
		}
		done <- result
		return nil
	})

	select {
	case result := <-done:
		return result, nil
	case <-ctx.Done():
		if _, ok := status.FromError(context.Cause(ctx)); ok {
			return nil, context.Cause(ctx)
		}
		return nil, status.FromContextError(context.Cause(ctx)).Err()
	}
}

// guard ends this run, and no other, if work fails or panics.
func (s *session) guard(fail context.CancelCauseFunc, work func() error) {
	defer func() {
		if cause := recover(); cause != nil {
			s.logger.Error("run panicked", "panic", cause, "stack", string(debug.Stack()))
			fail(status.Error(codes.Internal, "the run hit a fault in the server; the server's log has the details"))
		}
	}()
	if err := work(); err != nil {
		fail(err)
	}
}

// Evaluate sends a round and waits for its answers.
func (s *session) Evaluate(ctx context.Context, round *solvers.Round) error {
	firstID := s.inbox.open(round)
	defer s.inbox.close()
	perMessage := pointsPerMessage(s.start)
	for first := 0; first < round.Len(); first += perMessage {
		count := min(perMessage, round.Len()-first)
		if err := s.inbox.expect(count); err != nil {
			return err
		}
		if err := s.sendPoints(round, firstID, first, count); err != nil {
			return err
		}
	}
	return s.inbox.wait(ctx)
}

func (s *session) sendPoints(round *solvers.Round, firstID uint64, first, count int) error {
	for len(s.points) < count {
		s.points = append(s.points, &secantv1.Point{X: make([]float64, len(s.start.GetX0()))})
	}
	for k, point := range s.points[:count] {
		point.Id, point.WantDerivative = firstID+uint64(first+k), round.WantsDerivative()
		round.Point(first+k, point.X)
	}
	s.evaluate.Points, s.evaluate.Round, s.evaluate.RoundSize = s.points[:count], uint64(round.Number()), uint64(round.Len())
	return s.stream.Send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Evaluate{Evaluate: &s.evaluate}})
}

func (s *session) sendProgress(p solvers.Progress) error {
	progress := &secantv1.Progress{
		Iterations: uint64(p.Iterations), Evaluations: uint64(p.Evaluations), Rounds: uint64(p.Rounds), F: p.F,
	}
	if s.start.GetProgressX() {
		progress.X = p.X
	}
	return s.stream.Send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Progress{Progress: progress}})
}
