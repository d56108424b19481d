package client_test

import (
	"context"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

var network = flag.Bool("network", false, "run the tests that need nginx or wait for keepalive")

func needsNetworkFlag(t *testing.T) {
	if !*network {
		t.Skip("run by make test-network")
	}
	t.Parallel()
}

const nginxIdleLimit = 2 * time.Second

const nginxConfig = `
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
	access_log off;
	client_body_temp_path body;
	proxy_temp_path proxy;
	fastcgi_temp_path fastcgi;
	uwsgi_temp_path uwsgi;
	scgi_temp_path scgi;
	upstream secant { server %[1]s; }
	server {
		listen %[2]s http2;
		client_max_body_size 0;
		client_body_timeout %[3]v;
		grpc_read_timeout %[3]v;
		location / { grpc_pass grpc://secant; }
	}
}
`

// behindNginx returns a client of the replicas. Its first stream goes to the first.
func behindNginx(t *testing.T, replicas ...string) *client.Client {
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	address, folder := free.Addr().String(), t.TempDir()
	free.Close()
	config := filepath.Join(folder, "nginx.conf")
	if err := os.WriteFile(config, fmt.Appendf(nil, nginxConfig, strings.Join(replicas, "; server "), address, nginxIdleLimit), 0o600); err != nil {
		t.Fatal(err)
	}
	spawn(t, exec.Command("nginx", "-p", folder, "-c", config, "-e", "stderr"))
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address); err == nil {
			conn.Close()
			return dial(t, address)
		}
	}
	t.Fatal("nginx did not start")
	return nil
}

func sleeping(d time.Duration) func(context.Context) error {
	return func(context.Context) error { time.Sleep(d); return nil }
}

// wantUnharmed runs s, and returns the notices.
func wantUnharmed(t *testing.T, c *client.Client, s *simulator, options ...client.Option) (said string) {
	t.Helper()
	got := minimize(t, c, s.objective(), valley(), append(options, notices(&said))...)
	wantSame(t, got, undisturbed(t, valley()))
	wantEqual(t, "calls", s.calls.Load(), got.Evaluations)
	return said
}

func TestNginxLosesAReplicaMidRun(t *testing.T) {
	needsNetworkFlag(t)
	for _, evaluationLasts := range []time.Duration{0, time.Second} {
		first, firstAddress := spawnServer(t)
		_, secondAddress := spawnServer(t)
		s := at(30, func(ctx context.Context) error {
			first.reap()
			return sleeping(evaluationLasts)(ctx)
		})
		wantText(t, wantUnharmed(t, behindNginx(t, firstAddress, secondAddress), s), "reconnected")
	}
}

func TestNginxLosesItsOnlyReplicaForAWhile(t *testing.T) {
	needsNetworkFlag(t)
	server, address := spawnServer(t)
	s := at(30, func(context.Context) error {
		server.reap()
		time.Sleep(time.Second) // nginx answers 502 meanwhile
		spawnServer(t, "--listen="+address)
		return nil
	})
	wantText(t, wantUnharmed(t, behindNginx(t, address), s), "reconnected")
}

func TestNginxIdleLimitIsOutlastedWithHeartbeats(t *testing.T) {
	needsNetworkFlag(t)
	_, address := spawnServer(t, "--heartbeat=100ms")
	wantUnharmed(t, behindNginx(t, address), at(30, sleeping(3*nginxIdleLimit)),
		client.WithHeartbeat(100*time.Millisecond), client.WithReconnect(0))
}

func TestNginxIdleLimitIsOutlastedByReconnecting(t *testing.T) {
	needsNetworkFlag(t)
	_, address := spawnServer(t, "--heartbeat=0")
	said := wantUnharmed(t, behindNginx(t, address), at(30, sleeping(3*nginxIdleLimit)), client.WithHeartbeat(0))
	wantText(t, said, "reconnected")
}

func TestNginxCarriesLargeAnswers(t *testing.T) {
	needsNetworkFlag(t)
	_, address := spawnServer(t)
	objective := client.Residuals(func(_ context.Context, x []float64) ([]float64, error) {
		residuals := make([]float64, 600_000)
		residuals[0] = x[0] - 3
		return residuals, nil
	})
	wantMinimum(t, minimize(t, behindNginx(t, address), objective, &secantv1.Start{X0: []float64{1}}), 3)
}

// By default gRPC's server would drop the client at its third ping.
func TestKeepaliveLetsASilentEvaluationRun(t *testing.T) {
	needsNetworkFlag(t)
	_, address := spawnServer(t, "--heartbeat=0", "--keepalive=30s")
	wantUnharmed(t, dial(t, address), at(30, sleeping(85*time.Second)), client.WithHeartbeat(0), client.WithReconnect(0))
}
