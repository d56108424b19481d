// Package relay stands between a plain client and a server, and gives the client
// the journal, replay and reconnection of package client. It has two fronts: the
// gRPC contract, and a private socket for the Python package.
package relay

import (
	"context"
	"errors"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/dial"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/server"
)

// Upstream is the server that a relay's runs go to.
type Upstream struct {
	secantv1.OptimizerServiceClient
	Close func()
}

// Remote says how to reach a shared server.
type Remote struct {
	Address, Token string
	// TLS is implied by any of the three files.
	TLS                       bool
	CAFile, CertFile, KeyFile string
	Keepalive                 time.Duration
}

// Dial returns the Upstream, which connects on first use.
func (r Remote) Dial() (Upstream, error) {
	settings := dial.Settings{Token: r.Token, Keepalive: r.Keepalive}
	if r.TLS || r.CAFile+r.CertFile+r.KeyFile != "" {
		var err error
		if settings.TLS, err = client.LoadTLS(r.CAFile, r.CertFile, r.KeyFile); err != nil {
			return Upstream{}, err
		}
	}
	conn, err := dial.Open(r.Address, settings)
	if err != nil {
		return Upstream{}, err
	}
	return Upstream{secantv1.NewOptimizerServiceClient(conn), func() { _ = conn.Close() }}, nil
}

// OwnSolver starts a server in this process, with no port or socket.
func OwnSolver(limits server.Limits) (Upstream, error) {
	s, err := server.New(server.Config{Limits: limits})
	if err != nil {
		return Upstream{}, err
	}
	const bufferBytes, flowWindow = 256 << 10, 8 << 20
	listener := bufconn.Listen(bufferBytes)
	conn, err := grpc.NewClient("passthrough:///own",
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithStaticStreamWindowSize(flowWindow), grpc.WithStaticConnWindowSize(1<<30),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	if err != nil {
		return Upstream{}, err
	}
	go func() { _ = s.Serve(listener) }() // a failure shows as a run's
	return Upstream{secantv1.NewOptimizerServiceClient(conn), func() {
		_ = conn.Close()
		atOnce, cancel := context.WithCancel(context.Background())
		cancel()
		s.Shutdown(atOnce)
	}}, nil
}

func isJournalFault(err error) bool {
	_, is := errors.AsType[*journal.Error](err)
	return is
}

var errNoStart = status.Error(codes.InvalidArgument, "start must be the first message")
