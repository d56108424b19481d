package server

import (
	"context"
	"fmt"
	"io"
	"net"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/protobuf/encoding/protowire"

	pb "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // pooled buffers survive one collection
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestPanicEndsOneRun(t *testing.T) {
	var log logbook
	f := serve(t, Config{Logger: log.logger()}, func(s *service) {
		s.solve = func(ctx context.Context, o solvers.Objective, p solvers.Problem, settings solvers.Settings) (*solvers.Result, error) {
			if len(p.X0) == 3 {
				settings.Progress = func(solvers.Progress) error { panic("a broken method") }
			}
			return solvers.Minimize(ctx, o, p, settings)
		}
	})
	resume := f.held(t, small())
	f.start(t, origin(3, pb.Method_METHOD_BFGS)).wantRefusal(bowl, codes.Internal, "the server's log")
	resume()
	if !log.holds("a broken method") || !log.holds("TestPanicEndsOneRun") {
		t.Fatal("the log lacks the panic or its stack")
	}
}

func TestCancelledRunStopsSolving(t *testing.T) {
	f := serve(t, Config{})
	c := f.start(t, small())
	c.round()
	c.cancel()
	f.awaitRuns(t, 0) // a run is counted until its solver returns
}

func TestClientThatDoesNotReadHoldsUpOnlyItself(t *testing.T) {
	f := serve(t, Config{Heartbeat: time.Millisecond})
	f.conn = f.dial(t, grpc.WithStaticStreamWindowSize(64<<10))
	c := f.start(t, origin(2000, pb.Method_METHOD_BFGS))
	first, _ := c.round()
	before := liveHeap()
	c.say(reply(answers(bowl, first)...)) // 32 MB of points are now due
	_, reserved := f.service.ledger.inUse()

	f.start(t, small()).wantSuccess(bowl)
	time.Sleep(300 * time.Millisecond)
	const matrix = 8 * 2000 * 2000 // which the method may or may not have made yet
	if grown := liveHeap() - before; grown%matrix > 8<<20 || grown > reserved {
		t.Fatalf("the heap grew by %d bytes", grown)
	}
	c.say(reply(&pb.Answer{}))
	f.awaitRuns(t, 0) // its fault ends it, although the server was blocked in sending
}

func TestFloodIsNotQueued(t *testing.T) {
	f := serve(t, Config{})
	c := f.start(t, small())
	points, _ := c.round()
	before := liveHeap()
	padded := heartbeat()
	padded.GetHeartbeat().ProtoReflect().SetUnknown(protowire.AppendBytes(protowire.AppendTag(nil, 1, protowire.BytesType), make([]byte, 8<<10)))
	for range 5000 {
		c.say(padded)
	}
	f.start(t, small()).wantSuccess(bowl)
	c.say(reply(answers(bowl, points)...))
	points, _ = c.round()
	if grown := liveHeap() - before; grown > 4<<20 {
		t.Fatalf("40 MB of heartbeats grew the heap by %d bytes", grown)
	}
	c.say(reply(answers(bowl, points)...))
	c.wantSuccess(bowl)
}

func TestAbsurdListsAreRefusedBeforeTheyAreDecoded(t *testing.T) {
	const entries = 10 * spareEntries
	f := serve(t, Config{Limits: Limits{MaxVariables: 10}})
	f.open(t, begin(small()), reply(slices.Repeat([]*pb.Answer{{}}, entries)...)).
		wantRefusal(nil, codes.InvalidArgument, "reply.answers", fmt.Sprint(entries))
	f.start(t, &pb.Start{Names: make([]string, entries)}).wantRefusal(nil, codes.InvalidArgument, "start.names", fmt.Sprint(entries))
}

func TestSilentEvaluationOutlastsKeepaliveAndGetsHeartbeats(t *testing.T) {
	t.Parallel()
	const keepalive = 2 * time.Second
	c := serve(t, Config{Heartbeat: 50 * time.Millisecond, Keepalive: keepalive}).start(t, small())
	points, _ := c.round()
	for began := time.Now(); time.Since(began) < keepalive*5/2; {
		if response, err := c.Recv(); response.GetHeartbeat() == nil {
			t.Fatal(response, err)
		}
	}
	c.say(reply(answers(bowl, points)...))
	c.wantSuccess(bowl)
}

// mutable is a connection whose peer can seem to vanish.
type mutable struct {
	net.Conn
	muted *atomic.Bool
}

func (m mutable) Write(data []byte) (int, error) {
	if m.muted.Load() {
		return len(data), nil
	}
	return m.Conn.Write(data)
}

func TestKeepaliveEndsTheRunOfADeadPeer(t *testing.T) {
	t.Parallel()
	f := serve(t, Config{Keepalive: time.Second})
	var muted atomic.Bool
	f.conn = f.dial(t, grpc.WithContextDialer(func(_ context.Context, address string) (net.Conn, error) {
		conn, err := net.Dial("tcp", address)
		return mutable{conn, &muted}, err
	}))
	c := f.start(t, small())
	c.round()
	muted.Store(true)
	c.wantRefusal(nil, codes.Unavailable)
}

func shutDown(f *fixture, grace time.Duration) (done chan struct{}) {
	done = make(chan struct{})
	go func() {
		defer close(done)
		ctx, cancel := context.WithTimeout(context.Background(), grace)
		defer cancel()
		f.Shutdown(ctx)
	}()
	return done
}

func TestShutdownLetsRunsFinishAndRefusesNewOnes(t *testing.T) {
	f := serve(t, Config{})
	resume := f.held(t, small())
	watching, cancel := context.WithCancel(t.Context())
	defer cancel()
	watch, err := healthv1.NewHealthClient(f.conn).Watch(watching, &healthv1.HealthCheckRequest{})
	check(t, err)
	_, err = watch.Recv()
	check(t, err)

	done := shutDown(f, time.Hour)
	if health, err := watch.Recv(); health.GetStatus() != healthv1.HealthCheckResponse_NOT_SERVING {
		t.Fatal(health, err)
	}
	cancel()
	_, err = pb.NewOptimizerServiceClient(f.conn).Describe(t.Context(), &pb.DescribeRequest{})
	wantStatus(t, err, codes.Unavailable)
	resume()
	<-done
}

func TestShutdownSendsLongRunsElsewhereDespiteAnUnfinishedHandshake(t *testing.T) {
	f := serve(t, Config{Limits: Limits{StartTimeout: time.Hour}})
	c := f.start(t, small())
	c.round()
	silent, err := net.Dial("tcp", f.address)
	check(t, err)
	defer silent.Close()
	_, err = io.ReadFull(silent, make([]byte, 1)) // the server has begun the handshake
	check(t, err)

	done := shutDown(f, time.Second)
	c.wantRefusal(nil, codes.Unavailable, "shutting down")
	<-done
}

func TestMetricsAndLogCountARun(t *testing.T) {
	var log logbook
	f := serve(t, Config{Logger: log.logger()})
	start := small()
	start.Stopping = &pb.Stopping{MaxEvaluations: new(uint64(2))}
	f.start(t, start).result(bowl)
	f.wantMetrics(t, `secant_results_total{method="bfgs",status="evaluation_limit"} 1`,
		"secant_evaluations_total 2", "secant_runs_active 0", "secant_memory_reserved_bytes 0")
	if !log.holds(`"status":"evaluation_limit","method":"bfgs","evaluations":2`) {
		t.Fatal("the log lacks the run")
	}
}
