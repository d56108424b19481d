// Package server serves Secant's solvers over gRPC. Each stream becomes the
// objective of one run, and nothing is kept once the stream ends.
package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"math"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/contract"
)

// Config configures a Server. The zero value suits a server that one program
// keeps for itself: it has no limits, and admits whoever can connect.
type Config struct {
	// Logger gets a record for each run. Nil discards them.
	Logger *slog.Logger
	// TLS, if set, holds the server's certificate, and every connection uses it.
	TLS *tls.Config
	// ClientCAs, if set, must have signed a certificate that each caller presents.
	ClientCAs *x509.CertPool
	// Tokens, if any, holds the bearer tokens of which each caller presents one.
	// Health checks need neither a token nor a certificate.
	Tokens []string
	// Limits bounds what runs may take. See [DefaultLimits].
	Limits Limits
	// Heartbeat is the longest that the server stays silent on a run's stream,
	// which keeps proxies from closing it. With 0 it sends no heartbeats.
	Heartbeat time.Duration
	// Keepalive is the silence after which a connection is pinged, and then the
	// time that the peer has to respond. With 0 the server sends no pings.
	Keepalive time.Duration
}

// Server is a gRPC server with the optimizer, health and reflection services.
type Server struct {
	grpc    *grpc.Server
	health  *health.Server
	service *service
}

// New returns a server that is not yet listening.
func New(config Config) (*Server, error) {
	if min(config.Heartbeat, config.Keepalive) < 0 {
		return nil, errors.New("the heartbeat or keepalive interval is negative; use 0 for none")
	}
	service, err := newService(config)
	if err != nil {
		return nil, err
	}
	s := &Server{
		grpc:    grpc.NewServer(append(transportOptions(config), grpc.InTapHandle(service.screen))...),
		health:  health.NewServer(),
		service: service,
	}
	secantv1.RegisterOptimizerServiceServer(s.grpc, service)
	healthv1.RegisterHealthServer(s.grpc, s.health)
	s.health.SetServingStatus(secantv1.OptimizerService_ServiceDesc.ServiceName, healthv1.HealthCheckResponse_SERVING)
	reflection.Register(s.grpc)
	return s, nil
}

func transportOptions(config Config) []grpc.ServerOption {
	const never = math.MaxInt64
	// The window is fixed because sizing it by measurement costs a ping a round.
	const flowWindow = 4 << 20
	options := []grpc.ServerOption{
		grpc.ForceServerCodecV2(contract.Codec()),
		grpc.MaxRecvMsgSize(config.Limits.messageBytes()),
		grpc.StaticStreamWindowSize(flowWindow),
		grpc.StaticConnWindowSize(flowWindow),
		grpc.MaxHeaderListSize(64 << 10),
		grpc.ConnectionTimeout(cmp.Or(config.Limits.StartTimeout, 2*time.Minute)),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: cmp.Or(config.Keepalive, never), Timeout: config.Keepalive}),
		// By default gRPC drops a client that pings more often than every five minutes.
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 100 * time.Millisecond, PermitWithoutStream: true}),
	}
	if runs := config.Limits.MaxRuns; runs > 0 {
		// Clients queue at this limit in silence, so the limit on runs must come first.
		const spareStreams = 100
		options = append(options, grpc.MaxConcurrentStreams(uint32(min(runs, math.MaxInt32-spareStreams)+spareStreams)))
	}
	if config.TLS != nil {
		secure := config.TLS.Clone()
		if config.ClientCAs != nil {
			secure.ClientAuth, secure.ClientCAs = tls.RequestClientCert, config.ClientCAs // the gate verifies it
		}
		options = append(options, grpc.Creds(credentials.NewTLS(secure)))
	}
	return options
}

// Serve accepts connections until Shutdown is called, and then returns nil.
func (s *Server) Serve(listener net.Listener) error {
	if err := s.grpc.Serve(listener); !errors.Is(err, grpc.ErrServerStopped) {
		return err
	}
	return nil
}

// Metrics returns a handler that reports in Prometheus's format.
func (s *Server) Metrics() http.Handler {
	return promhttp.HandlerFor(s.service.metrics.registry, promhttp.HandlerOpts{})
}

// Shutdown refuses new runs and waits for those under way. Shortly before ctx's
// deadline it ends them as UNAVAILABLE, so that their clients resume elsewhere,
// and once ctx is done it drops the connections.
func (s *Server) Shutdown(ctx context.Context) {
	const farewell = 500 * time.Millisecond
	s.service.draining.Store(true)
	s.health.Shutdown()
	if deadline, ok := ctx.Deadline(); ok {
		defer time.AfterFunc(time.Until(deadline)-farewell, s.service.evict).Stop()
	}
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		s.grpc.GracefulStop()
	}()
	select {
	case <-stopped:
		return
	case <-ctx.Done():
	}
	s.service.evict()
	// Even Stop waits for a peer that has connected and not finished its handshake.
	go s.grpc.Stop()
	select {
	case <-stopped:
	case <-time.After(farewell / 5):
	}
}
