//go:build unix

package main

import (
	"context"
	"crypto/x509"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/testcert"
)

func startRelay(t *testing.T, environment []string, args ...string) *served {
	t.Helper()
	return startListening(t, "relay", environment, args...)
}

func newJournal(t *testing.T) string { return filepath.Join(t.TempDir(), "run.jsonl") }

// solveValley is a client with no journal and no reconnection of its own.
func solveValley(s *served, before func(call int)) (result *secantv1.Result, calls int, err error) {
	c, err := client.Dial(s.address)
	s.check(err)
	defer c.Close()
	valley := client.Value(func(_ context.Context, x []float64) (float64, error) {
		calls++
		before(calls)
		return 100*(x[1]-x[0]*x[0])*(x[1]-x[0]*x[0]) + (1-x[0])*(1-x[0]), nil
	})
	result, err = c.Minimize(s.t.Context(), valley, &secantv1.Start{X0: []float64{-1.2, 1}}, client.WithReconnect(0))
	return result, calls, err
}

func TestARelayThatIsKilledResumes(t *testing.T) {
	want, _, err := solveValley(startServe(t, nil), func(int) {})
	if err != nil {
		t.Fatal(err)
	}
	for _, how := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		d := desk{t, t.TempDir()}
		flags := []string{"--journal", filepath.Join(d.dir, "run.jsonl"), "--listen=unix:" + filepath.Join(d.dir, "s")}
		first := startRelay(t, nil, flags...)
		_, _, _ = solveValley(first, func(call int) {
			if call == 30 {
				_ = first.Process.Signal(how)
				_, _ = first.Process.Wait()
			}
		})
		kept := strings.Count(d.read("run.jsonl"), `"record":"evaluation"`)
		second := startRelay(t, nil, flags...)
		got, calls, err := solveValley(second, func(int) {})
		if err != nil || !proto.Equal(got, want) || kept < 25 || uint64(kept+calls) != want.GetEvaluations() {
			t.Errorf("after %v, %d kept and %d calls gave %v, %v; want %v", how, kept, calls, got, err, want)
		}
		if !strings.Contains(second.log(), "resuming from") {
			t.Error(second.log())
		}
	}
}

func TestARelayLendsItsCredentials(t *testing.T) {
	authority := testcert.NewAuthority(t)
	own, member := authority.Issue(t, x509.ExtKeyUsageServerAuth), authority.Issue(t, x509.ExtKeyUsageClientAuth)
	shared := startServe(t, []string{"SECANT_TOKEN=sesame"}, "--tls-cert", own.CertFile, "--tls-key", own.KeyFile, "--tls-client-ca", authority.CertFile)
	for token, admitted := range map[string]bool{"sesame": true, "barley": false} {
		s := startRelay(t, []string{"SECANT_TOKEN=" + token}, "--journal", newJournal(t), "--server", shared.address,
			"--tls-ca", authority.CertFile, "--tls-cert", member.CertFile, "--tls-key", member.KeyFile)
		result, _, err := solveValley(s, func(int) {})
		if result.GetSuccess() != admitted || !admitted && !strings.Contains(err.Error(), "the token is not") {
			t.Errorf("the token %q gave %v, %v", token, result, err)
		}
	}
}

func TestARelayAsksItsClientsForAToken(t *testing.T) {
	file := serveTestFile(t, "sesame\n")
	for _, s := range []*served{
		startRelay(t, []string{"SECANT_TOKEN=sesame"}, "--journal", newJournal(t)),
		startRelay(t, nil, "--journal", newJournal(t), "--token-file", file),
		startRelay(t, nil, "--journal", newJournal(t), "--listen-token-file", file, "--server", startServe(t, nil).address),
	} {
		for token, want := range map[string]codes.Code{"sesame": codes.OK, "barley": codes.Unauthenticated} {
			if _, code := s.limits(nil, token); code != want {
				t.Errorf("%v: the token %q gave %v", s.Args, token, code)
			}
		}
	}
}

func TestRelayRefusesBadSettings(t *testing.T) {
	journal := "--journal=" + newJournal(t)
	for want, flags := range map[string][]string{
		"--journal is needed":  {},
		"not a regular file":   {"--journal", t.TempDir()},
		"no such file":         {"--journal", filepath.Join(t.TempDir(), "missing", "run.jsonl")},
		"need --server":        {journal, "--tls"},
		"is a URL":             {journal, "--server=http://127.0.0.1:1"},
		"holds 2 tokens":       {journal, "--server=127.0.0.1:1", "--token-file", serveTestFile(t, "a\nb\n")},
		"needs SECANT_TOKEN":   {"--private"},
		"--listen takes host:": {journal, "--listen=7878"},
	} {
		s := startRelay(t, nil, flags...)
		if s.address != "" || s.Wait() == nil || !strings.Contains(s.log(), want) {
			t.Errorf("%v: want a refusal that mentions %q, got %s", flags, want, s.log())
		}
	}
}

func TestTheRelaysPageHasEveryFlagAndNoOther(t *testing.T) {
	distinct := func(text string) []string {
		flags := slices.DeleteFunc(flagsIn(text), func(flag string) bool { return flag == "--help" })
		return slices.Compact(slices.Sorted(slices.Values(flags)))
	}
	help := distinct(newDesk(t).secant("relay --help").exits(0).stdout.String())
	if described := distinct(manual(t)["docs/relay.md"]); !slices.Equal(described, help) {
		t.Errorf("the page has %v, and the help %v", described, help)
	}
}
