package client_test

import (
	"context"
	"io"
	"slices"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

func TestReconnectionReplaysWithoutRepeating(t *testing.T) {
	var wantProgress []uint64
	record := func(into *[]uint64) client.Option {
		return client.WithProgress(func(p *secantv1.Progress) { *into = append(*into, p.Iterations) })
	}
	want := undisturbed(t, valley(), record(&wantProgress))
	for _, cut := range []error{
		errGone,
		io.EOF,
		status.Error(codes.Internal, "stream terminated by RST_STREAM with error code: INTERNAL_ERROR"),
	} {
		var s simulator
		var said string
		var progress []uint64
		got := minimize(t, cutAt(cut, 5, 3, 20).connect(t), s.objective(), valley(), notices(&said), record(&progress))
		wantSame(t, got, want)
		wantEqual(t, "calls", s.calls.Load(), want.Evaluations)
		wantText(t, said, "reconnecting")
		wantText(t, said, "reconnected")
		if len(progress) == 0 || !slices.Equal(progress, wantProgress) {
			t.Errorf("progress was %v, want %v", progress, wantProgress)
		}
	}
}

func TestAnEvaluationOutlivesItsServer(t *testing.T) {
	address, stop := serveAt("tcp", "127.0.0.1:0")
	back := make(chan struct{})
	s := at(30, func(ctx context.Context) error {
		stop()
		time.Sleep(50 * time.Millisecond) // past the limit, which must wait for this evaluation
		_, stopSecond := serveAt("tcp", address)
		t.Cleanup(stopSecond)
		<-back
		return ctx.Err()
	})
	got := minimize(t, dial(t, address), s.objective(), valley(), client.WithReconnect(time.Millisecond),
		client.WithNotices(func(message string) {
			if message[:11] == "reconnected" {
				close(back)
			}
		}))
	wantSame(t, got, undisturbed(t, valley()))
	wantEqual(t, "calls", s.calls.Load(), got.Evaluations)
}

func TestGivingUpReturnsTheBestPoint(t *testing.T) {
	for part, tc := range map[string]struct {
		tap   *tap
		limit time.Duration
		code  codes.Code
	}{
		"gone":        {cutAt(errGone, 9), 0, codes.Unavailable},
		"a bug":       {cutAt(status.Error(codes.Internal, "a bug"), 9), time.Hour, codes.Internal},
		"gave up rec": {cutAt(errGone, slices.Repeat([]uint64{9}, 1000)...), 200 * time.Millisecond, codes.Unavailable},
	} {
		var s simulator
		result, err := tc.tap.connect(t).Minimize(t.Context(), s.objective(), valley(), client.WithReconnect(tc.limit), quiet)
		wantError(t, err, tc.code, part)
		wantBest(t, result, &s)
	}
}

func TestNoServerAtTheOutsetIsAnErrorAtOnce(t *testing.T) {
	result, err := dial(t, "unix:"+journalPath(t)).Minimize(t.Context(), new(simulator).objective(), valley())
	wantError(t, err, codes.Unavailable, "run.jsonl")
	wantEqual(t, "the result", result, nil)
}

func TestPastTheMemoryBoundTheRunContinuesFromItsBestPoint(t *testing.T) {
	var s simulator
	var said string
	result := minimize(t, cutAt(errGone, 20).connect(t), s.objective(), valley(), client.WithReplayMemory(1000), notices(&said))
	wantMinimum(t, result, 1, 1)
	wantEqual(t, "the count", result.Evaluations, s.calls.Load())
	wantText(t, said, "continuing from the best point")
	wantText(t, result.Message, "continued from its best point")
}

// otherProcessor cuts the stream at round 12, and then moves round 6's points by a bit.
func otherProcessor() *tap {
	var cut, move sync.Once
	wasCut := false
	return &tap{onReceive: func(response *secantv1.MinimizeResponse) (err error) {
		switch evaluate := response.GetEvaluate(); {
		case evaluate.GetRound() == 12:
			cut.Do(func() { wasCut, err = true, errGone })
		case evaluate.GetRound() == 6 && wasCut:
			move.Do(func() { evaluate.Points[0].X[0] *= 1 + 1e-15 })
		}
		return err
	}}
}

func TestBudgetsAndCountsSpanSegments(t *testing.T) {
	var s simulator
	var last *secantv1.Progress
	journal := client.WithJournal(journalPath(t))
	result := minimize(t, otherProcessor().connect(t), s.objective(), withBudget(valley(), 80), journal,
		client.WithProgress(func(p *secantv1.Progress) { last = p }))
	wantText(t, result.Message, "continued from its best point")
	wantEqual(t, "the status", result.Status, secantv1.Status_STATUS_EVALUATION_LIMIT)
	wantText(t, result.Message, "budget of 80 evaluations")
	wantEqual(t, "the count", result.Evaluations, 80)
	wantEqual(t, "calls", s.calls.Load(), 80)
	wantEqual(t, "f", result.F, slices.Min(s.values))
	wantEqual(t, "the last progress", last.Iterations, result.Iterations)

	// The journal's last segment replays and extends like any run.
	c := connect(t)
	wantSame(t, minimize(t, c, s.objective(), withBudget(valley(), 80), journal), result)
	wantEqual(t, "a spent budget's f", minimize(t, c, s.objective(), withBudget(valley(), 5), journal).F, result.F)
	wantEqual(t, "calls", s.calls.Load(), 80)
	result = minimize(t, c, s.objective(), valley(), journal)
	wantMinimum(t, result, 1, 1)
	wantEqual(t, "the count", result.Evaluations, s.calls.Load())

	start := valley()
	start.Stopping = &secantv1.Stopping{MaxIterations: new(uint64(15))}
	result = minimize(t, otherProcessor().connect(t), s.objective(), start)
	wantText(t, result.Message, "continued from its best point")
	wantEqual(t, "iterations", result.Iterations, 15)
}
