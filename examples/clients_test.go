//go:build examples

// These tests run the clients that `make test-examples` has built.
package examples_test

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/secant-opt/secant/server"
)

var clients = map[string]struct {
	command []string
	// shows is what the client is an example of, judged by the counts it prints.
	shows func(counts map[string]float64) bool
}{
	"cpp":  {[]string{"cpp-client/build/client"}, func(c map[string]float64) bool { return c["gradients"] > 0 }},
	"node": {[]string{"node", "node-client/client.js"}, func(c map[string]float64) bool { return c["rounds"] > 0 && c["rounds"] < c["evaluations"] }},
}

func serve(t *testing.T) (address string) {
	// Heartbeats come thick and fast, since a client must pass over them.
	s, err := server.New(server.Config{Tokens: []string{"sesame"}, Limits: server.DefaultLimits(), Heartbeat: time.Millisecond})
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	go func() { _ = s.Serve(listener) }()
	t.Cleanup(func() { s.Shutdown(t.Context()) })
	return listener.Addr().String()
}

func prepare(t *testing.T, command []string, address, token string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	client := exec.CommandContext(ctx, command[0], append(command[1:], address)...)
	client.Env = append(client.Environ(), "SECANT_TOKEN="+token, "no_grpc_proxy=127.0.0.1")
	return client
}

func run(t *testing.T, command []string, address, token string) (output string, exitCode int) {
	client := prepare(t, command, address, token)
	text, err := client.CombinedOutput()
	if client.ProcessState == nil {
		t.Fatal(err)
	}
	return string(text), client.ProcessState.ExitCode()
}

// findsTheMinimum returns the numbers that the client printed, by name.
func findsTheMinimum(t *testing.T, command []string, address string) map[string]float64 {
	t.Helper()
	output, exitCode := run(t, command, address, "sesame")
	printed := map[string]float64{}
	for line := range strings.Lines(output) {
		var key string
		var first, second float64
		if read, _ := fmt.Sscanf(line, "%s = %g %g", &key, &first, &second); key == "x" {
			printed["x"], printed["y"] = first, second
		} else if read > 1 {
			printed[key] = first
		}
	}
	if exitCode != 0 || !(math.Hypot(printed["x"]-1, printed["y"]-1) < 1e-3) {
		t.Fatalf("exit code %d:\n%s", exitCode, output)
	}
	return printed
}

func TestClientsFindTheMinimum(t *testing.T) {
	for name, client := range clients {
		if printed := findsTheMinimum(t, client.command, serve(t)); !client.shows(printed) {
			t.Errorf("%s printed %v", name, printed)
		}
	}
}

func startRelay(t *testing.T, binary, journal string) (relay *exec.Cmd, address string) {
	relay = prepare(t, []string{binary, "relay", "--journal"}, journal, "sesame")
	output, err := relay.StdoutPipe()
	if err = cmp.Or(err, relay.Start()); err == nil {
		t.Cleanup(func() { kill(relay) })
		_, err = fmt.Fscanln(output, &address)
	}
	if err != nil {
		t.Fatal(err)
	}
	return relay, address
}

func kill(process *exec.Cmd) {
	_ = process.Process.Kill()
	_ = process.Wait()
}

func TestClientsThatAreKilledWithTheirRelayResume(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "secant")
	if output, err := exec.Command("go", "build", "-o", binary, "../cmd/secant").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	for name, client := range clients {
		t.Run(name, func(t *testing.T) {
			journal := filepath.Join(t.TempDir(), "run.jsonl")
			relay, address := startRelay(t, binary, journal)
			victim := prepare(t, client.command, address, "sesame")
			if err := victim.Start(); err != nil {
				t.Fatal(err)
			}
			for deadline := time.Now().Add(time.Minute); loggedEvaluations(journal) < 5 && time.Now().Before(deadline); {
				time.Sleep(time.Millisecond)
			}
			kill(victim)
			kill(relay)

			want, kept := findsTheMinimum(t, client.command, serve(t)), float64(loggedEvaluations(journal))
			want["computed"] -= kept
			_, address = startRelay(t, binary, journal)
			if got := findsTheMinimum(t, client.command, address); kept < 5 || got["computed"] == 0 || !maps.Equal(got, want) {
				t.Errorf("after %g evaluations it printed %v, want %v", kept, got, want)
			}
		})
	}
}

func TestClientsReportARefusal(t *testing.T) {
	for name, client := range clients {
		if output, exitCode := run(t, client.command, serve(t), "wrong"); exitCode != 2 || !strings.Contains(output, "the token is not") {
			t.Errorf("%s: exit code %d:\n%s", name, exitCode, output)
		}
	}
}
