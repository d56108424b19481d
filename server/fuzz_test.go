package server

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"math"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/secant-opt/secant/gen/secant/v1"
)

// FuzzStream sends any Start, and then lets a script choose what the client does
// at each point. Whatever that is, the stream must end in a Result or in a fault
// of the client's, and the server must keep to the contract on the way.
func FuzzStream(f *testing.F) {
	for text := range badStarts {
		f.Add(bits(f, parse(f, "start {"+text+"}").GetStart()), []byte{})
	}
	for number := range int32(len(pb.Method_name)) {
		for supplies := range int32(len(pb.Supplies_name)) {
			start := &pb.Start{X0: []float64{-1.2, 1}, Method: pb.Method(number), Supplies: pb.Supplies(supplies)}
			f.Add(bits(f, start), []byte{0, 0, 0, byte(number), 0, byte(16*supplies + 1), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0})
		}
	}
	full := parse(f, `start {x0: [0, 1, 2] lower: [-1, -inf, 2] upper: [1, 5, 2] scale: [1, 0, 1] resolution: [0.01, 0, 0] names: ["a", "", "c"]
		noise: 1e-6 parallelism: 4 parallelism_changes {after_round: 2 parallelism: 9} stopping {step_tolerance: 0 target: -1}
		supplies: SUPPLIES_RESIDUALS fit {loss: LOSS_HUBER loss_scale: 2} progress_x: true return_inverse_hessian: true}`).GetStart()
	for move := range byte(16) {
		f.Add(bits(f, full), []byte{0, 0, move, 0, 0, 0, 0, 0, 0, 0, 0, 0})
		f.Add(bits(f, small()), []byte{0, move, 0, 0, move, 10, 0})
	}

	// Whole runs, from awkward starts, with a hard answer every so often.
	for i, text := range []string{
		`x0: [0, 1, 2] lower: [-1, -inf, 2] upper: [0.5, 5, 2] resolution: [0.01, 0, 0]`,
		`x0: [1e300, -1e-300] scale: [1e-9, 1e9] relative_noise: 0.1`,
		`x0: [1, 1] parallelism: 4294967295 stopping {gradient_tolerance: 0}`,
	} {
		for _, method := range []pb.Method{pb.Method_METHOD_AUTO, pb.Method_METHOD_LBFGS} {
			for supplies := range int32(len(pb.Supplies_name)) {
				start := parse(f, "start {"+text+"}").GetStart()
				start.Method, start.Supplies = method, pb.Supplies(supplies)
				f.Add(bits(f, start), bytes.Repeat(append(make([]byte, 30), byte(16*(5*i+int(supplies))+1)), 8))
			}
		}
	}

	for i, text := range []string{
		`constraints {upper: 0.5} constraints {lower: 1 upper: 1 coefficients: [1, 1]}`,
		`constraints {lower: 0 upper: 0 tolerance: 0} constraints {lower: 1e300} parallelism: 5`,
		`search: SEARCH_GLOBAL seed: 18446744073709551615 lower: [-2, -2] upper: [2, 2] constraints {upper: 0}`,
		`search: SEARCH_GLOBAL scale: [1e300, 1] parallelism: 4294967295`,
		`confidence: 0.999999`,
		`confidence: 0.5 likelihood: true constraints {upper: 0}`,
	} {
		for supplies := range int32(len(pb.Supplies_name)) {
			start := parse(f, "start {x0: [-1.2, 1] "+text+"}").GetStart()
			start.Supplies = pb.Supplies(supplies)
			f.Add(bits(f, start), bytes.Repeat(append(make([]byte, 30), byte(16*(5*i+int(supplies))+10)), 8))
		}
	}

	var log logbook
	panics := slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelError}))
	server := serve(f, Config{Logger: panics, Limits: Limits{MaxVariables: 12, MaxMemoryBytes: 64 << 20}})
	f.Fuzz(func(t *testing.T, wire, script []byte) {
		start := new(pb.Start)
		if proto.Unmarshal(wire, start) != nil {
			return
		}
		err := play(t, server.start(t, start), start, script)
		switch status.Code(err) {
		case codes.OK, codes.InvalidArgument, codes.ResourceExhausted, codes.Canceled:
		default:
			t.Fatalf("%v\n%s", err, &log)
		}
		server.awaitRuns(t, 0)
	})
}

// play follows the script and then closes its side.
func play(t *testing.T, c *talk, start *pb.Start, script []byte) error {
	var asked uint64
	var result *pb.Result
	var held []*pb.Answer
	for {
		if len(script) == 0 {
			check(t, c.CloseSend())
		}
		response, err := c.Recv()
		if errors.Is(err, io.EOF) && result != nil {
			return nil
		} else if err != nil {
			return err
		} else if result != nil {
			t.Fatalf("%v came after the result", response)
		}
		if result = response.GetResult(); result != nil {
			if result.Evaluations > asked || len(result.X) != len(start.X0) || result.Status == 0 || result.Success && math.IsNaN(result.F) {
				t.Fatalf("after %d points: %v", asked, result)
			}
		}
		for _, point := range response.GetEvaluate().GetPoints() {
			asked++
			checkPoint(t, point, asked, start)
			if len(script) > 0 {
				held = move(c, script[0], constrain(valley{supplies: start.Supplies}.evaluate(point), point, start), held)
				script = script[1:]
			}
		}
		if len(held) > 0 {
			c.say(reply(held...))
			held = nil
		}
	}
}

// constrain makes each computed constraint one of the variables.
func constrain(answer *pb.Answer, point *pb.Point, start *pb.Start) *pb.Answer {
	for i, constraint := range start.Constraints {
		if len(constraint.Coefficients) > 0 {
			continue
		}
		answer.Constraints = append(answer.Constraints, point.X[i%len(point.X)])
		if point.WantDerivative {
			row := make([]float64, len(point.X))
			row[i%len(row)] = 1
			answer.ConstraintJacobian = append(answer.ConstraintJacobian, row...)
		}
	}
	return answer
}

func checkPoint(t *testing.T, point *pb.Point, id uint64, start *pb.Start) {
	budget := start.GetStopping().GetMaxEvaluations()
	if point.Id != id || len(point.X) != len(start.X0) || budget > 0 && id > budget {
		t.Fatalf("point %d is %v", id, point)
	}
	for i, v := range point.X {
		if math.IsNaN(v) || math.IsInf(v, 0) || len(start.Lower) > 0 && v < start.Lower[i] || len(start.Upper) > 0 && v > start.Upper[i] {
			t.Fatalf("%v is not finite, or is out of bounds", point)
		}
	}
}

var extremes = []float64{0, 1, -1, math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, -math.MaxFloat64,
	math.SmallestNonzeroFloat64, 1e-300, 1e150, -1e149, 1e-9, 1e9, 0.5, -1e20}

// move does one thing with a right answer, and returns the answers held back.
func move(c *talk, code byte, answer *pb.Answer, held []*pb.Answer) []*pb.Answer {
	argument := code / 16
	overwrite := func(lists ...[]float64) {
		for _, list := range lists {
			if len(list) > 0 {
				list[0] = extremes[argument]
			}
		}
	}
	switch code % 16 {
	case 1:
		overwrite(answer.Residuals)
		if answer.F != nil {
			answer.F = &extremes[argument]
		}
	case 2:
		overwrite(answer.Gradient, answer.Jacobian, answer.ConstraintJacobian)
	case 3:
		answer.Gradient, answer.Jacobian, answer.ConstraintJacobian = nil, nil, nil
	case 4:
		answer = &pb.Answer{Id: answer.Id, Failure: new("")}
	case 5:
		return append([]*pb.Answer{answer}, held...)
	case 6:
		c.say(heartbeat(), reply())
	case 7:
		c.say(stop("enough"))
	case 8:
		c.say([]*pb.MinimizeRequest{
			reply(answer), reply(&pb.Answer{Id: answer.Id}), reply(&pb.Answer{Id: math.MaxUint64, F: answer.F}), begin(small()), {},
			reply(&pb.Answer{Id: answer.Id, F: answer.F, Residuals: answer.Residuals, Gradient: extremes, Jacobian: extremes}),
			reply(offsets(25)(&pb.Point{Id: answer.Id, X: extremes[:1]})), stop(""),
		}[argument%8])
	case 9:
		if argument == 0 {
			c.cancel()
			return nil
		}
	case 10:
		overwrite(answer.Constraints)
	case 11:
		answer.Constraints, answer.ConstraintSizes = extremes[:argument], []uint32{uint32(argument)}
	}
	c.say(reply(answer))
	return held
}
