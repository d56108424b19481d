package client_test

import (
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// cancelAt runs a simulator whose call with the given number is interrupted.
func cancelAt(t *testing.T, c *client.Client, call uint64, first func(), options ...client.Option) (*secantv1.Result, *simulator) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := at(call, func(ctx context.Context) error {
		first()
		cancel()
		<-ctx.Done()
		return client.ErrEvaluationFailed // as a killed subprocess looks
	})
	result, err := c.Minimize(ctx, s.objective(), valley(), append(options, quiet)...)
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want cancellation", err)
	}
	return result, s
}

func TestCancellingReturnsTheBestPoint(t *testing.T) {
	result, s := cancelAt(t, connect(t), 30, func() {})
	wantBest(t, result, s)
	wantEqual(t, "failures", result.FailedEvaluations, 0)
}

func TestCancellingWithNoServer(t *testing.T) {
	address, stop := serveAt("tcp", "127.0.0.1:0")
	result, s := cancelAt(t, dial(t, address), 30, stop)
	wantBest(t, result, s)
}

func TestCancellingBeforeAnyValue(t *testing.T) {
	result, _ := cancelAt(t, connect(t), 1, func() {})
	if result.Status != secantv1.Status_STATUS_STOPPED || !math.IsNaN(result.F) || result.X[0] != -1.2 {
		t.Errorf("got %v, want the start with no value", result)
	}
}

func TestAValueThatArrivesAfterCancellingIsKept(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := at(30, func(context.Context) error { cancel(); time.Sleep(50 * time.Millisecond); return nil })
	result, _ := connect(t).Minimize(ctx, s.objective(), valley())
	wantBest(t, result, s)
	wantEqual(t, "the count", result.Evaluations, 30)
}

func TestTimeLimitIsAnOutcome(t *testing.T) {
	t.Parallel()
	s := at(10, untilCancelled)
	result := minimize(t, connect(t), s.objective(), valley(), client.WithTimeLimit(2*time.Second))
	wantBest(t, result, s)
	wantText(t, result.Message, "time limit")
}

// With no server to ask, the client's cost must pick the point that the server's would.
func TestTheClientsCostIsTheServers(t *testing.T) {
	for _, loss := range secantv1.Loss_value {
		start := valley()
		start.Fit = &secantv1.FitOptions{Weights: []float64{2, 0.1}, Loss: secantv1.Loss(loss), LossScale: new(0.5)}
		journal := client.WithJournal(journalPath(t))
		c := connect(t)
		want := minimize(t, c, client.Residuals(valleyResiduals), withBudget(start, 9), journal)

		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		got, _ := c.Minimize(cancelled, client.Residuals(valleyResiduals), start, journal, quiet)
		if math.Abs(got.F/want.F-1) > 1e-14 {
			t.Errorf("%v: the client's cost is %v, the server's %v", start.Fit.Loss, got.F, want.F)
		}
	}
}

func TestHeartbeatsFlowDuringAnEvaluation(t *testing.T) {
	var beats atomic.Int32
	enough := make(chan struct{})
	heard := sync.OnceFunc(func() { close(enough) })
	p := &tap{onSend: func(request *secantv1.MinimizeRequest) {
		if request.GetHeartbeat() != nil && beats.Add(1) >= 3 {
			heard()
		}
	}}
	s := at(1, func(context.Context) error { <-enough; return nil })
	wantSame(t, minimize(t, p.connect(t), s.objective(), valley(), client.WithHeartbeat(time.Millisecond)), undisturbed(t, valley()))
}
