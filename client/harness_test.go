package client_test

import (
	"context"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/server"
)

func TestMain(m *testing.M) {
	if os.Getenv(victimVariable) != "" {
		playVictim()
		return
	}
	buildFolder = must(os.MkdirTemp("", "secant"))
	goleak.VerifyTestMain(m, goleak.Cleanup(func(code int) {
		_ = os.RemoveAll(buildFolder)
		os.Exit(code)
	}))
}

var quiet = client.WithNotices(nil)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// serveAt starts a real server. Its stop function drops every run at once.
func serveAt(network, address string) (bound string, stop func()) {
	listener := must(net.Listen(network, address))
	s := must(server.New(server.Config{}))
	var serving sync.WaitGroup
	serving.Go(func() { _ = s.Serve(listener) })
	return listener.Addr().String(), sync.OnceFunc(func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		s.Shutdown(now)
		serving.Wait()
	})
}

func serve(t testing.TB) string {
	address, stop := serveAt("tcp", "127.0.0.1:0")
	t.Cleanup(stop)
	return address
}

func dial(t testing.TB, address string, options ...client.DialOption) *client.Client {
	c := must(client.Dial(address, options...))
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func connect(t testing.TB) *client.Client { return dial(t, serve(t)) }

// tap sits between a client and a real server, to watch and disturb its streams.
type tap struct {
	// onSend sees each request.
	onSend func(*secantv1.MinimizeRequest)
	// onReceive may change each response, or end the stream with an error.
	onReceive func(*secantv1.MinimizeResponse) error
}

type tappedStream struct {
	grpc.ClientStream
	*tap
}

func (s tappedStream) SendMsg(message any) error {
	if s.onSend != nil {
		s.onSend(message.(*secantv1.MinimizeRequest))
	}
	return s.ClientStream.SendMsg(message)
}

func (s tappedStream) RecvMsg(message any) error {
	if err := s.ClientStream.RecvMsg(message); err != nil || s.onReceive == nil {
		return err
	}
	return s.onReceive(message.(*secantv1.MinimizeResponse))
}

func (p *tap) intercept() grpc.DialOption {
	return grpc.WithStreamInterceptor(func(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string, open grpc.Streamer, options ...grpc.CallOption) (grpc.ClientStream, error) {
		stream, err := open(ctx, desc, conn, method, options...)
		return tappedStream{stream, p}, err
	})
}

func (p *tap) connect(t testing.TB) *client.Client {
	conn := must(grpc.NewClient(serve(t), grpc.WithTransportCredentials(insecure.NewCredentials()), p.intercept()))
	t.Cleanup(func() { _ = conn.Close() })
	return client.New(conn)
}

// cutAt ends the stream with err the first time that each of the rounds is sent.
func cutAt(err error, rounds ...uint64) *tap {
	return &tap{onReceive: func(response *secantv1.MinimizeResponse) error {
		if len(rounds) > 0 && response.GetEvaluate().GetRound() == rounds[0] {
			rounds = rounds[1:]
			return err
		}
		return nil
	}}
}

var errGone = status.Error(codes.Unavailable, "gone")

func rosenbrock(x []float64) (f float64) {
	for i := range len(x) - 1 {
		f += 100*(x[i+1]-x[i]*x[i])*(x[i+1]-x[i]*x[i]) + (1-x[i])*(1-x[i])
	}
	return f
}

// valley is Rosenbrock's problem, for a method whose rounds hold several points.
func valley() *secantv1.Start {
	return &secantv1.Start{X0: []float64{-1.2, 1}, Method: secantv1.Method_METHOD_NGOCSSR1}
}

func withBudget(start *secantv1.Start, evaluations uint64) *secantv1.Start {
	start.Stopping = &secantv1.Stopping{MaxEvaluations: &evaluations}
	return start
}

// simulator is Rosenbrock's function, with a record of its use.
type simulator struct {
	// before may block or fail the call with the given number, counted from 1.
	before func(ctx context.Context, call uint64) error
	calls  atomic.Uint64

	mu     sync.Mutex
	values []float64
}

func (s *simulator) objective() client.Objective {
	return client.Value(func(ctx context.Context, x []float64) (float64, error) {
		if call := s.calls.Add(1); s.before != nil {
			if err := s.before(ctx, call); err != nil {
				return 0, err
			}
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.values = append(s.values, rosenbrock(x))
		return rosenbrock(x), nil
	})
}

// at returns a simulator that does something in one of its calls.
func at(when uint64, do func(ctx context.Context) error) *simulator {
	return &simulator{before: func(ctx context.Context, call uint64) error {
		if call != when {
			return nil
		}
		return do(ctx)
	}}
}

func untilCancelled(ctx context.Context) error {
	<-ctx.Done()
	return ctx.Err()
}

func minimize(t testing.TB, c *client.Client, objective client.Objective, start *secantv1.Start, options ...client.Option) *secantv1.Result {
	t.Helper()
	result, err := c.Minimize(t.Context(), objective, start, append([]client.Option{quiet}, options...)...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func undisturbed(t testing.TB, start *secantv1.Start, options ...client.Option) *secantv1.Result {
	t.Helper()
	return minimize(t, connect(t), new(simulator).objective(), start, options...)
}

func journalPath(t testing.TB) string { return filepath.Join(t.TempDir(), "run.jsonl") }

func notices(into *string) client.Option {
	return client.WithNotices(func(message string) { *into += message + "\n" })
}

func wantSame(t testing.TB, got, want *secantv1.Result) {
	t.Helper()
	if !proto.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func wantEqual[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func wantText(t testing.TB, text, part string) {
	t.Helper()
	if !strings.Contains(text, part) {
		t.Errorf("%q does not say %q", text, part)
	}
}

func wantError(t testing.TB, err error, code codes.Code, part string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one that says %q", part)
	}
	wantEqual(t, "the code", status.Code(err), code)
	wantText(t, err.Error(), part)
}

func wantMinimum(t testing.TB, result *secantv1.Result, x ...float64) {
	t.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }
	if !result.GetSuccess() || !slices.EqualFunc(result.GetX(), x, near) {
		t.Errorf("got %v, want success at %v", result, x)
	}
}

// wantBest checks that a stopped run accounts for all that the simulator did.
func wantBest(t testing.TB, result *secantv1.Result, s *simulator) {
	t.Helper()
	wantEqual(t, "the status", result.GetStatus(), secantv1.Status_STATUS_STOPPED)
	wantEqual(t, "f", result.GetF(), slices.Min(s.values))
	wantEqual(t, "f at x", rosenbrock(result.GetX()), result.GetF())
	wantEqual(t, "the count", result.GetEvaluations(), uint64(len(s.values)))
}
