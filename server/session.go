package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"runtime/debug"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

// session is one run on one stream. One goroutine solves and sends, and another
// receives, so a client that is slow to read can always go on writing. The
// handler's goroutine only waits: its return releases the other two.
type session struct {
	service *service
	stream  minimizeStream
	logger  *slog.Logger
	// end finishes the session with its first cause.
	end    context.CancelCauseFunc
	result atomic.Pointer[solvers.Result]

	start  *secantv1.Start
	inbox  *inbox
	outbox *outbox
	idle   *watchdog
	turn   turn
	// evaluate is reused: Send has encoded a message by the time it returns.
	evaluate secantv1.Evaluate
	points   []*secantv1.Point
}

var (
	_ solvers.Objective = (*session)(nil)

	errResultSent = errors.New("the result was sent")
)

// runSession returns once the result is sent, or with a gRPC status.
func runSession(service *service, stream minimizeStream, logger *slog.Logger) (*solvers.Result, error) {
	ctx, end := context.WithCancelCause(stream.Context())
	defer end(nil)
	defer context.AfterFunc(service.alive, func() { end(errGoingAway) })()
	s := &session{service: service, stream: stream, logger: logger, end: end, turn: turn{places: service.places}}
	go s.guard(func() error { return s.run(ctx) })
	<-ctx.Done()

	cause := context.Cause(ctx)
	// A client may hang up the moment that it has the result.
	if result := s.result.Load(); errors.Is(cause, errResultSent) || result != nil && stream.Context().Err() != nil {
		return result, nil
	}
	if _, ok := status.FromError(cause); ok {
		return nil, cause
	}
	if stream.Context().Err() != nil {
		return nil, status.FromContextError(stream.Context().Err()).Err()
	}
	return nil, status.Error(codes.Internal, cause.Error())
}

// guard ends this run, and no other, if work fails or panics.
func (s *session) guard(work func() error) {
	defer func() {
		if cause := recover(); cause != nil {
			s.logger.Error("run panicked", "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
			s.end(status.Error(codes.Internal, "the run hit a fault in the server; the server's log has the details"))
		}
	}()
	if err := work(); err != nil {
		s.end(err)
	}
}

func (s *session) run(ctx context.Context) error {
	if err := s.awaitStart(); err != nil {
		return err
	}
	problem, settings, err := readStart(s.start)
	if err == nil {
		err = solvers.Validate(problem, settings)
	}
	if err != nil {
		return status.Errorf(codes.InvalidArgument, "start.%v", err)
	}
	lease, err := s.service.ledger.admit(problem, settings)
	if err != nil {
		return err
	}
	defer lease.release()
	if err := checkMessagesFit(s.start, len(problem.Constraints)); err != nil {
		return err
	}
	s.logger.Info("run started", "n", len(problem.X0), "method", string(cmp.Or(settings.Method, solvers.Auto)))

	patience := s.service.limits.IdleTimeout
	s.idle = newWatchdog(patience, func() { s.end(overdue("idle-timeout", "no answer came for %v", patience)) })
	defer s.idle.stop()
	s.outbox = newOutbox(s.stream, s.service.heartbeat)
	defer s.outbox.heartbeat.stop()
	s.inbox = newInbox(s.start, s.admitter(lease))
	go s.guard(func() error { return s.inbox.receive(s.stream) })

	defer s.turn.end()
	settings.Progress = s.sendProgress
	result, err := s.service.solve(ctx, s, problem, settings)
	if err != nil {
		return err
	}
	lease.release() // first, so that a client's next run finds the room that this one had
	return s.sendResult(result)
}

// admitter makes room for what only the answers show: how many residuals and
// constrained values there are.
func (s *session) admitter(lease *lease) func(*secantv1.Answer) error {
	linear := 0
	for _, constraint := range s.start.GetConstraints() {
		linear += min(1, len(constraint.GetCoefficients()))
	}
	return func(answer *secantv1.Answer) error {
		s.idle.reset()
		s.service.metrics.evaluations.Inc()
		// This comes before the sizes are read, which takes many times their bytes on the wire.
		if sizes, computed := len(answer.GetConstraintSizes()), len(s.start.GetConstraints())-linear; sizes > computed {
			return fmt.Errorf("constraint_sizes has %d entries, but start.constraints has %d without coefficients", sizes, computed)
		}
		constrained := linear + len(answer.GetConstraints())
		if constrained > len(s.start.GetConstraints()) && len(answer.GetConstraintSizes()) > 0 {
			if err := checkMessagesFit(s.start, constrained); err != nil {
				return err
			}
		}
		return lease.cover(len(answer.GetResiduals()) + constrained)
	}
}

func (s *session) awaitStart() error {
	limits := s.service.limits
	defer newWatchdog(limits.StartTimeout, func() {
		s.end(overdue("start-timeout", "start did not come within %v of opening the stream", limits.StartTimeout))
	}).stop()
	first, err := receive(s.stream, func() int { return cmp.Or(limits.MaxVariables, math.MaxInt) })
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if s.start = first.GetStart(); s.start == nil {
		return status.Error(codes.InvalidArgument, "start must be the first message")
	}
	return nil
}

// Evaluate sends a round and waits for its answers, and then for a turn to compute.
func (s *session) Evaluate(ctx context.Context, round *solvers.Round) error {
	s.turn.end()
	defer s.turn.take(ctx)
	s.idle.reset()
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
	return s.outbox.send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Evaluate{Evaluate: &s.evaluate}})
}

func (s *session) sendProgress(p solvers.Progress) error {
	s.evaluate.Iterations = uint64(p.Iterations)
	if s.start.GetOmitProgress() {
		return nil
	}
	progress := &secantv1.Progress{
		Iterations: uint64(p.Iterations), Evaluations: uint64(p.Evaluations), Rounds: uint64(p.Rounds), F: p.F,
		Constraints: constraintMessages(p.Constraints),
	}
	if s.start.GetProgressX() {
		progress.X = p.X
	}
	return s.outbox.send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Progress{Progress: progress}})
}

func (s *session) sendResult(result *solvers.Result) error {
	message := resultMessage(result, s.start)
	s.result.Store(result)
	return cmp.Or(s.outbox.send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Result{Result: message}}), errResultSent)
}
