package server

import (
	"math"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	reflectionv1 "google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/wrapperspb"

	pb "github.com/secant-opt/secant/gen/secant/v1"
)

func parse(t failer, text string) *pb.MinimizeRequest {
	t.Helper()
	request := new(pb.MinimizeRequest)
	check(t, prototext.Unmarshal([]byte(text), request))
	return request
}

var badStarts = map[string]string{
	``:                                    "start.x0",
	`x0: [0, nan]`:                        "start.x0[1]",
	`x0: [inf]`:                           "start.x0[0]",
	`x0: 0 lower: 2 upper: 1`:             "start.lower[0]",
	`x0: 0 lower: nan`:                    "start.lower[0]",
	`x0: 0 upper: [1, 2]`:                 "start.upper",
	`x0: 0 scale: -1`:                     "start.scale[0]",
	`x0: 0 resolution: inf`:               "start.resolution[0]",
	`x0: 0 names: ["a", "b"]`:             "start.names",
	`x0: 0 noise: -1`:                     "start.noise",
	`x0: 0 method: 999`:                   "start.method",
	`x0: 0 method: -1`:                    "start.method",
	`x0: 0 supplies: 999`:                 "start.supplies",
	`x0: 0 parallelism: 0`:                "start.parallelism",
	`x0: 0 parallelism_changes {}`:        "start.parallelism_changes[0].parallelism",
	`x0: 0 stopping {target: nan}`:        "start.stopping.target",
	`x0: 0 stopping {max_evaluations: 0}`: "start.stopping.max_evaluations",
	`x0: 0 fit {weights: 1}`:              "start.fit",

	`x0: 0 constraints {lower: 2 upper: 1}`:               "start.constraints[0]",
	`x0: 0 constraints {lower: nan}`:                      "start.constraints[0]",
	`x0: 0 constraints {lower: 0 tolerance: -1}`:          "start.constraints[0].tolerance",
	`x0: 0 constraints {lower: 0 coefficients: [1, 2]}`:   "start.constraints[0].coefficients",
	`x0: 0 constraints {lower: 0 coefficients: inf}`:      "start.constraints[0].coefficients",
	`x0: 0 constraints {lower: 0} method: METHOD_BFGS`:    "start.method",
	`x0: 0 search: 999`:                                   "start.search",
	`x0: 0 search: SEARCH_GLOBAL`:                         "start.search",
	`x0: 0 confidence: 0.95`:                              "start.confidence",
	`x0: 0 likelihood: true confidence: 95`:               "start.confidence",
	`x0: 0 likelihood: true confidence: nan`:              "start.confidence",
	`x0: 0 likelihood: true supplies: SUPPLIES_RESIDUALS`: "start.likelihood",

	`x0: 0 supplies: SUPPLIES_RESIDUALS fit {loss: 999}`:       "start.fit.loss",
	`x0: 0 method: METHOD_BFGS options {line_search: 999}`:     "start.options.line_search",
	`x0: 0 method: METHOD_BFGS options {curvature: 2}`:         "start.options.curvature",
	`x0: 0 method: METHOD_NGOCSSR1 options {curvature: 0.5}`:   "start.options.curvature",
	`x0: 0 method: METHOD_NGOCSSR1 lower: 0 upper: 1 scale: 1`: "start.method",
}

func TestBadStartNamesTheField(t *testing.T) {
	f := serve(t, Config{})
	for text, field := range badStarts {
		t.Run(text, func(t *testing.T) {
			f.open(t, parse(t, "start {"+text+"}")).wantRefusal(nil, codes.InvalidArgument, field)
		})
	}
}

func TestStartMustComeFirst(t *testing.T) {
	f := serve(t, Config{})
	for _, first := range [][]*pb.MinimizeRequest{nil, {reply()}, {stop("")}, {heartbeat()}, {{}}} {
		c := f.open(t, first...)
		check(t, c.CloseSend())
		c.wantRefusal(nil, codes.InvalidArgument, "start must be the first")
	}
}

func TestBadRequestNamesTheField(t *testing.T) {
	f := serve(t, Config{})
	const values, residuals = pb.Supplies_SUPPLIES_VALUE_AND_GRADIENT, pb.Supplies_SUPPLIES_RESIDUALS_AND_JACOBIAN
	for _, c := range []struct {
		supplies   pb.Supplies
		text, want string
	}{
		{values, `reply {answers {id: 1}}`, "reply.answers[0].f is not set"},
		{values, `reply {answers {f: 1}}`, "reply.answers[0].id is unknown"},
		{values, `reply {answers {id: 1000 f: 1}}`, "reply.answers[0].id is unknown"},
		{values, `reply {answers {id: 1 f: 1} answers {id: 1 f: 1}}`, "reply.answers[1].id was answered already"},
		{values, `reply {answers {id: 1 f: 1 gradient: [1, 2, 3]}}`, "reply.answers[0].gradient has 3 entries"},
		{values, `reply {answers {id: 1 f: 1 failure: ""}}`, "reply.answers[0].failure"},
		{values, `reply {answers {id: 1 residuals: 1}}`, "reply.answers[0].residuals"},
		{residuals, `reply {answers {id: 1 f: 1}}`, "reply.answers[0].f is set"},
		{residuals, `reply {answers {id: 1}}`, "reply.answers[0].residuals is empty"},
		{residuals, `reply {answers {id: 1 residuals: 1 jacobian: 1}}`, "reply.answers[0].jacobian has 1 entries"},
		{values, `start {x0: 1}`, "start was sent twice"},
		{values, ``, "kind is not set"},
	} {
		t.Run(c.text, func(t *testing.T) {
			start := small()
			start.Supplies = c.supplies
			talk := f.start(t, start)
			talk.round()
			talk.say(parse(t, c.text))
			talk.wantRefusal(nil, codes.InvalidArgument, c.want)
		})
	}
}

func TestAnswerToAnEarlierRoundIsRefused(t *testing.T) {
	c := serve(t, Config{}).start(t, small())
	first, _ := c.round()
	c.say(reply(answers(bowl, first)...))
	c.round()
	c.say(reply(bowl(first[0])))
	c.wantRefusal(nil, codes.InvalidArgument, "id was answered already", "point 1")
}

func TestChangingResidualCountNamesBothLengths(t *testing.T) {
	c := serve(t, Config{}).start(t, &pb.Start{X0: []float64{0, 0}, Supplies: pb.Supplies_SUPPLIES_RESIDUALS})
	c.wantRefusal(func(p *pb.Point) *pb.Answer { return offsets(4 + int(p.Id))(p) }, codes.InvalidArgument, "residuals has 6", "had 5")
}

func TestAnotherKindOfMessageIsRefused(t *testing.T) {
	c := serve(t, Config{}).open(t)
	check(t, c.SendMsg(wrapperspb.String("not a Start")))
	c.wantRefusal(nil, codes.InvalidArgument, "not a MinimizeRequest")
}

func TestZeroIsAValue(t *testing.T) {
	start := &pb.Start{X0: []float64{1, 1}, Stopping: &pb.Stopping{Target: new(0.0)}}
	result := serve(t, Config{}).start(t, start).result(bowl)
	if result.Status != pb.Status_STATUS_TARGET_REACHED || result.F != 0 || result.FailedEvaluations != 0 {
		t.Fatal(result)
	}
}

func TestFailedStartIsAskedForThreeTimes(t *testing.T) {
	atStart := 0
	result := serve(t, Config{}).start(t, small()).result(func(p *pb.Point) *pb.Answer {
		if slices.Equal(p.X, small().X0) {
			atStart++
		}
		return &pb.Answer{Id: p.Id, Failure: new("no licence")}
	})
	if atStart != 3 || result.Status != pb.Status_STATUS_FAILED_START || !math.IsNaN(result.F) || !strings.Contains(result.Message, "no licence") {
		t.Fatal(atStart, result)
	}
}

func TestStopKeepsTheAnswersOfAnUnfinishedRound(t *testing.T) {
	f := serve(t, Config{})
	for reason, end := range map[string]func(*talk){
		"time is up":      func(c *talk) { c.say(stop("time is up"), reply(&pb.Answer{Id: 1000})) },
		"closed its side": func(c *talk) { check(t, c.CloseSend()) },
	} {
		c := f.start(t, origin(3, pb.Method_METHOD_NGOCSSR1))
		points, _ := c.round()
		for len(points) < 2 {
			c.say(reply(answers(bowl, points)...))
			points, _ = c.round()
		}
		last := points[len(points)-1]
		c.say(reply(&pb.Answer{Id: last.Id, F: new(-5.0)}))
		end(c)
		result := c.result(nil)
		if result.Status != pb.Status_STATUS_STOPPED || result.F != -5 || !slices.Equal(result.X, last.X) || !strings.Contains(result.Message, reason) {
			t.Fatal(result)
		}
	}
}

func TestProgressHoldsXOnlyOnRequest(t *testing.T) {
	f := serve(t, Config{})
	for _, wanted := range []bool{false, true} {
		start := small()
		start.ProgressX = wanted
		c := f.start(t, start)
		var progress *pb.Progress
		for progress == nil {
			response, err := c.Recv()
			check(t, err)
			c.say(reply(answers(bowl, response.GetEvaluate().GetPoints())...))
			progress = response.GetProgress()
		}
		if progress.Iterations != 1 || (len(progress.X) > 0) != wanted || wanted && bowl(&pb.Point{X: progress.X}).GetF() != progress.F {
			t.Fatal(progress)
		}
	}
}

func TestEvaluateCountsIterationsWithOrWithoutProgress(t *testing.T) {
	f := serve(t, Config{})
	for _, omit := range []bool{false, true} {
		start := small()
		start.OmitProgress = omit
		c := f.start(t, start)
		var reported, counted uint64
		for {
			response, err := c.Recv()
			check(t, err)
			if response.GetResult() != nil {
				break
			}
			reported = max(reported, response.GetProgress().GetIterations())
			if evaluate := response.GetEvaluate(); evaluate != nil {
				if counted = evaluate.GetIterations(); !omit && counted != reported {
					t.Fatalf("Evaluate counts %d iterations, and Progress %d", counted, reported)
				}
				c.say(reply(answers(bowl, evaluate.GetPoints())...))
			}
		}
		if counted == 0 || (reported == 0) != omit {
			t.Errorf("with omit_progress %v, Evaluate counted %d iterations and Progress %d", omit, counted, reported)
		}
	}
}

func describe(t failer, f *fixture) *pb.DescribeResponse {
	response, err := pb.NewOptimizerServiceClient(f.conn).Describe(t.Context(), &pb.DescribeRequest{})
	check(t, err)
	return response
}

func TestDescribeListsEveryMethodWithRealOptions(t *testing.T) {
	response := describe(t, serve(t, Config{}))
	options := new(pb.MethodOptions).ProtoReflect().Descriptor().Fields()
	listed := map[pb.Method]bool{pb.Method_METHOD_UNSPECIFIED: true}
	for _, info := range response.Methods {
		listed[info.Method] = true
		for _, name := range info.Options {
			if options.ByName(protoreflect.Name(name)) == nil {
				t.Errorf("%v has the option %q, which MethodOptions lacks", info.Method, name)
			}
		}
	}
	if len(listed) != len(pb.Method_name) || response.Version == "" {
		t.Fatal(response)
	}
}

func TestHealthAndReflection(t *testing.T) {
	f := serve(t, Config{})
	const name = "secant.v1.OptimizerService"
	for _, service := range []string{"", name} {
		health, err := healthv1.NewHealthClient(f.conn).Check(t.Context(), &healthv1.HealthCheckRequest{Service: service})
		if health.GetStatus() != healthv1.HealthCheckResponse_SERVING {
			t.Fatal(service, health, err)
		}
	}
	stream, err := reflectionv1.NewServerReflectionClient(f.conn).ServerReflectionInfo(t.Context())
	check(t, err)
	check(t, stream.Send(&reflectionv1.ServerReflectionRequest{
		MessageRequest: &reflectionv1.ServerReflectionRequest_FileContainingSymbol{FileContainingSymbol: name},
	}))
	if response, err := stream.Recv(); len(response.GetFileDescriptorResponse().GetFileDescriptorProto()) == 0 {
		t.Fatal(response, err)
	}
}
