package client

import (
	"context"
	"errors"
	"net"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/keepalive"
)

const (
	// pingInterval is twice the shortest that a Secant server allows.
	pingInterval = 20 * time.Second
	// peerPatience is how long a ping or a handshake may go unanswered.
	peerPatience = 20 * time.Second
	// flowWindow is fixed because sizing it by measurement costs a ping a round.
	flowWindow = 8 << 20
)

// DialOption configures [Dial].
type DialOption func(*security)

// Dial returns a Client of the server at host:port or unix:PATH. It connects on
// first use. A server on this machine is reached directly, whatever the proxy
// variables say.
func Dial(address string, options ...DialOption) (*Client, error) {
	if address == "" {
		return nil, errors.New("the server's address is empty: want host:port or unix:PATH")
	}
	if strings.HasPrefix(address, "http://") || strings.HasPrefix(address, "https://") {
		return nil, errors.New("the server's address is a URL: want host:port or unix:PATH")
	}
	var s security
	for _, option := range options {
		option(&s)
	}
	target, settings, local := route(address)
	secured, err := s.settings(local)
	if err != nil {
		return nil, err
	}
	settings = append(settings,
		grpc.WithDisableServiceConfig(), // its DNS query can hold up the first call for seconds
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingInterval, Timeout: peerPatience}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: firstPause, Multiplier: 1.6, Jitter: 0.2, MaxDelay: longestPause},
			MinConnectTimeout: peerPatience,
		}),
		grpc.WithStaticStreamWindowSize(flowWindow),
		grpc.WithStaticConnWindowSize(flowWindow),
	)
	conn, err := grpc.NewClient(target, append(settings, secured...)...)
	if err != nil {
		return nil, err
	}
	c := New(conn)
	c.owned = conn
	return c, nil
}

// route says how to reach address, and whether it is on this machine.
func route(address string) (target string, settings []grpc.DialOption, local bool) {
	if path, isSocket := strings.CutPrefix(address, "unix:"); isSocket {
		// gRPC would read the path as a URL, in which %, ? and # are special.
		dial := func(ctx context.Context, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", path)
		}
		return "passthrough:///localhost", []grpc.DialOption{grpc.WithContextDialer(dial)}, true
	}
	host, _, err := net.SplitHostPort(address)
	ip := net.ParseIP(host)
	if err == nil && (host == "" || strings.EqualFold(host, "localhost") || ip.IsLoopback() || ip.IsUnspecified()) {
		return address, []grpc.DialOption{grpc.WithNoProxy()}, true
	}
	return address, nil, false
}
