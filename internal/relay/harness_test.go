package relay

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/access"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/relaying"
	"github.com/secant-opt/secant/server"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ownSolver(t *testing.T) Upstream {
	solver := must(OwnSolver(server.Limits{}))
	t.Cleanup(solver.Close)
	return solver
}

func journalPath(t *testing.T) string { return filepath.Join(t.TempDir(), "run.jsonl") }

// startRelay returns a plain client's stub, with gRPC's default limits.
func startRelay(t *testing.T, upstream Upstream, options relaying.Options) (stub secantv1.OptimizerServiceClient, stop func()) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, cancel := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	relay := Public{Upstream: upstream, Options: options, Gate: must(access.NewGate(nil, nil)), Notify: func(string) {}}
	serving.Go(func() { _ = relay.Serve(ctx, listener) })
	conn := must(grpc.NewClient(listener.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy()))
	t.Cleanup(func() {
		_ = conn.Close()
		cancel()
		serving.Wait()
	})
	return secantv1.NewOptimizerServiceClient(conn), cancel
}

func relayOn(t *testing.T, path string) secantv1.OptimizerServiceClient {
	stub, _ := startRelay(t, ownSolver(t), relaying.Options{Journal: path})
	return stub
}

// serveAt starts a real server. Its stop function drops every run at once.
func serveAt(t *testing.T, address string) (bound string, stop func()) {
	listener := must(net.Listen("tcp", address))
	s := must(server.New(server.Config{}))
	go func() { _ = s.Serve(listener) }()
	stop = sync.OnceFunc(func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		s.Shutdown(now)
	})
	t.Cleanup(stop)
	return listener.Addr().String(), stop
}

func valley() *secantv1.Start {
	return &secantv1.Start{X0: []float64{-1.2, 1}, Method: secantv1.Method_METHOD_NGOCSSR1}
}

func withBudget(start *secantv1.Start, evaluations uint64) *secantv1.Start {
	start.Stopping = &secantv1.Stopping{MaxEvaluations: &evaluations}
	return start
}

func reply(answers ...*secantv1.Answer) *secantv1.MinimizeRequest {
	return &secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Reply{Reply: &secantv1.Reply{Answers: answers}}}
}

// plainClient minimises Rosenbrock's function. Like some real clients, it waits
// for round_size points before it evaluates any.
type plainClient struct {
	// instead may replace the reply to the call with that number, counted from 1.
	instead map[uint64]func(*secantv1.Point) *secantv1.MinimizeRequest
	// hangUpAt is the call before which the client vanishes.
	hangUpAt, calls uint64
}

var errVanished = errors.New("the client vanished")

func answer(point *secantv1.Point) *secantv1.Answer {
	x, y := point.GetX()[0], point.GetX()[1]
	return &secantv1.Answer{Id: point.GetId(), F: new(100*(y-x*x)*(y-x*x) + (1-x)*(1-x))}
}

// during has the client do something in one of its calls, and then answer as usual.
func during(call uint64, do func()) *plainClient {
	return &plainClient{instead: map[uint64]func(*secantv1.Point) *secantv1.MinimizeRequest{
		call: func(point *secantv1.Point) *secantv1.MinimizeRequest {
			do()
			return reply(answer(point))
		},
	}}
}

func (c *plainClient) run(stub secantv1.OptimizerServiceClient, start *secantv1.Start) (result *secantv1.Result, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	stream, err := stub.Minimize(ctx)
	if err != nil {
		return nil, err
	}
	_ = stream.Send(&secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Start{Start: start}}) // Recv says why it failed
	var round []*secantv1.Point
	for lastID := uint64(0); ; {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return result, nil
		}
		if err != nil {
			return nil, err
		}
		result = response.GetResult()
		evaluate := response.GetEvaluate()
		if round = append(round, evaluate.GetPoints()...); evaluate == nil || uint64(len(round)) < evaluate.GetRoundSize() {
			continue
		}
		for _, point := range round {
			if point.GetId() <= lastID {
				return nil, errors.New("an id recurred")
			}
			if lastID = point.GetId(); c.calls+1 == c.hangUpAt {
				return nil, errVanished
			}
			c.calls++
			request := reply(answer(point))
			if other := c.instead[c.calls]; other != nil {
				request = other(point)
			}
			_ = stream.Send(request)
		}
		round = nil
	}
}

func undisturbed(t *testing.T, start *secantv1.Start) *secantv1.Result {
	return must(new(plainClient).run(ownSolver(t), start))
}

func logged[R journal.Record](path string) (records []R) {
	file := must(os.Open(path))
	defer file.Close()
	for reader := journal.NewReader(file); ; {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return records
		}
		if wanted, ok := must(record, err).(R); ok {
			records = append(records, wanted)
		}
	}
}

func wantSame(t *testing.T, got, want *secantv1.Result) {
	t.Helper()
	if !proto.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func wantEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func wantError(t *testing.T, err error, code codes.Code, part string) {
	t.Helper()
	if status.Code(err) != code || !strings.Contains(status.Convert(err).Message(), part) {
		t.Errorf("got %v, want %v with %q", err, code, part)
	}
}
