package server

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/secant-opt/secant/internal/testcert"
)

type logbook struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logbook) logger() *slog.Logger { return slog.New(slog.NewJSONHandler(l, nil)) }

func (l *logbook) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *logbook) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

func (l *logbook) holds(phrase string) bool { return strings.Contains(l.String(), phrase) }

// wantAccess tries every method that the server has registered.
func wantAccess(t *testing.T, f *fixture, conn *grpc.ClientConn, authorization string, admitted bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	if authorization != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", authorization)
	}
	for service, info := range f.grpc.GetServiceInfo() {
		for _, method := range info.Methods {
			stream, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, "/"+service+"/"+method.Name)
			check(t, err)
			_, _ = stream.SendMsg(&emptypb.Empty{}), stream.CloseSend() // a refusal shows in RecvMsg
			err = stream.RecvMsg(&emptypb.Empty{})
			if admitted || service == healthv1.Health_ServiceDesc.ServiceName {
				if status.Code(err) != codes.InvalidArgument { // the handler's view of an empty request
					check(t, err)
				}
			} else if status.Code(err) != codes.Unauthenticated {
				t.Errorf("%s/%s with %q gave %v", service, method.Name, authorization, err)
			}
		}
	}
}

func TestTokensGuardEverythingButHealth(t *testing.T) {
	var log logbook
	f := serve(t, Config{Tokens: []string{"sesame-one", "sesame-two"}, Logger: log.logger()})
	for authorization, admitted := range map[string]bool{
		"Bearer sesame-one": true, "bearer sesame-two": true,
		"": false, "Bearer": false, "Bearer sesame": false, "Bearer sesame-one1": false, "sesame-one": false, "Basic sesame-one": false,
	} {
		wantAccess(t, f, f.conn, authorization, admitted)
	}
	if !log.holds("call refused") || log.holds("sesame") {
		t.Fatal("the log must show refusals, and no token")
	}
}

func TestCertificatesGuardEverythingButHealth(t *testing.T) {
	authority, stranger := testcert.NewAuthority(t), testcert.NewAuthority(t)
	own := authority.Issue(t, x509.ExtKeyUsageServerAuth)
	f := serve(t, Config{TLS: &tls.Config{Certificates: []tls.Certificate{own.Pair}}, ClientCAs: authority.Pool(), Tokens: []string{"sesame"}})
	presenting := func(certificate tls.Certificate) *grpc.ClientConn {
		return f.dial(t, grpc.WithTransportCredentials(credentials.NewTLS(&tls.Config{
			RootCAs:              authority.Pool(),
			GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificate, nil },
		})))
	}
	member, outsider := authority.Issue(t, x509.ExtKeyUsageClientAuth).Pair, stranger.Issue(t, x509.ExtKeyUsageClientAuth).Pair

	wantAccess(t, f, presenting(member), "Bearer sesame", true)
	wantAccess(t, f, presenting(member), "", false)
	for _, wrong := range []tls.Certificate{{}, outsider, own.Pair} {
		wantAccess(t, f, presenting(wrong), "Bearer sesame", false)
	}

	mismatched := presenting(tls.Certificate{Certificate: member.Certificate, PrivateKey: outsider.PrivateKey})
	for _, conn := range []*grpc.ClientConn{mismatched, f.conn} { // the handshake fails, or there is none
		_, err := healthv1.NewHealthClient(conn).Check(t.Context(), &healthv1.HealthCheckRequest{})
		wantStatus(t, err, codes.Unavailable)
	}
}
