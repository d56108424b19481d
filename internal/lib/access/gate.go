// Package access decides who may call a server or a relay.
package access

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
)

// Gate checks credentials. With both tokens and authorities, a caller needs both.
type Gate struct {
	// tokens holds hashes, so that comparing them does not reveal their lengths.
	tokens      [][sha256.Size]byte
	authorities *x509.CertPool
}

// NewGate returns a Gate. With no tokens and no authorities it admits everyone.
func NewGate(tokens []string, authorities *x509.CertPool) (*Gate, error) {
	g := &Gate{authorities: authorities}
	for i, token := range tokens {
		if token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
			return nil, fmt.Errorf("token %d must be printable ASCII without spaces", i+1)
		}
		g.tokens = append(g.tokens, sha256.Sum256([]byte(token)))
	}
	return g, nil
}

// Check says why a call with this header is refused, or returns nil.
func (g *Gate) Check(ctx context.Context, header metadata.MD) error {
	if g.authorities != nil {
		if err := g.checkCertificate(ctx); err != nil {
			return err
		}
	}
	if len(g.tokens) > 0 {
		return g.checkToken(header.Get("authorization"))
	}
	return nil
}

func (g *Gate) checkToken(values []string) error {
	if len(values) == 0 {
		return errors.New(`this server needs a token, sent as the metadata "authorization: Bearer <token>"`)
	}
	scheme, token, _ := strings.Cut(values[0], " ")
	if !strings.EqualFold(scheme, "bearer") {
		return errors.New(`the authorization metadata must read "Bearer <token>"`)
	}
	given, matches := sha256.Sum256([]byte(strings.TrimSpace(token))), 0
	for _, known := range g.tokens {
		matches |= subtle.ConstantTimeCompare(given[:], known[:])
	}
	if matches == 0 {
		return errors.New("the token is not one that this server accepts")
	}
	return nil
}

// checkCertificate verifies the chain whose key the handshake has proved the
// client to hold. Doing it here leaves health open to probes, and gives a refused
// client a reason instead of a broken connection that it would retry.
func (g *Gate) checkCertificate(ctx context.Context) error {
	var chain []*x509.Certificate
	if caller, ok := peer.FromContext(ctx); ok {
		if info, ok := caller.AuthInfo.(credentials.TLSInfo); ok {
			chain = info.State.PeerCertificates
		}
	}
	if len(chain) == 0 {
		return errors.New("this server needs a client certificate, signed by an authority that it trusts")
	}
	options := x509.VerifyOptions{
		Roots:         g.authorities,
		Intermediates: x509.NewCertPool(),
		KeyUsages:     []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	for _, certificate := range chain[1:] {
		options.Intermediates.AddCert(certificate)
	}
	if _, err := chain[0].Verify(options); err != nil {
		return fmt.Errorf("the client certificate is not accepted: %w", err)
	}
	return nil
}
