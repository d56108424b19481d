// Package dial connects the Go client and the relay to a server.
package dial

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
)

// The pauses between attempts to regain a server grow from the first to the longest.
const (
	FirstPause   = 50 * time.Millisecond
	LongestPause = 5 * time.Second
)

const (
	// peerPatience is how long a handshake may go unanswered, and by default a ping.
	peerPatience = 20 * time.Second
	// flowWindow is fixed because sizing it by measurement costs a ping a round.
	flowWindow = 8 << 20
)

// Settings says how to connect. The zero value does so in clear, with no token.
type Settings struct {
	TLS   *tls.Config
	Token string
	// Keepalive is the silence before a ping, which gRPC raises to 10 s at least,
	// and then the time that the server has to respond.
	Keepalive time.Duration
}

// Open returns a connection to host:port or unix:PATH, which is made on first use.
func Open(address string, s Settings) (*grpc.ClientConn, error) {
	if address == "" {
		return nil, errors.New("the server's address is empty: want host:port or unix:PATH")
	}
	if strings.HasPrefix(address, "http://") || strings.HasPrefix(address, "https://") {
		return nil, errors.New("the server's address is a URL: want host:port or unix:PATH")
	}
	target, options, local := route(address)
	secured, err := s.security(local)
	if err != nil {
		return nil, err
	}
	patience := cmp.Or(s.Keepalive, peerPatience)
	options = append(options,
		grpc.WithDisableServiceConfig(), // its DNS query can hold up the first call for seconds
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: patience, Timeout: patience}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: FirstPause, Multiplier: 1.6, Jitter: 0.2, MaxDelay: LongestPause},
			MinConnectTimeout: peerPatience,
		}),
		grpc.WithStaticStreamWindowSize(flowWindow),
		grpc.WithStaticConnWindowSize(flowWindow),
	)
	return grpc.NewClient(target, append(options, secured...)...)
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

func (s Settings) security(local bool) ([]grpc.DialOption, error) {
	transport := insecure.NewCredentials()
	if s.TLS != nil {
		transport = credentials.NewTLS(s.TLS)
	}
	settings := []grpc.DialOption{grpc.WithTransportCredentials(transport)}
	switch {
	case s.Token == "":
		return settings, nil
	case s.TLS == nil && !local:
		return nil, errors.New("a token for a server on another machine needs TLS, or anyone on the way could read it")
	case strings.ContainsFunc(s.Token, func(r rune) bool { return r < ' ' || r > '~' }):
		return nil, errors.New("the token must be one line of printable ASCII")
	}
	return append(settings, grpc.WithPerRPCCredentials(bearer(s.Token))), nil
}

// bearer is a token as gRPC call credentials.
type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// RequireTransportSecurity is false for the sake of local servers; Open guards the rest.
func (bearer) RequireTransportSecurity() bool { return false }
