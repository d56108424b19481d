//go:build examples

// These tests run the clients that `make test-examples` has built.
package examples_test

import (
	"context"
	"fmt"
	"math"
	"net"
	"os/exec"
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

func run(t *testing.T, command []string, token string) (output string, exitCode int) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	client := exec.CommandContext(ctx, command[0], append(command[1:], serve(t))...)
	client.Env = append(client.Environ(), "SECANT_TOKEN="+token, "no_grpc_proxy=127.0.0.1")
	text, err := client.CombinedOutput()
	if client.ProcessState == nil {
		t.Fatal(err)
	}
	return string(text), client.ProcessState.ExitCode()
}

func TestClientsFindTheMinimum(t *testing.T) {
	for name, client := range clients {
		t.Run(name, func(t *testing.T) {
			output, exitCode := run(t, client.command, "sesame")
			var x, y float64
			counts := map[string]float64{}
			for line := range strings.Lines(output) {
				var key string
				var first, second float64
				if read, _ := fmt.Sscanf(line, "%s = %g %g", &key, &first, &second); key == "x" {
					x, y = first, second
				} else if read > 1 {
					counts[key] = first
				}
			}
			if exitCode != 0 || !(math.Hypot(x-1, y-1) < 1e-3) || !client.shows(counts) {
				t.Fatalf("exit code %d:\n%s", exitCode, output)
			}
		})
	}
}

func TestClientsReportARefusal(t *testing.T) {
	for name, client := range clients {
		if output, exitCode := run(t, client.command, "wrong"); exitCode != 2 || !strings.Contains(output, "the token is not") {
			t.Errorf("%s: exit code %d:\n%s", name, exitCode, output)
		}
	}
}
