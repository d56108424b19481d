package server

import (
	"math"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	pb "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

// A round of these is 32 MB each way, and the client reads nothing while it writes.
func TestLargeRoundsPassAPlainClientOnDefaultLimits(t *testing.T) {
	const n = 2000
	f := serve(t, Config{Limits: DefaultLimits()})
	for supplies, evaluate := range map[pb.Supplies]function{pb.Supplies_SUPPLIES_VALUE: bowl, pb.Supplies_SUPPLIES_RESIDUALS: offsets(n)} {
		start := &pb.Start{X0: slices.Repeat([]float64{2}, n), Method: pb.Method_METHOD_BFGS}
		start.Supplies, start.Stopping = supplies, &pb.Stopping{MaxEvaluations: new(uint64(n + 10))}
		result := f.start(t, start).result(evaluate)
		if result.Evaluations <= n || result.X[0] > 1.99 || result.X[n-1] > 1.99 {
			t.Fatalf("%v: f = %v after %d evaluations: %s", supplies, result.F, result.Evaluations, result.Message)
		}
	}
}

func TestMessagesFitTheLimitThatTheClientStates(t *testing.T) {
	const limit = 40_000
	f := serve(t, Config{})
	f.conn = f.dial(t, grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(limit)))

	start := origin(100, pb.Method_METHOD_NGOCSSR1)
	start.MaxMessageBytes = new(uint64(limit))
	f.start(t, start).wantSuccess(bowl)

	start.ReturnInverseHessian = true
	f.start(t, start).wantRefusal(nil, codes.ResourceExhausted, "start.max_message_bytes", "start.return_inverse_hessian")

	fit := &pb.Start{X0: []float64{0}, Supplies: pb.Supplies_SUPPLIES_RESIDUALS, ReturnResiduals: true, MaxMessageBytes: new(uint64(limit))}
	result := f.start(t, fit).result(offsets(limit / doubleBytes))
	if !result.Success || len(result.Fit.Residuals) > 0 || !strings.Contains(result.Message, "residuals are left out") {
		t.Fatal(result.Message)
	}
}

func TestLongTextFromTheClientDoesNotLoseTheResult(t *testing.T) {
	f := serve(t, Config{})
	long := strings.Repeat("\U000E0001", 1<<20) // 4 MiB, and more once quoted
	start := small()
	start.Names = []string{long, long}
	failed := f.start(t, start).result(func(p *pb.Point) *pb.Answer { return &pb.Answer{Id: p.Id, Failure: &long} })
	stopped := f.open(t, begin(start), stop(long)).result(nil)
	if max(len(failed.Message), len(stopped.Message)) > textBytes {
		t.Fatalf("the messages have %d and %d bytes", len(failed.Message), len(stopped.Message))
	}
}

func TestTheLargestSparePartsAreShedFirst(t *testing.T) {
	const n, limit = 100, 40_000
	x, start := make([]float64, n), &pb.Start{MaxMessageBytes: new(uint64(limit)), ReturnResiduals: true}
	for part, grow := range map[string]func(*solvers.Result){
		"the highest minima":        func(r *solvers.Result) { r.Minima = slices.Repeat(r.Minima, 500) },
		"the highest search_values": func(r *solvers.Result) { r.SearchValues = make([]float64, limit) },
		"the profiles":              func(r *solvers.Result) { r.Intervals = slices.Repeat(r.Intervals, n) },
	} {
		whole := &solvers.Result{
			X: x, Fit: &solvers.Fit{Residuals: x}, Minima: []solvers.Minimum{{X: x}}, SearchValues: x,
			Intervals: []solvers.Interval{{ProfileX: x, ProfileF: x}},
		}
		grow(whole)
		got := resultMessage(whole, start)
		if proto.Size(got) > limit || strings.Count(got.Message, "left out") != 1 || !strings.Contains(got.Message, part) {
			t.Errorf("with too many of %s it has %d bytes, and says %q", part, proto.Size(got), got.Message)
		}
		if len(got.Minima) == 0 || len(got.SearchValues) == 0 || len(got.Intervals) != len(whole.Intervals) || len(got.Fit.Residuals) != n {
			t.Errorf("more than %s was left out", part)
		}
	}
}

func TestAStateAndAnIntervalsEndsFitTheirAllowance(t *testing.T) {
	for _, result := range []*pb.Result{
		{Constraints: []*pb.ConstraintState{{Index: math.MaxUint32, Value: 1, Violation: 1, Tolerance: 1, Active: true, Multiplier: 1}}},
		{Intervals: []*pb.Interval{{Lower: 1, Upper: 1, LowerEnd: 1, UpperEnd: 1}}},
	} {
		if proto.Size(result) > envelopeBytes {
			t.Errorf("%v takes %d bytes", result, proto.Size(result))
		}
	}
}
