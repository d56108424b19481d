// Package server serves Secant's solvers over gRPC. Each stream becomes the
// objective of one run, and nothing is kept once the stream ends.
package server

import (
	"cmp"
	"context"
	"log/slog"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// maxMessageBytes admits a Jacobian of 100,000 residuals by 150 parameters.
const maxMessageBytes = 128 << 20

// Config configures a Server. The zero value is ready to use.
type Config struct {
	// Logger gets a record for each run. Nil discards them.
	Logger *slog.Logger
}

// Server is a gRPC server with the optimizer, health and reflection services.
type Server struct {
	grpc   *grpc.Server
	health *health.Server
}

// New returns a server that is not yet listening.
func New(config Config) (*Server, error) {
	s := &Server{
		grpc:   grpc.NewServer(grpc.MaxRecvMsgSize(maxMessageBytes)),
		health: health.NewServer(),
	}
	logger := cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	secantv1.RegisterOptimizerServiceServer(s.grpc, &service{logger: logger})
	healthv1.RegisterHealthServer(s.grpc, s.health)
	s.health.SetServingStatus(secantv1.OptimizerService_ServiceDesc.ServiceName, healthv1.HealthCheckResponse_SERVING)
	reflection.Register(s.grpc)
	return s, nil
}

// Serve accepts connections until Shutdown is called, and then returns nil.
func (s *Server) Serve(listener net.Listener) error { return s.grpc.Serve(listener) }

// Shutdown refuses new runs and waits for those under way. Once ctx is done it
// drops them, and their clients can resume elsewhere.
func (s *Server) Shutdown(ctx context.Context) {
	s.health.Shutdown()
	defer context.AfterFunc(ctx, s.grpc.Stop)()
	s.grpc.GracefulStop()
}
