package server

import (
	"slices"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	pb "github.com/secant-opt/secant/gen/secant/v1"
)

func fitOf(n int) *pb.Start {
	return &pb.Start{X0: make([]float64, n), Supplies: pb.Supplies_SUPPLIES_RESIDUALS}
}

func TestDescribeStatesTheLimits(t *testing.T) {
	got := describe(t, serve(t, Config{Limits: Limits{1, 2, 3, 4, 5, 6, 7 * time.Second, 8 * time.Second}})).Limits
	want := &pb.Limits{
		MaxRuns: 1, MaxVariables: 2, MaxDenseVariables: 3, MaxResiduals: 4,
		MaxMessageBytes: 5, MaxMemoryBytes: 6, StartTimeoutSeconds: 7, IdleTimeoutSeconds: 8,
	}
	if !proto.Equal(got, want) {
		t.Fatal(got)
	}
}

func TestBadConfigIsRefused(t *testing.T) {
	for _, config := range []Config{{Limits: Limits{MaxRuns: -1}}, {Heartbeat: -1}, {Tokens: []string{""}}, {Tokens: []string{"a b"}}} {
		if _, err := New(config); err == nil {
			t.Errorf("%+v was accepted", config)
		}
	}
}

func TestDenseMethodOnAHugeProblemPointsToLBFGS(t *testing.T) {
	f := serve(t, Config{Limits: DefaultLimits()})
	f.start(t, origin(100_000, pb.Method_METHOD_BFGS)).wantRefusal(nil, codes.ResourceExhausted, "--max-dense-variables", "100000", "5000", "LBFGS")
	f.wantMetrics(t, `secant_refusals_total{reason="max-dense-variables"} 1`, `secant_errors_total{code="ResourceExhausted"} 1`)
}

func TestLimitedMemoryMethodEscapesTheDenseLimit(t *testing.T) {
	f := serve(t, Config{Limits: Limits{MaxDenseVariables: 3}})
	f.start(t, origin(3, pb.Method_METHOD_BFGS)).wantSuccess(bowl)
	f.start(t, origin(4, pb.Method_METHOD_LBFGS)).wantSuccess(bowl)
}

func TestLimitsAdmitTheirOwnValue(t *testing.T) {
	f := serve(t, Config{Limits: Limits{MaxVariables: 3, MaxResiduals: 10}})
	f.start(t, fitOf(3)).wantSuccess(offsets(10))
	f.start(t, fitOf(4)).wantRefusal(nil, codes.ResourceExhausted, "--max-variables")
	f.start(t, fitOf(3)).wantRefusal(offsets(11), codes.ResourceExhausted, "--max-residuals", "11")

	weighted := fitOf(3)
	weighted.Fit = &pb.FitOptions{Weights: slices.Repeat([]float64{1}, 11)}
	f.start(t, weighted).wantRefusal(nil, codes.ResourceExhausted, "--max-residuals")
}

func TestLargeMessageIsRefused(t *testing.T) {
	f := serve(t, Config{Limits: Limits{MaxMessageBytes: 5000}})
	f.start(t, fitOf(2)).wantRefusal(offsets(1000), codes.ResourceExhausted, "message larger than max", "5000")
}

func TestRunsAreLimitedAndMakeRoomAsTheyEnd(t *testing.T) {
	f := serve(t, Config{Limits: Limits{MaxRuns: 1}})
	f.open(t) // a stream that has not begun a run takes no one's place
	resume := f.held(t, small())
	f.start(t, small()).wantRefusal(nil, codes.ResourceExhausted, "--max-runs")
	f.wantMetrics(t, "secant_runs_active 1")
	resume()
	for range 20 {
		converse(f.start(t, small()), bowl, nil) // does not wait for the stream to close
	}
}

func TestRunsShareOneMemoryBudget(t *testing.T) {
	large := origin(200, pb.Method_METHOD_BFGS)
	probe := serve(t, Config{})
	probe.held(t, large)
	_, need := probe.service.ledger.inUse()

	f := serve(t, Config{Limits: Limits{MaxMemoryBytes: need * 3 / 2}})
	f.start(t, origin(1000, pb.Method_METHOD_BFGS)).wantRefusal(nil, codes.ResourceExhausted, "--max-memory-bytes", "LBFGS")
	f.start(t, fitOf(2)).wantRefusal(offsets(need/doubleBytes), codes.ResourceExhausted, "--max-memory-bytes")
	f.awaitRuns(t, 0)

	resume := f.held(t, large)
	f.start(t, large).wantRefusal(nil, codes.ResourceExhausted, "--max-memory-bytes", "other runs", "try again")
	f.start(t, small()).wantSuccess(bowl)
	resume()
	f.held(t, large)
}

func TestStartMustComeInTime(t *testing.T) {
	f := serve(t, Config{}, func(s *service) { s.limits.StartTimeout = 20 * time.Millisecond })
	f.open(t).wantRefusal(nil, codes.DeadlineExceeded, "--start-timeout")
}

func TestHeartbeatsDoNotLiftTheIdleCap(t *testing.T) {
	f := serve(t, Config{Heartbeat: time.Millisecond, Limits: Limits{IdleTimeout: 100 * time.Millisecond}})
	c := f.start(t, small())
	for {
		c.say(heartbeat())
		if _, err := c.Recv(); err != nil {
			wantStatus(t, err, codes.DeadlineExceeded, "--idle-timeout")
			return
		}
	}
}

func TestRunThatGetsAnswersOutlivesTheTimeouts(t *testing.T) {
	t.Parallel()
	const timeout = 2 * time.Second
	f := serve(t, Config{Limits: Limits{StartTimeout: timeout, IdleTimeout: timeout}})
	f.start(t, origin(20, pb.Method_METHOD_NGOCSSR1)).wantSuccess(func(p *pb.Point) *pb.Answer {
		if p.Id < 30 { // one round alone outlasts the cap
			time.Sleep(timeout / 20)
		}
		return bowl(p)
	})
}
