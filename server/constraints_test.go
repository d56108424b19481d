package server

import (
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	pb "github.com/secant-opt/secant/gen/secant/v1"
)

// capped is bowl under one constraint, that each of count copies of x[0] be at most 0.
func capped(count int) (*pb.Start, function) {
	start := &pb.Start{X0: []float64{-1, 0}, Constraints: []*pb.Constraint{{Upper: new(0.0)}}}
	return start, func(point *pb.Point) *pb.Answer {
		answer := bowl(point)
		answer.Constraints, answer.ConstraintSizes = slices.Repeat(point.X[:1], count), []uint32{uint32(count)}
		return answer
	}
}

func TestBadConstraintsInAnAnswerNameTheField(t *testing.T) {
	f := serve(t, Config{})
	for text, field := range map[string]string{
		``:                    "constraints has 0",
		`constraints: [1, 2]`: "constraints has 2",
		`constraints: 1 constraint_sizes: 4294967295`:  "constraints has 1",
		`constraints: [1, 2] constraint_sizes: [1, 1]`: "constraint_sizes has 2",
		`constraints: 1 constraint_jacobian: 1`:        "constraint_jacobian has 1",
	} {
		start, _ := capped(1)
		c := f.start(t, start)
		c.round()
		c.say(parse(t, "reply {answers {id: 1 f: 1 "+text+"}}"))
		c.wantRefusal(nil, codes.InvalidArgument, "reply.answers[0]."+field)
	}
}

func TestConstrainedValuesCountAgainstTheLimits(t *testing.T) {
	f := serve(t, Config{Limits: Limits{MaxResiduals: 300}})
	start, evaluate := capped(301)
	f.start(t, start).wantRefusal(evaluate, codes.ResourceExhausted, "--max-residuals", "301")

	start, evaluate = capped(300)
	start.MaxMessageBytes = new(uint64(40_000))
	f.start(t, start).wantRefusal(evaluate, codes.ResourceExhausted, "start.max_message_bytes", "start.constraints")
	start.Constraints = slices.Repeat(start.Constraints, 300)
	f.start(t, start).wantRefusal(nil, codes.ResourceExhausted, "start.max_message_bytes", "start.constraints")
}

func TestAFloodOfConstraintsIsRefusedBeforeItIsDecoded(t *testing.T) {
	start, _ := capped(1)
	start.Constraints = slices.Repeat(start.Constraints, 2*spareEntries)
	serve(t, Config{Limits: Limits{MaxVariables: 10}}).start(t, start).wantRefusal(nil, codes.InvalidArgument, "start.constraints", "far more")
}

func TestLongNamesOfConstraintsDoNotLoseTheResult(t *testing.T) {
	const count = 50
	start, _ := capped(1)
	start.Constraints = slices.Repeat([]*pb.Constraint{{Upper: new(-1.0), Name: strings.Repeat("\U000E0001", textBytes)}}, count)
	result := serve(t, Config{}).start(t, start).result(func(point *pb.Point) *pb.Answer {
		answer := bowl(point)
		answer.Constraints = slices.Repeat([]float64{answer.GetF()}, count)
		return answer
	})
	if result.Success || len(result.Constraints) != count || len(result.Message) > textBytes {
		t.Fatalf("%v, with %d states and a message of %d bytes", result.Status, len(result.Constraints), len(result.Message))
	}
}
