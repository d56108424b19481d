package client

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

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
