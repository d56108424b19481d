package server

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	pb "github.com/secant-opt/secant/gen/secant/v1"
)

// The command line can override these, to search further.
func init() {
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.checks", "40") != nil || flag.Set("rapid.nofailfile", "true") != nil {
		panic("rapid's flags have changed")
	}
}

// valley is Rosenbrock's function with the flaws that could make order matter:
// ties from rounding, failed points and missing derivatives. Each flaw is a
// function of the point alone.
type valley struct {
	supplies pb.Supplies
	// quantum is what answers are rounded to, or 0.
	quantum      float64
	failureOneIn uint64
}

func (v valley) evaluate(point *pb.Point) *pb.Answer {
	x, n := point.X, len(point.X)
	hash := fnv.New64()
	_ = binary.Write(hash, binary.LittleEndian, x)
	luck := hash.Sum64() >> 8
	if v.failureOneIn > 0 && luck%v.failureOneIn == 0 {
		return &pb.Answer{Id: point.Id, Failure: new(fmt.Sprint("no licence for job ", luck))}
	}

	residuals, jacobian := make([]float64, 2*n), make([]float64, 2*n*n)
	for i := range n {
		residuals[i], jacobian[i*n+i] = x[i]-1, 1
		if row := n + i; i > 0 {
			residuals[row] = 10 * (x[i] - x[i-1]*x[i-1])
			jacobian[row*n+i], jacobian[row*n+i-1] = 10, -20*x[i-1]
		}
	}
	f, gradient := 0.0, make([]float64, n)
	for row, r := range residuals {
		f += r * r
		for i := range n {
			gradient[i] += 2 * r * jacobian[row*n+i]
		}
		if v.quantum > 0 {
			residuals[row] = math.Round(r/v.quantum) * v.quantum
		}
	}
	if v.quantum > 0 {
		f = math.Round(f/v.quantum) * v.quantum
	}
	if !point.WantDerivative || v.failureOneIn > 0 && luck%v.failureOneIn == 1 {
		gradient, jacobian = nil, nil
	}
	if v.supplies >= pb.Supplies_SUPPLIES_RESIDUALS {
		return &pb.Answer{Id: point.Id, Residuals: residuals, Jacobian: jacobian}
	}
	return &pb.Answer{Id: point.Id, F: &f, Gradient: gradient}
}

func drawRun(t *rapid.T, info *pb.MethodInfo) (*pb.Start, valley) {
	lowest := int32(pb.Supplies_SUPPLIES_VALUE)
	if info.NeedsResiduals {
		lowest = int32(pb.Supplies_SUPPLIES_RESIDUALS)
	}
	n := rapid.SampledFrom([]int{5, 3, 2, 1}).Draw(t, "n")
	start := &pb.Start{
		X0:          rapid.SliceOfN(rapid.SampledFrom([]float64{-1.2, 0, 0.5, 1, 2}), n, n).Draw(t, "x0"),
		Method:      info.Method,
		Supplies:    pb.Supplies(rapid.Int32Range(lowest, int32(pb.Supplies_SUPPLIES_RESIDUALS_AND_JACOBIAN)).Draw(t, "supplies")),
		Parallelism: new(rapid.SampledFrom([]uint32{16, 1, 3}).Draw(t, "parallelism")),
		Stopping:    &pb.Stopping{MaxEvaluations: new(rapid.SampledFrom([]uint64{17, 60, 150, 4, 1}).Draw(t, "budget"))},

		ReturnInverseHessian: true,
	}
	start.ReturnResiduals = suppliesResiduals(start)
	if info.TakesBounds && rapid.Bool().Draw(t, "bounded") {
		start.Lower, start.Upper = slices.Repeat([]float64{-1}, len(start.X0)), slices.Repeat([]float64{0.9}, len(start.X0))
	}
	return start, valley{
		supplies:     start.Supplies,
		quantum:      rapid.SampledFrom([]float64{0, 1, 1e-3}).Draw(t, "quantum"),
		failureOneIn: rapid.SampledFrom([]uint64{0, 20, 3, 1}).Draw(t, "failureOneIn"),
	}
}

// converse returns the points asked for and the result. With a source of chance
// it shuffles each round's answers, and groups them at random.
func converse(c *talk, evaluate function, chance *rand.Rand) ([]*pb.Point, *pb.Result) {
	var asked []*pb.Point
	for {
		points, result := c.round()
		if result != nil {
			return asked, result
		}
		asked = append(asked, points...)
		pending := answers(evaluate, points)
		if chance == nil {
			c.say(reply(pending...))
			continue
		}
		chance.Shuffle(len(pending), func(i, j int) { pending[i], pending[j] = pending[j], pending[i] })
		for len(pending) > 0 {
			group := chance.IntN(len(pending) + 1)
			if group == 0 {
				c.say(heartbeat())
			}
			c.say(reply(pending[:group]...))
			pending = pending[group:]
		}
	}
}

// bits compares as the wire does, where NaN equals itself and 0 is not -0.
func bits(t failer, message proto.Message) []byte {
	wire, err := proto.Marshal(message)
	check(t, err)
	return wire
}

func forEveryMethod(t *testing.T, property func(*rapid.T, *fixture, *pb.Start, valley)) {
	f := serve(t, Config{})
	for _, info := range describe(t, f).Methods {
		t.Run(info.Method.String(), rapid.MakeCheck(func(t *rapid.T) {
			start, v := drawRun(t, info)
			property(t, f, start, v)
		}))
	}
}

func TestOrderAndGroupingOfRepliesChangeNoBit(t *testing.T) {
	forEveryMethod(t, func(t *rapid.T, f *fixture, start *pb.Start, v valley) {
		points, result := converse(f.start(t, start), v.evaluate, nil)
		chance := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "shuffle"), 0))
		otherPoints, otherResult := converse(f.start(t, start), v.evaluate, chance)
		if !bytes.Equal(bits(t, &pb.Evaluate{Points: points}), bits(t, &pb.Evaluate{Points: otherPoints})) {
			t.Fatalf("the points differ:\n%v\n%v", points, otherPoints)
		}
		if !bytes.Equal(bits(t, result), bits(t, otherResult)) {
			t.Fatalf("the results differ:\n%v\n%v", result, otherResult)
		}
	})
}

func TestResultIsAnEvaluatedPairWithinTheBudget(t *testing.T) {
	forEveryMethod(t, func(t *rapid.T, f *fixture, start *pb.Start, v valley) {
		points, result := converse(f.start(t, start), v.evaluate, nil)
		if budget := start.Stopping.GetMaxEvaluations(); uint64(len(points)) > budget || uint64(len(points)) != result.Evaluations {
			t.Fatalf("asked for %d points and counted %d, with a budget of %d", len(points), result.Evaluations, budget)
		}
		for i, point := range points {
			if point.Id != uint64(i+1) {
				t.Fatalf("point %d has the id %d", i+1, point.Id)
			}
		}
		if !slices.ContainsFunc(points, func(p *pb.Point) bool { return slices.Equal(p.X, result.X) }) {
			t.Fatalf("x = %v was never evaluated", result.X)
		}
		switch given := v.evaluate(&pb.Point{X: result.X}); {
		case given.Failure != nil:
			if !math.IsNaN(result.F) || result.FailedEvaluations != result.Evaluations {
				t.Fatalf("x is a failed point: %v", result)
			}
		case given.F != nil:
			if result.F != *given.F {
				t.Fatalf("f is %v, but the client gave %v", result.F, *given.F)
			}
		case !slices.Equal(result.Fit.GetResiduals(), given.Residuals):
			t.Fatalf("the residuals are %v, but the client gave %v", result.Fit.GetResiduals(), given.Residuals)
		}
	})
}

// Resuming with a larger budget relies on this.
func TestBudgetsAndTargetOnlyCutARunShort(t *testing.T) {
	forEveryMethod(t, func(t *rapid.T, f *fixture, start *pb.Start, v valley) {
		full, _ := converse(f.start(t, start), v.evaluate, nil)
		start.Stopping = &pb.Stopping{
			MaxEvaluations: new(rapid.Uint64Range(1, uint64(len(full))).Draw(t, "evaluations")),
			MaxIterations:  rapid.Ptr(rapid.Uint64Range(0, 10), true).Draw(t, "iterations"),
			Target:         rapid.Ptr(rapid.Float64Range(0, 10), true).Draw(t, "target"),
		}
		short, _ := converse(f.start(t, start), v.evaluate, nil)
		if !proto.Equal(&pb.Evaluate{Points: short}, &pb.Evaluate{Points: full[:len(short)]}) {
			t.Fatalf("the points differ:\n%v\n%v", short, full)
		}
	})
}
