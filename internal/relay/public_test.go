package relay

import (
	"bytes"
	"context"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/encoding/protowire"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/relaying"
)

func TestAClientThatVanishesInMidRoundResumes(t *testing.T) {
	path, want := journalPath(t), undisturbed(t, valley())
	stub := relayOn(t, path)
	_, err := (&plainClient{hangUpAt: 32}).run(stub, valley())
	wantEqual(t, "the error", err, errVanished)

	var kept uint64
	again := during(1, func() { kept = uint64(len(logged[*journal.Evaluation](path))) })
	wantSame(t, must(again.run(stub, valley())), want)
	wantEqual(t, "having kept most", kept > 25, true)
	wantEqual(t, "calls", kept+again.calls, want.GetEvaluations())
	wantEqual(t, "results logged", len(logged[*journal.Result](path)), 1)

	finished := new(plainClient)
	wantSame(t, must(finished.run(relayOn(t, path), valley())), want)
	wantEqual(t, "calls", finished.calls, 0)
}

func TestTheFirstReleasesJournalResumes(t *testing.T) {
	path, sample := journalPath(t), must(os.ReadFile("../../testdata/journals/v1.jsonl"))
	wantEqual(t, "writing", os.WriteFile(path, sample, 0o600), nil)
	var c plainClient
	_, err := c.run(relayOn(t, path), valley())
	wantError(t, err, codes.FailedPrecondition, `tag is "", but "sample"`)

	stub, _ := startRelay(t, ownSolver(t), relaying.Options{Journal: path, Tag: "sample"})
	result := must(c.run(stub, valley()))
	wantEqual(t, "success", result.GetSuccess() && math.Abs(result.GetX()[0]-1) < 1e-3, true)
	wantEqual(t, "the count", result.GetEvaluations(), 60+c.calls)
	wantEqual(t, "the sample being kept", bytes.HasPrefix(must(os.ReadFile(path)), sample), true)
}

func TestASecondRunOnAJournalInUseIsRefused(t *testing.T) {
	path := journalPath(t)
	stub := relayOn(t, path)
	first := during(5, func() {
		for _, other := range []secantv1.OptimizerServiceClient{stub, relayOn(t, path)} {
			_, err := new(plainClient).run(other, valley())
			wantError(t, err, codes.FailedPrecondition, path+": another run is writing to it")
		}
	})
	wantSame(t, must(first.run(stub, valley())), undisturbed(t, valley()))
}

func TestAClientDoesNotNoticeThatItsServerIsReplaced(t *testing.T) {
	address, stop := serveAt(t, "127.0.0.1:0")
	upstream := must(Remote{Address: address}.Dial())
	defer upstream.Close()
	stub, _ := startRelay(t, upstream, relaying.Options{Journal: journalPath(t), Reconnect: time.Minute})
	c := during(31, func() {
		stop()
		serveAt(t, address)
	})
	result := must(c.run(stub, valley()))
	wantSame(t, result, undisturbed(t, valley()))
	wantEqual(t, "calls", c.calls, result.GetEvaluations())
}

// tapped lets a test see, change or cut the streams to a real server.
type tapped struct {
	Upstream
	onSend    func(*secantv1.MinimizeRequest)
	onReceive func(*secantv1.MinimizeResponse) error
}

type tappedStream struct {
	secantv1.OptimizerService_MinimizeClient
	tap tapped
}

func (p tapped) Minimize(ctx context.Context, options ...grpc.CallOption) (secantv1.OptimizerService_MinimizeClient, error) {
	stream, err := p.Upstream.Minimize(ctx, options...)
	return tappedStream{stream, p}, err
}

func (s tappedStream) Send(request *secantv1.MinimizeRequest) error {
	if s.tap.onSend != nil {
		s.tap.onSend(request)
	}
	return s.OptimizerService_MinimizeClient.Send(request)
}

func (s tappedStream) Recv() (*secantv1.MinimizeResponse, error) {
	response, err := s.OptimizerService_MinimizeClient.Recv()
	if err == nil && s.tap.onReceive != nil {
		err = s.tap.onReceive(response)
	}
	return response, err
}

func TestFieldsOfALaterReleasePassThrough(t *testing.T) {
	later := protowire.AppendVarint(protowire.AppendTag(nil, 999, protowire.VarintType), 7)
	starts := make(chan *secantv1.Start, 1)
	tap := tapped{
		Upstream: ownSolver(t),
		onSend: func(request *secantv1.MinimizeRequest) {
			if start := request.GetStart(); start != nil {
				starts <- start
			}
		},
		onReceive: func(response *secantv1.MinimizeResponse) error {
			if result := response.GetResult(); result != nil {
				result.ProtoReflect().SetUnknown(later)
			}
			return nil
		},
	}
	stub, _ := startRelay(t, Upstream{OptimizerServiceClient: tap}, relaying.Options{Journal: journalPath(t)})
	start := withBudget(valley(), 5)
	start.ProtoReflect().SetUnknown(later)
	start.GetStopping().ProtoReflect().SetUnknown(later)
	result, passed := must(new(plainClient).run(stub, start)), <-starts
	wantEqual(t, "Start's", string(passed.ProtoReflect().GetUnknown()), string(later))
	wantEqual(t, "Stopping's", string(passed.GetStopping().ProtoReflect().GetUnknown()), string(later))
	wantEqual(t, "Result's", string(result.ProtoReflect().GetUnknown()), string(later))
}

// firstRelease describes itself as a server that knows nothing of global search.
type firstRelease struct{ Upstream }

func (firstRelease) Describe(context.Context, *secantv1.DescribeRequest, ...grpc.CallOption) (*secantv1.DescribeResponse, error) {
	return &secantv1.DescribeResponse{Methods: []*secantv1.MethodInfo{{Method: secantv1.Method_METHOD_AUTO, TakesBounds: true}}}, nil
}

func TestAServerThatWouldIgnoreAFieldIsRefused(t *testing.T) {
	stub, _ := startRelay(t, Upstream{OptimizerServiceClient: firstRelease{ownSolver(t)}}, relaying.Options{Reconnect: time.Minute})
	var c plainClient
	start := valley()
	start.Search = secantv1.Search_SEARCH_GLOBAL
	_, err := c.run(stub, start)
	wantError(t, err, codes.FailedPrecondition, "start.search")
	wantEqual(t, "calls", c.calls, 0)
	wantSame(t, must(c.run(stub, valley())), undisturbed(t, valley()))
}

func TestIdsDoNotRecurInANewSegment(t *testing.T) {
	cut, moved := false, false
	tap := tapped{Upstream: ownSolver(t), onReceive: func(response *secantv1.MinimizeResponse) error {
		switch evaluate := response.GetEvaluate(); {
		case evaluate.GetRound() == 12 && !cut:
			cut = true
			return errGoingAway
		case evaluate.GetRound() == 6 && cut && !moved:
			moved = true
			evaluate.Points[0].X[0] *= 1 + 1e-15
		}
		return nil
	}}
	stub, _ := startRelay(t, Upstream{OptimizerServiceClient: tap}, relaying.Options{Journal: journalPath(t), Reconnect: time.Minute})
	var c plainClient
	result := must(c.run(stub, valley()))
	wantEqual(t, "a second segment", result.GetSuccess() && strings.Contains(result.GetMessage(), "continued from its best point"), true)
	wantEqual(t, "calls", c.calls, result.GetEvaluations())
}

func TestAHugeRoundComesInPartsThatFitTheClient(t *testing.T) {
	const n = 3000 // 72 MB of differences
	start := withBudget(&secantv1.Start{X0: slices.Repeat([]float64{2}, n), Method: secantv1.Method_METHOD_LBFGS}, n+1)
	stub, _ := startRelay(t, ownSolver(t), relaying.Options{})
	wantEqual(t, "the count", must(new(plainClient).run(stub, start)).GetEvaluations(), n+1)
}

func TestStopGivesTheBestPointSoFar(t *testing.T) {
	path := journalPath(t)
	c := &plainClient{instead: map[uint64]func(*secantv1.Point) *secantv1.MinimizeRequest{
		31: func(*secantv1.Point) *secantv1.MinimizeRequest {
			return &secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Stop{Stop: &secantv1.Stop{Reason: "lunch"}}}
		},
	}}
	result := must(c.run(relayOn(t, path), valley()))
	wantEqual(t, "the status", result.GetStatus(), secantv1.Status_STATUS_STOPPED)
	wantEqual(t, "the reason being quoted", strings.Contains(result.GetMessage(), "lunch"), true)
	wantEqual(t, "f", result.GetF(), undisturbed(t, withBudget(valley(), 30)).GetF())
	wantEqual(t, "evaluations logged", len(logged[*journal.Evaluation](path)), 30)
}

func TestAFaultyRequestIsNamedAndNotLogged(t *testing.T) {
	for part, faulty := range map[string]func(*secantv1.Point) *secantv1.MinimizeRequest{
		"answers[0].id is unknown": func(*secantv1.Point) *secantv1.MinimizeRequest { return reply(&secantv1.Answer{Id: 1, F: new(1.0)}) },
		"answers[0].f is not set":  func(p *secantv1.Point) *secantv1.MinimizeRequest { return reply(&secantv1.Answer{Id: p.GetId()}) },
		"failure is set beside": func(p *secantv1.Point) *secantv1.MinimizeRequest {
			return reply(&secantv1.Answer{Id: p.GetId(), F: new(1.0), Failure: new("")})
		},
		"answers[0].constraints has 1 numbers": func(p *secantv1.Point) *secantv1.MinimizeRequest {
			return reply(&secantv1.Answer{Id: p.GetId(), F: new(1.0), Constraints: []float64{1}})
		},
		"kind is not set": func(*secantv1.Point) *secantv1.MinimizeRequest { return &secantv1.MinimizeRequest{} },
		"start was sent twice": func(*secantv1.Point) *secantv1.MinimizeRequest {
			return &secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Start{Start: valley()}}
		},
	} {
		path := journalPath(t)
		c := &plainClient{instead: map[uint64]func(*secantv1.Point) *secantv1.MinimizeRequest{3: faulty}}
		_, err := c.run(relayOn(t, path), valley())
		wantError(t, err, codes.InvalidArgument, part)
		wantEqual(t, "evaluations logged", len(logged[*journal.Evaluation](path)), 2)
	}
}

func TestAFaultyStartIsNamedAndSpoilsNoJournal(t *testing.T) {
	stub := relayOn(t, journalPath(t))
	for part, start := range map[string]*secantv1.Start{
		"x0 is empty":         {},
		"start.x0":            {X0: []float64{math.NaN()}},
		"start.lower":         {X0: []float64{1}, Lower: []float64{2}, Upper: []float64{0}},
		"start.method":        {X0: []float64{1}, Method: 999},
		"start.supplies":      {X0: []float64{1}, Supplies: 999},
		"parallelism_changes": {X0: []float64{1}, ParallelismChanges: []*secantv1.ParallelismChange{{}}},
	} {
		_, err := new(plainClient).run(stub, start)
		wantError(t, err, codes.InvalidArgument, part)
	}
	wantSame(t, must(new(plainClient).run(stub, valley())), undisturbed(t, valley()))
}

func TestShuttingDownEndsARunAsUnavailable(t *testing.T) {
	stub, stop := startRelay(t, ownSolver(t), relaying.Options{Journal: journalPath(t)})
	_, err := during(9, stop).run(stub, valley())
	wantError(t, err, codes.Unavailable, "start it and the run again")
}

func TestLoggedTimesLeaveOutTheWaitForAWorker(t *testing.T) {
	const pause = 100 * time.Millisecond
	path := journalPath(t)
	began := time.Now()
	must(during(2, func() { time.Sleep(pause) }).run(relayOn(t, path), withBudget(valley(), 5)))
	var total float64
	for _, evaluation := range logged[*journal.Evaluation](path) {
		total += float64(evaluation.Seconds)
	}
	if total < pause.Seconds() || total > time.Since(began).Seconds() {
		t.Errorf("one worker was busy for %g s of %v", total, time.Since(began))
	}
}
