package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	"github.com/secant-opt/secant/internal/secrets"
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

type security struct {
	tls   *tls.Config
	token string
}

// WithTLS encrypts the connection. A config with a certificate gives mutual
// TLS; nil means no TLS. See [LoadTLS].
func WithTLS(config *tls.Config) DialOption {
	return func(s *security) { s.tls = config }
}

// WithToken sends a bearer token, less any white space around it, with every
// call. Beyond this machine it needs [WithTLS].
func WithToken(token string) DialOption {
	return func(s *security) { s.token = strings.TrimSpace(token) }
}

// LoadTLS builds a config from PEM files. With no caFile the system's roots
// verify the server. certFile and keyFile are for mutual TLS, or both empty.
// They are read again for each connection, since a run can outlast a certificate.
func LoadTLS(caFile, certFile, keyFile string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile != "" {
		var err error
		if config.RootCAs, err = secrets.Authorities(caFile); err != nil {
			return nil, fmt.Errorf("certificate authority: %w", err)
		}
	}
	if (certFile == "") != (keyFile == "") {
		return nil, errors.New("mutual TLS needs both a certificate and its key")
	}
	if certFile != "" {
		// An objective may change the working directory before the next connection.
		certPath, certErr := filepath.Abs(certFile)
		keyPath, keyErr := filepath.Abs(keyFile)
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return secrets.KeyPair(certPath, keyPath)
		}
		_, err := config.GetClientCertificate(nil)
		if err := cmp.Or(certErr, keyErr, err); err != nil {
			return nil, fmt.Errorf("client certificate: %w", err)
		}
	}
	return config, nil
}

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

func (s security) settings(local bool) ([]grpc.DialOption, error) {
	transport := insecure.NewCredentials()
	if s.tls != nil {
		transport = credentials.NewTLS(s.tls)
	}
	settings := []grpc.DialOption{grpc.WithTransportCredentials(transport)}
	switch {
	case s.token == "":
		return settings, nil
	case s.tls == nil && !local:
		return nil, errors.New("a token for a server on another machine needs TLS, or anyone on the way could read it")
	case strings.ContainsFunc(s.token, func(r rune) bool { return r < ' ' || r > '~' }):
		return nil, errors.New("the token must be one line of printable ASCII")
	}
	return append(settings, grpc.WithPerRPCCredentials(bearer(s.token))), nil
}

// bearer is a token as gRPC call credentials.
type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// RequireTransportSecurity is false for the sake of local servers; Dial guards the rest.
func (bearer) RequireTransportSecurity() bool { return false }
