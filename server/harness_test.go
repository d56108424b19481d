package server

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	pb "github.com/secant-opt/secant/gen/secant/v1"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience turns a hang into a failure. No test waits for it to pass.
const patience = 2 * time.Minute

// failer is what testing.T, testing.F and rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
	Context() context.Context
	Cleanup(func())
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantStatus(t failer, err error, code codes.Code, phrases ...string) {
	t.Helper()
	if status.Code(err) != code {
		t.Fatalf("got %v, want the code %v", err, code)
	}
	for _, phrase := range phrases {
		if !strings.Contains(status.Convert(err).Message(), phrase) {
			t.Fatalf("%v does not mention %q", err, phrase)
		}
	}
}

func eventually(t failer, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// fixture is a real server on loopback, with a client on gRPC's default limits.
type fixture struct {
	*Server
	address string
	conn    *grpc.ClientConn
}

func serve(t failer, config Config, adjust ...func(*service)) *fixture {
	t.Helper()
	s, err := New(config)
	check(t, err)
	for _, change := range adjust {
		change(s.service)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	served := make(chan error)
	go func() { served <- s.Serve(listener) }()
	f := &fixture{Server: s, address: listener.Addr().String()}
	t.Cleanup(func() {
		s.Shutdown(t.Context())
		check(t, <-served)
		f.awaitRuns(t, 0)
		if _, bytes := s.service.ledger.inUse(); bytes != 0 {
			t.Fatalf("%d bytes are still reserved", bytes)
		}
	})
	f.conn = f.dial(t)
	return f
}

func (f *fixture) dial(t failer, options ...grpc.DialOption) *grpc.ClientConn {
	options = append([]grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy()}, options...)
	conn, err := grpc.NewClient(f.address, options...)
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

func (f *fixture) awaitRuns(t failer, want int) {
	t.Helper()
	eventually(t, "the number of runs settles", func() bool { runs, _ := f.service.ledger.inUse(); return runs == want })
}

func (f *fixture) wantMetrics(t failer, lines ...string) {
	t.Helper()
	page := httptest.NewRecorder()
	f.Metrics().ServeHTTP(page, httptest.NewRequest("GET", "/metrics", nil))
	for _, line := range lines {
		if !strings.Contains(page.Body.String(), "\n"+line+"\n") {
			t.Fatalf("the metrics lack %q:\n%s", line, page.Body)
		}
	}
}

// talk is the client's side of one stream.
type talk struct {
	pb.OptimizerService_MinimizeClient
	t      failer
	cancel func()
}

func (f *fixture) open(t failer, requests ...*pb.MinimizeRequest) *talk {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	stream, err := pb.NewOptimizerServiceClient(f.conn).Minimize(ctx)
	check(t, err)
	c := &talk{stream, t, cancel}
	c.say(requests...)
	return c
}

func (f *fixture) start(t failer, start *pb.Start) *talk {
	t.Helper()
	return f.open(t, begin(start))
}

func (c *talk) say(requests ...*pb.MinimizeRequest) {
	c.t.Helper()
	for _, request := range requests {
		if err := c.Send(request); !errors.Is(err, io.EOF) { // Recv gives the reason for EOF
			check(c.t, err)
		}
	}
}

// round returns every point of the next round, or else the result.
func (c *talk) round() ([]*pb.Point, *pb.Result) {
	c.t.Helper()
	var points []*pb.Point
	for {
		response, err := c.Recv()
		check(c.t, err)
		points = append(points, response.GetEvaluate().GetPoints()...)
		if response.GetResult() != nil || len(points) > 0 && uint64(len(points)) == response.GetEvaluate().GetRoundSize() {
			return points, response.GetResult()
		}
	}
}

// finish is the plain client: receive, evaluate, send. With a nil function it
// answers nothing.
func (c *talk) finish(evaluate function) (*pb.Result, error) {
	c.t.Helper()
	var result *pb.Result
	for {
		response, err := c.Recv()
		if errors.Is(err, io.EOF) && result != nil {
			return result, nil
		} else if err != nil {
			return nil, err
		} else if result != nil {
			c.t.Fatalf("%v came after the result", response)
		}
		result = response.GetResult()
		for _, point := range response.GetEvaluate().GetPoints() {
			if evaluate != nil {
				c.say(reply(evaluate(point)))
			}
		}
	}
}

func (c *talk) result(evaluate function) *pb.Result {
	c.t.Helper()
	result, err := c.finish(evaluate)
	check(c.t, err)
	return result
}

func (c *talk) wantSuccess(evaluate function) {
	c.t.Helper()
	if result := c.result(evaluate); !result.Success {
		c.t.Fatalf("the run did not succeed: %v", result)
	}
}

func (c *talk) wantRefusal(evaluate function, code codes.Code, phrases ...string) {
	c.t.Helper()
	_, err := c.finish(evaluate)
	wantStatus(c.t, err, code, phrases...)
}

// held starts a run on bowl and leaves its first round unanswered until resume is
// called, which must then bring it to success.
func (f *fixture) held(t failer, start *pb.Start) (resume func()) {
	t.Helper()
	c := f.start(t, start)
	points, _ := c.round()
	return func() {
		t.Helper()
		c.say(reply(answers(bowl, points)...))
		c.wantSuccess(bowl)
	}
}

func begin(start *pb.Start) *pb.MinimizeRequest {
	return &pb.MinimizeRequest{Kind: &pb.MinimizeRequest_Start{Start: start}}
}

func reply(answers ...*pb.Answer) *pb.MinimizeRequest {
	return &pb.MinimizeRequest{Kind: &pb.MinimizeRequest_Reply{Reply: &pb.Reply{Answers: answers}}}
}

func stop(reason string) *pb.MinimizeRequest {
	return &pb.MinimizeRequest{Kind: &pb.MinimizeRequest_Stop{Stop: &pb.Stop{Reason: reason}}}
}

func heartbeat() *pb.MinimizeRequest {
	return &pb.MinimizeRequest{Kind: &pb.MinimizeRequest_Heartbeat{Heartbeat: &pb.Heartbeat{}}}
}

type function func(*pb.Point) *pb.Answer

func answers(evaluate function, points []*pb.Point) []*pb.Answer {
	var all []*pb.Answer
	for _, point := range points {
		all = append(all, evaluate(point))
	}
	return all
}

// bowl is least at (1, 1, ...).
func bowl(point *pb.Point) *pb.Answer {
	f := 0.0
	for _, v := range point.X {
		f += (v - 1) * (v - 1)
	}
	return &pb.Answer{Id: point.Id, F: &f}
}

// offsets gives m residuals, which vanish at (1, 1, ...).
func offsets(m int) function {
	return func(point *pb.Point) *pb.Answer {
		residuals := make([]float64, m)
		for i := range residuals {
			residuals[i] = point.X[i%len(point.X)] - 1
		}
		return &pb.Answer{Id: point.Id, Residuals: residuals}
	}
}

func origin(n int, method pb.Method) *pb.Start {
	return &pb.Start{X0: make([]float64, n), Method: method}
}

func small() *pb.Start { return origin(2, pb.Method_METHOD_BFGS) }
