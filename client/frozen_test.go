//go:build unix

package client_test

import (
	"context"
	"errors"
	"syscall"
	"testing"
	"time"

	"github.com/secant-opt/secant/client"
)

func TestCancellingWithAFrozenServer(t *testing.T) {
	t.Parallel()
	server, address := spawnServer(t, "127.0.0.1:0")
	result, s := cancelAt(t, dial(t, address), 30, func() { _ = server.Signal(syscall.SIGSTOP) })
	wantBest(t, result, s)
}

func TestCancellingWhileAReplyIsStuck(t *testing.T) {
	t.Parallel()
	server, address := spawnServer(t, "127.0.0.1:0")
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
