//go:build unix

package client_test

import (
	"context"
	"errors"
	"os"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"

	"github.com/secant-opt/secant/client"
)

func TestCancellingWithAFrozenServer(t *testing.T) {
	t.Parallel()
	server, address := spawnServer(t)
	result, s := cancelAt(t, dial(t, address), 30, func() { _ = server.Signal(syscall.SIGSTOP) })
	wantBest(t, result, s)
}

func TestCancellingWhileAReplyIsStuck(t *testing.T) {
	t.Parallel()
	server, address := spawnServer(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	objective := client.Residuals(func(context.Context, []float64) ([]float64, error) {
		time.AfterFunc(200*time.Millisecond, cancel)
		return make([]float64, 2<<20), server.Signal(syscall.SIGSTOP) // more than flow control lets through
	})
	result, err := dial(t, address).Minimize(ctx, objective, valley())
	if !errors.Is(err, context.Canceled) || result.GetF() != 0 {
		t.Errorf("got %v, %v; want the best point and cancellation", result, err)
	}
}

func TestTerminatingTheServerDuringALongEvaluation(t *testing.T) {
	t.Parallel()
	first, firstAddress := spawnServer(t, "--grace=300ms")
	_, secondAddress := spawnServer(t)
	// As with a name that has two addresses, gRPC uses the first that works.
	replicas := manual.NewBuilderWithScheme("replicas")
	replicas.InitialState(resolver.State{Addresses: []resolver.Address{{Addr: firstAddress}, {Addr: secondAddress}}})
	conn := must(grpc.NewClient("replicas:///", grpc.WithResolvers(replicas), grpc.WithNoProxy(), grpc.WithTransportCredentials(insecure.NewCredentials())))
	defer conn.Close()

	// The evaluation lasts until the server has exited, so the server cannot wait for it.
	s := at(30, func(ctx context.Context) error {
		return errors.Join(first.Signal(syscall.SIGTERM), first.wait(), ctx.Err())
	})
	var said string
	got := minimize(t, client.New(conn), s.objective(), valley(), notices(&said))
	wantText(t, said, "reconnected")
	wantSame(t, got, undisturbed(t, valley()))
	wantEqual(t, "calls", s.calls.Load(), got.Evaluations)
}

func TestAFullDiskEndsTheRunAndLeavesTheJournalSound(t *testing.T) {
	t.Parallel()
	address, path := serve(t), journalPath(t)
	result := spawnVictim(t, address, path, "sh", "-c", `ulimit -f 8 && exec "$0" "$@"`).follow(t, func(uint64) {})
	wantText(t, result.GetMessage(), path)
	wantText(t, result.GetMessage(), "file too large")
	wantEqual(t, "f at the best point", rosenbrock(result.GetX()), result.GetF())
	logged := must(os.ReadFile(path))
	wantEqual(t, "the last byte", logged[len(logged)-1], '\n')

	var s simulator
	workers, kept := client.WithWorkers(victimWorkers), len(loggedIDs(t, path))
	got := minimize(t, dial(t, address), s.objective(), victimProblem(), workers, client.WithJournal(path))
	wantSame(t, got, undisturbed(t, victimProblem(), workers))
	wantEqual(t, "calls", s.calls.Load(), got.Evaluations-uint64(kept))
}

func TestKeepaliveNoticesAFrozenServer(t *testing.T) {
	needsNetworkFlag(t)
	server, address := spawnServer(t)
	s := at(30, func(context.Context) error { return server.Signal(syscall.SIGSTOP) })
	result, err := dial(t, address).Minimize(t.Context(), s.objective(), valley(), client.WithReconnect(0))
	wantError(t, err, codes.Unavailable, "keepalive")
	wantBest(t, result, s)
}
