//go:build unix

package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"testing"

	"github.com/secant-opt/secant/internal/testcert"
	"github.com/secant-opt/secant/server"
)

func TestASharedServer(t *testing.T) {
	d := newDesk(t)
	authority := testcert.NewAuthority(t)
	caller := authority.Issue(t, x509.ExtKeyUsageClientAuth)
	shared, err := server.New(server.Config{
		TLS:       &tls.Config{Certificates: []tls.Certificate{authority.Issue(t, x509.ExtKeyUsageServerAuth).Pair}},
		ClientCAs: authority.Pool(),
		Tokens:    []string{"open-sesame"},
	})
	d.must(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	d.must(err)
	go func() { _ = shared.Serve(listener) }()
	defer shared.Shutdown(context.Background())

	d.write("token", "\ufeffopen-sesame\r\n")
	address := " --server " + listener.Addr().String()
	trust := " --tls-ca " + authority.CertFile
	certificate := " --tls-cert " + caller.CertFile + " --tls-key " + caller.KeyFile
	const run, token = "run --json --x0 1,1", " --token-file token"

	d.secant(run+address+trust+certificate+token+" -- awk", bowl).finds(3, -1)
	d.secant("version"+address+trust+certificate+token).exits(0, "\nserver ")
	methods := d.prepare("methods" + address + trust + certificate)
	methods.Env = append(methods.Env, "SECANT_TOKEN=open-sesame")
	methods.begin().exits(0, "bfgs")

	d.secant(run+address+trust+certificate+" -- true").exits(2, "refused the credentials")
	d.secant(run+address+trust+token+" -- true").exits(2, "refused the credentials")
	d.secant(run+address+certificate+token+" -- true").exits(2, "cannot reach the server", "certificate")
	d.secant(run+address+token+" -- true").exits(2, "cannot reach the server")
}
