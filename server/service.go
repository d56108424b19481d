package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/access"
	"github.com/secant-opt/secant/internal/lib/version"
	"github.com/secant-opt/secant/solvers"
)

type minimizeStream = secantv1.OptimizerService_MinimizeServer

var errGoingAway = status.Error(codes.Unavailable, "the server is shutting down; start the run again, on any server")

// service implements the optimizer's RPCs.
type service struct {
	secantv1.UnimplementedOptimizerServiceServer
	logger    *slog.Logger
	limits    Limits
	heartbeat time.Duration
	gate      *access.Gate
	ledger    *ledger
	metrics   *metrics
	// places holds a token for each run whose turn it is to compute.
	places chan struct{}
	// solve is solvers.Minimize, unless a test needs one that misbehaves.
	solve func(context.Context, solvers.Objective, solvers.Problem, solvers.Settings) (*solvers.Result, error)

	streams  atomic.Uint64
	draining atomic.Bool
	// evict ends every run, by way of alive.
	alive context.Context
	evict context.CancelFunc
}

func newService(config Config) (*service, error) {
	if config.ClientCAs != nil && config.TLS == nil {
		return nil, errors.New("client certificates need TLS")
	}
	gate, err := access.NewGate(config.Tokens, config.ClientCAs)
	if err := cmp.Or(err, config.Limits.validate()); err != nil {
		return nil, err
	}
	s := &service{
		logger:    cmp.Or(config.Logger, slog.New(slog.DiscardHandler)),
		limits:    config.Limits,
		heartbeat: config.Heartbeat,
		gate:      gate,
		ledger:    &ledger{limits: config.Limits},
		places:    make(chan struct{}, runtime.GOMAXPROCS(0)),
		solve:     solvers.Minimize,
	}
	s.metrics = newMetrics(s.ledger)
	s.alive, s.evict = context.WithCancel(context.Background())
	return s, nil
}

// screen sees the headers of every call, before any of its messages is read.
func (s *service) screen(ctx context.Context, call *tap.Info) (context.Context, error) {
	if strings.HasPrefix(call.FullMethodName, "/"+healthv1.Health_ServiceDesc.ServiceName+"/") {
		return ctx, nil
	}
	if err := s.gate.Check(ctx, call.Header); err != nil {
		s.metrics.refusals.WithLabelValues("unauthenticated").Inc()
		s.logger.Warn("call refused", "peer", peerAddress(ctx), "error", err.Error())
		return nil, status.Error(codes.Unauthenticated, err.Error())
	}
	if s.draining.Load() {
		return nil, errGoingAway
	}
	return ctx, nil
}

func (s *service) Describe(context.Context, *secantv1.DescribeRequest) (*secantv1.DescribeResponse, error) {
	response := &secantv1.DescribeResponse{Version: version.Version, Limits: s.limits.message()}
	for _, info := range solvers.Methods() {
		response.Methods = append(response.Methods, methodInfoMessage(info))
	}
	return response, nil
}

func (s *service) Minimize(stream minimizeStream) error {
	logger := s.logger.With("run", s.streams.Add(1), "peer", peerAddress(stream.Context()))
	began := time.Now()
	result, err := runSession(s, stream, logger)
	if err != nil {
		if limit, ok := errors.AsType[*limitError](err); ok {
			s.metrics.refusals.WithLabelValues(limit.flag).Inc()
		}
		code := status.Code(err).String()
		s.metrics.errors.WithLabelValues(code).Inc()
		logger.Warn("run failed", "code", code, "error", status.Convert(err).Message(), "seconds", time.Since(began).Seconds())
		return err
	}
	s.metrics.results.WithLabelValues(string(result.Method), string(result.Status)).Inc()
	logger.Info("run ended", "status", string(result.Status), "method", string(result.Method),
		"evaluations", result.Evaluations, "rounds", result.Rounds, "seconds", time.Since(began).Seconds())
	return nil
}

func peerAddress(ctx context.Context) string {
	if caller, ok := peer.FromContext(ctx); ok && caller.Addr != nil {
		return caller.Addr.String()
	}
	return ""
}
