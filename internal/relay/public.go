package relay

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/access"
	"github.com/secant-opt/secant/internal/lib/contract"
	"github.com/secant-opt/secant/internal/lib/relaying"
)

var errGoingAway = status.Error(codes.Unavailable, "the relay is shutting down; start it and the run again to resume")

// Public serves the contract to any gRPC client. Each of its runs uses the same journal.
type Public struct {
	Upstream Upstream
	Options  relaying.Options
	Gate     *access.Gate
	// Notify gets lines for the user, from any goroutine.
	Notify func(message string)
}

// Serve accepts callers until ctx is done, and then ends their runs as UNAVAILABLE.
func (p Public) Serve(ctx context.Context, listener net.Listener) error {
	const flowWindow = 4 << 20
	s := grpc.NewServer(
		grpc.InTapHandle(p.screen),
		grpc.ForceServerCodecV2(contract.Codec()),
		grpc.MaxRecvMsgSize(math.MaxInt32),
		grpc.StaticStreamWindowSize(flowWindow), grpc.StaticConnWindowSize(flowWindow),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 100 * time.Millisecond, PermitWithoutStream: true}),
	)
	secantv1.RegisterOptimizerServiceServer(s, &service{Public: p, alive: ctx})
	healthy := health.NewServer()
	healthy.SetServingStatus(secantv1.OptimizerService_ServiceDesc.ServiceName, healthv1.HealthCheckResponse_SERVING)
	healthv1.RegisterHealthServer(s, healthy)
	reflection.Register(s)

	ended := make(chan error, 1)
	go func() { ended <- s.Serve(listener) }()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
	}
	go s.GracefulStop()
	select {
	case err := <-ended:
		if !errors.Is(err, grpc.ErrServerStopped) {
			return err
		}
	case <-time.After(farewell):
		go s.Stop() // a caller is not reading, or has not finished its handshake
	}
	return nil
}

// farewell is how long runs have to close their journals when a relay ends.
const farewell = 2 * time.Second

func (p Public) screen(ctx context.Context, call *tap.Info) (context.Context, error) {
	if strings.HasPrefix(call.FullMethodName, "/"+healthv1.Health_ServiceDesc.ServiceName+"/") {
		return ctx, nil
	}
	if err := p.Gate.Check(ctx, call.Header); err != nil {
		return nil, status.Error(codes.Unauthenticated, err.Error())
	}
	return ctx, nil
}

type service struct {
	secantv1.UnimplementedOptimizerServiceServer
	Public
	alive context.Context
}

func (s *service) Describe(ctx context.Context, request *secantv1.DescribeRequest) (*secantv1.DescribeResponse, error) {
	return s.Upstream.Describe(ctx, request)
}

func (s *service) Minimize(stream secantv1.OptimizerService_MinimizeServer) error {
	// Recv keeps the fields that this release does not know, for a newer server.
	first, err := stream.Recv()
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if first.GetStart() == nil {
		return errNoStart
	}
	ctx, end := context.WithCancelCause(context.Background())
	defer end(nil)
	defer context.AfterFunc(s.alive, func() { end(errGoingAway) })()

	caller := &streamCaller{stream: stream, notify: s.Notify, outbox: newOutbox(func() error { return nil })}
	defer caller.outbox.close()
	result, err := relaying.Run(ctx, s.Upstream, caller, first.GetStart(), s.Options)
	if err != nil {
		s.Notify("a run ended early: " + status.Convert(err).Message())
		if isJournalFault(err) {
			return status.Error(codes.FailedPrecondition, err.Error())
		}
		return err
	}
	caller.Send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Result{Result: result}})
	return nil
}

// streamCaller is a plain client on a gRPC stream.
type streamCaller struct {
	stream secantv1.OptimizerService_MinimizeServer
	outbox *outbox
	notify func(string)
}

func (c *streamCaller) Receive() (relaying.Request, error) {
	request, err := contract.Receive(c.stream, func([]byte) error { return nil })
	return relaying.Request{MinimizeRequest: request}, err
}

func (c *streamCaller) Send(messages ...*secantv1.MinimizeResponse) {
	c.outbox.put(func() error {
		for _, message := range messages {
			if err := c.stream.Send(message); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *streamCaller) Notify(message string) { c.notify(message) }
