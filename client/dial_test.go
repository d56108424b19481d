package client_test

import (
	"crypto/x509"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/secant-opt/secant/client"
	"github.com/secant-opt/secant/internal/testcert"
)

func TestCertificatesAndTokens(t *testing.T) {
	const token = "a-token-for-this-test-only"
	authority, stranger := testcert.NewAuthority(t), testcert.NewAuthority(t)
	serving := authority.Issue(t, x509.ExtKeyUsageServerAuth)
	member, outsider := authority.Issue(t, x509.ExtKeyUsageClientAuth), stranger.Issue(t, x509.ExtKeyUsageClientAuth)
	withTLS := func(trusted, own testcert.Identity) client.DialOption {
		return client.WithTLS(must(client.LoadTLS(trusted.CertFile, own.CertFile, own.KeyFile)))
	}
	secured := []string{"--tls-cert", serving.CertFile, "--tls-key", serving.KeyFile}
	_, byToken := spawnServer(t, append(secured, "--token-file", fileWith(t, token))...)
	_, byCertificate := spawnServer(t, append(secured, "--tls-client-ca", authority.CertFile)...)
	var nobody testcert.Identity

	for name, tc := range map[string]struct {
		address string
		tls     client.DialOption
		token   string
		refused bool
	}{
		"the token":             {byToken, withTLS(authority, nobody), token + "\r\n", false},
		"a wrong token":         {byToken, withTLS(authority, nobody), token + "x", true},
		"no token":              {byToken, withTLS(authority, nobody), "", true},
		"an untrusted server":   {byToken, withTLS(stranger, nobody), token, true},
		"no TLS":                {byToken, client.WithTLS(nil), token, true},
		"a certificate":         {byCertificate, withTLS(authority, member), "", false},
		"a foreign certificate": {byCertificate, withTLS(authority, outsider), "", true},
		"no certificate":        {byCertificate, withTLS(authority, nobody), "", true},
	} {
		t.Run(name, func(t *testing.T) {
			c := dial(t, tc.address, tc.tls, client.WithToken(tc.token))
			var s simulator
			_, describeErr := c.Describe(t.Context())
			_, minimizeErr := c.Minimize(t.Context(), s.objective(), valley())
			wantEqual(t, "having evaluated", s.calls.Load() > 0, !tc.refused)
			for _, err := range []error{describeErr, minimizeErr} {
				code := status.Code(err)
				if refused := code == codes.Unauthenticated || code == codes.Unavailable; refused != tc.refused || refused && strings.Contains(err.Error(), token) {
					t.Errorf("got %v", err)
				}
			}
		})
	}
}

func TestARenewedCertificateIsUsedFromTheNextConnection(t *testing.T) {
	authority := testcert.NewAuthority(t)
	serving, renewed := authority.Issue(t, x509.ExtKeyUsageServerAuth), authority.Issue(t, x509.ExtKeyUsageClientAuth)
	own := testcert.NewAuthority(t).Issue(t, x509.ExtKeyUsageClientAuth)
	_, address := spawnServer(t, "--tls-cert", serving.CertFile, "--tls-key", serving.KeyFile, "--tls-client-ca", authority.CertFile)
	security := client.WithTLS(must(client.LoadTLS(authority.CertFile, own.CertFile, own.KeyFile)))

	_, err := dial(t, address, security).Describe(t.Context())
	wantError(t, err, codes.Unauthenticated, "unknown authority")
	if err := errors.Join(os.Rename(renewed.CertFile, own.CertFile), os.Rename(renewed.KeyFile, own.KeyFile)); err != nil {
		t.Fatal(err)
	}
	must(dial(t, address, security).Describe(t.Context()))
}

// Dial does not connect, so none of these addresses is contacted.
func TestBadConnectionSettings(t *testing.T) {
	authority := testcert.NewAuthority(t)
	failure := func(_ any, err error) error { return errors.Join(err, errors.New("")) }
	for part, err := range map[string]error{
		"address is empty":          failure(client.Dial("")),
		"host:port":                 failure(client.Dial("http://127.0.0.1:1")),
		"needs TLS":                 failure(client.Dial("server.invalid:1", client.WithToken("secret"))),
		"one line":                  failure(client.Dial("127.0.0.1:1", client.WithToken("two\nlines"))),
		"missing.crt":               failure(client.LoadTLS(filepath.Join(t.TempDir(), "missing.crt"), "", "")),
		"holds no PEM certificate":  failure(client.LoadTLS(authority.KeyFile, "", "")),
		"a certificate and its key": failure(client.LoadTLS("", authority.CertFile, "")),
		"client certificate":        failure(client.LoadTLS("", authority.CertFile, authority.CertFile)),
	} {
		wantText(t, err.Error(), part)
	}
}

func TestASocketPathIsNotReadAsAURL(t *testing.T) {
	t.Chdir(t.TempDir())
	_, stop := serveAt("unix", "50% #1?")
	defer stop()
	wantMinimum(t, minimize(t, dial(t, "unix:50% #1?"), new(simulator).objective(), valley()), 1, 1)
}
