package server

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/version"
	"github.com/secant-opt/secant/solvers"
)

type minimizeStream = secantv1.OptimizerService_MinimizeServer

// service implements the optimizer's RPCs.
type service struct {
	secantv1.UnimplementedOptimizerServiceServer
	logger *slog.Logger
	runs   atomic.Uint64
}

func (s *service) Describe(context.Context, *secantv1.DescribeRequest) (*secantv1.DescribeResponse, error) {
	response := &secantv1.DescribeResponse{
		Version: version.Version,
		Limits:  &secantv1.Limits{MaxMessageBytes: maxMessageBytes},
	}
	for _, info := range solvers.Methods() {
		response.Methods = append(response.Methods, methodInfoMessage(info))
	}
	return response, nil
}

func (s *service) Minimize(stream minimizeStream) error {
	logger := s.logger.With("run", s.runs.Add(1))
	began := time.Now()
	result, err := minimize(stream, logger)
	if err != nil {
		logger.Warn("run failed", "code", status.Code(err).String(), "error", status.Convert(err).Message())
		return err
	}
	logger.Info("run ended", "status", string(result.Status), "method", string(result.Method),
		"evaluations", result.Evaluations, "rounds", result.Rounds, "seconds", time.Since(began).Seconds())
	return nil
}

func minimize(stream minimizeStream, logger *slog.Logger) (*solvers.Result, error) {
	first, err := stream.Recv()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	start := first.GetStart()
	if start == nil {
		return nil, status.Error(codes.InvalidArgument, "start must be the first message")
	}
	problem, settings, err := readStart(start)
	if err == nil {
		err = solvers.Validate(problem, settings)
	}
	if err != nil {
		return nil, status.Errorf(codes.InvalidArgument, "start.%v", err)
	}
	if err := checkMessagesFit(start); err != nil {
		return nil, err
	}
	logger.Info("run started", "n", len(problem.X0), "method", string(settings.Method))
	return newSession(stream, start, logger).run(problem, settings)
}
