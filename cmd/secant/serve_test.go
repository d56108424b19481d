//go:build unix

package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/testcert"
	"github.com/secant-opt/secant/server"
)

// served is `secant serve` or `secant relay` in a process of its own.
type served struct {
	*exec.Cmd
	t       *testing.T
	stdin   io.Closer
	logFile string
	// address is empty if the server refused to start.
	address string
}

func startServe(t *testing.T, environment []string, args ...string) *served {
	t.Helper()
	return startListening(t, "serve", environment, args...)
}

func startListening(t *testing.T, command string, environment []string, args ...string) *served {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	s := &served{t: t, logFile: filepath.Join(t.TempDir(), "log")}
	binary, err := os.Executable()
	s.check(err)
	s.Cmd = exec.CommandContext(ctx, binary, append([]string{command, "--listen=127.0.0.1:0"}, args...)...)
	s.Env = append(environment, "SECANT_TEST_AS_MAIN=1", "GORACE=atexit_sleep_ms=0")
	log, err := os.Create(s.logFile)
	s.check(err)
	defer log.Close()
	s.Stderr = log
	s.stdin, err = s.StdinPipe()
	s.check(err)
	stdout, err := s.StdoutPipe()
	s.check(err)
	s.check(s.Start())
	t.Cleanup(func() { _ = s.Wait() })
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	s.address = strings.TrimSpace(line)
	return s
}

func (s *served) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *served) log() string {
	text, err := os.ReadFile(s.logFile)
	s.check(err)
	return string(text)
}

func (s *served) dial(security *tls.Config) secantv1.OptimizerServiceClient {
	s.t.Helper()
	if s.address == "" {
		s.t.Fatal(s.log())
	}
	transport := insecure.NewCredentials()
	if security != nil {
		transport = credentials.NewTLS(security)
	}
	conn, err := grpc.NewClient(s.address, grpc.WithTransportCredentials(transport), grpc.WithNoProxy())
	s.check(err)
	s.t.Cleanup(func() { conn.Close() })
	return secantv1.NewOptimizerServiceClient(conn)
}

func (s *served) limits(security *tls.Config, token string) (*secantv1.Limits, codes.Code) {
	ctx := metadata.AppendToOutgoingContext(s.t.Context(), "authorization", "Bearer "+token)
	response, err := s.dial(security).Describe(ctx, &secantv1.DescribeRequest{})
	return response.GetLimits(), status.Code(err)
}

func serveTestFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestServeRefusesBadSettings(t *testing.T) {
	own := testcert.NewAuthority(t).Issue(t, x509.ExtKeyUsageServerAuth)
	secure := []string{"SECANT_TLS_CERT=" + own.CertFile, "SECANT_TLS_KEY=" + own.KeyFile}
	empty := serveTestFile(t, "# none yet\n")
	for _, c := range []struct {
		environment []string
		flag, want  string
	}{
		{nil, "--listen=7878", "host:port"},
		{nil, "--tls-cert=" + own.CertFile, "--tls-key"},
		{nil, "--tls-client-ca=" + own.CertFile, "needs --tls-cert"},
		{secure, "--tls-client-ca=" + empty, "holds no PEM certificate"},
		{nil, "--token-file=" + empty, "holds no token"},
		{nil, "--token-file=" + serveTestFile(t, "open sesame\n"), "without spaces"},
		{nil, "--max-runs=-1", "--max-runs is -1"},
		{nil, "--max-memory-bytes=lots", "4GiB"},
		{[]string{"SECANT_GRACE=10"}, "--max-runs=1", "SECANT_GRACE"},
	} {
		s := startServe(t, c.environment, c.flag)
		if s.address != "" || s.Wait() == nil || !strings.Contains(s.log(), c.want) || strings.Contains(s.log(), "sesame") {
			t.Errorf("%v %s: want a refusal that mentions %q, got %s", c.environment, c.flag, c.want, s.log())
		}
	}
}

// This resolves and does not listen, so that a broken guard opens no port.
func TestServeNeedsProtectionBeyondLoopback(t *testing.T) {
	tokens, secure := []string{"sesame"}, &tls.Config{}
	for _, c := range []struct {
		flags   serveFlags
		config  server.Config
		allowed bool
	}{
		{serveFlags{listen: "localhost:1"}, server.Config{}, true},
		{serveFlags{listen: "[::1]:1"}, server.Config{}, true},
		{serveFlags{listen: ":1"}, server.Config{}, false},
		{serveFlags{listen: "0.0.0.0:1"}, server.Config{TLS: secure}, false},
		{serveFlags{listen: "[::]:1"}, server.Config{Tokens: tokens}, false},
		{serveFlags{listen: ":1"}, server.Config{TLS: secure, Tokens: tokens}, true},
		{serveFlags{listen: ":1"}, server.Config{TLS: secure, ClientCAs: x509.NewCertPool()}, true},
		{serveFlags{listen: ":1", insecure: true}, server.Config{}, true},
	} {
		_, err := resolveListenAddress(c.flags, c.config)
		if (err == nil) != c.allowed || err != nil && !strings.Contains(err.Error(), "--insecure") {
			t.Errorf("%s with %+v gave %v", c.flags.listen, c.config, err)
		}
	}
}

func TestServeWithMutualTLSAndTokens(t *testing.T) {
	authority := testcert.NewAuthority(t)
	own := authority.Issue(t, x509.ExtKeyUsageServerAuth)
	s := startServe(t, []string{"SECANT_TOKEN=sesame-c"}, "--tls-cert", own.CertFile, "--tls-key", own.KeyFile,
		"--tls-client-ca", authority.CertFile, "--token-file", serveTestFile(t, "\ufeffsesame-a\r\n\r\n#sesame-old\r\nsesame-b"))
	member := &tls.Config{RootCAs: authority.Pool(), Certificates: []tls.Certificate{authority.Issue(t, x509.ExtKeyUsageClientAuth).Pair}}
	for token, want := range map[string]codes.Code{
		"sesame-a": codes.OK, "sesame-b": codes.OK, "sesame-c": codes.OK, "#sesame-old": codes.Unauthenticated, "": codes.Unauthenticated,
	} {
		if _, code := s.limits(member, token); code != want {
			t.Errorf("the token %q gave %v", token, code)
		}
	}
	if _, code := s.limits(&tls.Config{RootCAs: authority.Pool()}, "sesame-a"); code != codes.Unauthenticated {
		t.Errorf("no certificate gave %v", code)
	}
	if strings.Contains(s.log(), "sesame") {
		t.Error(s.log())
	}
}

func TestServeTakesFlagsOverTheEnvironment(t *testing.T) {
	s := startServe(t, []string{"SECANT_MAX_RUNS=7", "SECANT_MAX_MEMORY_BYTES=2MiB", "SECANT_PRIVATE=true"}, "--max-runs=3")
	if limits, _ := s.limits(nil, ""); limits.GetMaxRuns() != 3 || limits.GetMaxMemoryBytes() != 2<<20 || limits.GetMaxVariables() == 0 {
		t.Fatal(limits)
	}
}

func TestServePrivatelyTakesOnlyTheTokenAndEndsWithItsInput(t *testing.T) {
	s := startServe(t, []string{"SECANT_TOKEN=sesame", "SECANT_MAX_RUNS=7", "SECANT_TLS_CERT=missing"}, "--private")
	if limits, code := s.limits(nil, "sesame"); code != codes.OK || limits.MaxRuns+limits.MaxDenseVariables+limits.MaxMemoryBytes != 0 {
		t.Fatal(limits, code)
	}
	if _, code := s.limits(nil, "other"); code != codes.Unauthenticated {
		t.Fatal(code)
	}
	s.check(s.stdin.Close())
	if err := s.Wait(); err != nil || s.log() != "" {
		t.Fatal(err, s.log())
	}
}

func TestServeEndsALongRunOnSIGTERM(t *testing.T) {
	s := startServe(t, nil, "--grace=3s")
	stream, err := s.dial(nil).Minimize(t.Context())
	s.check(err)
	s.check(stream.Send(&secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Start{Start: &secantv1.Start{X0: []float64{1}}}}))
	_, err = stream.Recv()
	s.check(err)

	s.check(s.Process.Signal(syscall.SIGTERM))
	if _, err := stream.Recv(); status.Code(err) != codes.Unavailable {
		t.Fatal(err)
	}
	s.check(s.Wait())
}

func TestServeReportsMetrics(t *testing.T) {
	s := startServe(t, nil, "--metrics-listen=127.0.0.1:0")
	var first struct{ Address string }
	s.check(json.NewDecoder(strings.NewReader(s.log())).Decode(&first))
	response, err := http.Get("http://" + first.Address + "/metrics")
	s.check(err)
	defer response.Body.Close()
	if page, err := io.ReadAll(response.Body); !strings.Contains(string(page), "\nsecant_runs_active 0\n") {
		t.Fatal(string(page), err)
	}
}

func TestServeReplacesOnlyADeadServersSocket(t *testing.T) {
	folder, err := os.MkdirTemp("", "secant") // t.TempDir is too long for a socket on macOS
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(folder)
	listen := "--listen=unix:" + filepath.Join(folder, "socket")
	first := startServe(t, nil, listen)
	if startServe(t, nil, listen).address != "" || startServe(t, nil, "--listen=unix:"+serveTestFile(t, "")).address != "" {
		t.Fatal("a live server's socket, or a plain file, was replaced")
	}
	first.check(first.Process.Kill())
	_ = first.Wait()
	if _, code := startServe(t, nil, listen).limits(nil, ""); code != codes.OK {
		t.Fatal(code)
	}
}
