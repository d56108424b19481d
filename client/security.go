package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/secant-opt/secant/internal/lib/secrets"
)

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
