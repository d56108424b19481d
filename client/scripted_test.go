package client_test

import (
	"context"
	"math"
	"net"
	"os"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// scripted is a server that asks for given points in one variable, a round each,
// and is then lost, so that the client must find the best for itself.
type scripted struct {
	secantv1.UnimplementedOptimizerServiceServer
	points []float64
	// tolerance, if any, is reported after the first point.
	tolerance float64
	// old has it describe itself as the first release does.
	old bool
	// result, if any, ends the run.
	result  *secantv1.Result
	answers chan *secantv1.Answer
}

func (s *scripted) Describe(context.Context, *secantv1.DescribeRequest) (*secantv1.DescribeResponse, error) {
	return &secantv1.DescribeResponse{Methods: []*secantv1.MethodInfo{{TakesConstraints: !s.old}}}, nil
}

func (s *scripted) Minimize(stream secantv1.OptimizerService_MinimizeServer) error {
	_, _ = stream.Recv()
	for i, x := range s.points {
		id := uint64(i + 1)
		evaluate := &secantv1.Evaluate{Points: []*secantv1.Point{{Id: id, X: []float64{x}, WantDerivative: true}}, Round: id, RoundSize: 1}
		_ = stream.Send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Evaluate{Evaluate: evaluate}})
		request, err := stream.Recv()
		if err != nil || request.GetReply() == nil {
			return errGone
		}
		if s.answers != nil {
			s.answers <- request.GetReply().GetAnswers()[0]
		}
		if i == 0 && s.tolerance > 0 {
			progress := &secantv1.Progress{Evaluations: 1, Constraints: []*secantv1.ConstraintState{{Tolerance: s.tolerance}}}
			_ = stream.Send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Progress{Progress: progress}})
		}
	}
	if s.result == nil {
		return errGone
	}
	return stream.Send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Result{Result: s.result}})
}

func (s *scripted) run(t *testing.T, objective client.Objective, start *secantv1.Start, options ...client.Option) (*secantv1.Result, error) {
	listener, server := must(net.Listen("tcp", "127.0.0.1:0")), grpc.NewServer()
	secantv1.RegisterOptimizerServiceServer(server, s)
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()
	return dial(t, listener.Addr().String()).Minimize(t.Context(), objective, start, append(options, quiet, client.WithReconnect(0))...)
}

// ramp has x for its value and for its one constraint.
var ramp = client.ValueAndConstraints(func(_ context.Context, x []float64) (float64, []float64, error) { return x[0], x, nil })

func atLeast(limit float64) *secantv1.Start {
	return &secantv1.Start{X0: []float64{5}, Constraints: []*secantv1.Constraint{{Lower: &limit}}}
}

func answering(answer func(id uint64) *secantv1.Answer) client.Objective {
	return client.Pointwise(secantv1.Supplies_SUPPLIES_VALUE_AND_GRADIENT,
		func(_ context.Context, p *secantv1.Point) (*secantv1.Answer, error) { return answer(p.Id), nil })
}

func TestWithoutAServerTheBestPointIsTheBestFeasibleOne(t *testing.T) {
	for _, c := range []struct{ limit, tolerance, best, violation float64 }{
		{2, 0, 3, 0},
		{2, 0.5, 1.75, 0.25},
		{9, 0, 5, 4},
	} {
		journal := client.WithJournal(journalPath(t))
		// The second call has only the journal to go by.
		for _, s := range []*scripted{{points: []float64{5, 1, 3, 1.75, -1e10}, tolerance: c.tolerance}, {}} {
			result, err := s.run(t, ramp, atLeast(c.limit), journal)
			wantError(t, err, codes.Unavailable, "gone")
			wantEqual(t, "x", result.X[0], c.best)
			wantEqual(t, "the violation", result.Constraints[0].Violation, c.violation)
			wantEqual(t, "saying that it is infeasible", strings.Contains(result.Message, "no point has yet met"), c.violation > c.tolerance)
		}
	}
}

func TestAJournalOutlivesANewLimitButNotAnotherConstraint(t *testing.T) {
	problem := func(change func(c []*secantv1.Constraint) []*secantv1.Constraint) *secantv1.Start {
		return &secantv1.Start{X0: []float64{5}, Constraints: change([]*secantv1.Constraint{
			{Name: "gain", Lower: new(2.0)}, {Name: "sum", Coefficients: []float64{1}, Upper: new(9.0)},
		})}
	}
	type list = []*secantv1.Constraint
	journal := client.WithJournal(journalPath(t))
	_, _ = (&scripted{points: []float64{5, 1, 3}}).run(t, ramp, problem(func(c list) list { return c }), journal)

	result, _ := new(scripted).run(t, ramp, problem(func(c list) list { c[0].Lower = new(0.5); return c }), journal)
	wantEqual(t, "the best x under the new limit", result.X[0], 1)
	for want, change := range map[string]func(list) list{
		"the number of constraints is 0, but 2":       func(list) list { return nil },
		`"sum" is constraints[0], but constraints[1]`: func(c list) list { return list{c[1], c[0]} },
		"constraints[1].coefficients[0] is 2, but 1":  func(c list) list { c[1].Coefficients[0] = 2; return c },
		"constraints[1].upper is 4, but 9":            func(c list) list { c[1].Upper = new(4.0); return c },
	} {
		_, err := new(scripted).run(t, ramp, problem(change), journal)
		wantError(t, err, codes.Unknown, want)
	}
}

func TestEveryFieldOfAnAnswerIsReplayed(t *testing.T) {
	answers := []*secantv1.Answer{
		{Id: 1, Failure: new("no licence")},
		{Id: 2, F: new(1.0), Gradient: []float64{2}, Constraints: []float64{3, 4}, ConstraintJacobian: []float64{5, math.NaN()}, ConstraintSizes: []uint32{2}},
	}
	journal := client.WithJournal(journalPath(t))
	for _, objective := range []client.Objective{answering(func(id uint64) *secantv1.Answer { return answers[id-1] }), answering(nil)} {
		s := &scripted{points: []float64{5, 4}, answers: make(chan *secantv1.Answer, 2)}
		_, err := s.run(t, objective, atLeast(0), journal)
		wantError(t, err, codes.Unavailable, "gone")
		for _, want := range answers {
			wantEqual(t, "the answer", (<-s.answers).String(), want.String())
		}
	}
	wantEqual(t, "the number of Answer's fields, each of which the journal must keep", answers[0].ProtoReflect().Descriptor().Fields().Len(), 9)
}

func TestConstraintsOfTheWrongShapeStayOutOfTheJournal(t *testing.T) {
	one, two := []float64{1}, []float64{1, 2}
	for want, bad := range map[string]*secantv1.Answer{
		"constraints has 0 numbers, but start.constraints has 1": {},
		"constraints has 2 numbers, but constraint_sizes adds":   {Constraints: two, ConstraintSizes: []uint32{math.MaxUint32}},
		"constraint_sizes has 2 numbers":                         {Constraints: two, ConstraintSizes: []uint32{1, 1}},
		"constraint_sizes is [2], but was [1]":                   {Constraints: two, ConstraintSizes: []uint32{2}},
		"constraint_jacobian has 2 numbers, want 1":              {Constraints: one, ConstraintJacobian: two},
	} {
		bad.F = new(0.0)
		answers, path := []*secantv1.Answer{{F: new(1.0), Constraints: one}, bad}, journalPath(t)
		objective := answering(func(id uint64) *secantv1.Answer { return answers[id-1] })
		_, err := (&scripted{points: two}).run(t, objective, atLeast(0), client.WithJournal(path))
		wantError(t, err, codes.InvalidArgument, want)
		wantEqual(t, "evaluations logged", strings.Count(string(must(os.ReadFile(path))), `"record":"evaluation"`), 1)
	}
}

func TestAFailedPointNeedsNoConstraints(t *testing.T) {
	answers := []*secantv1.Answer{
		{F: new(math.NaN())},
		{F: new(1e10)},
		{F: new(0.0), Constraints: []float64{math.NaN()}},
		{F: new(4.0), Constraints: []float64{1, 1}, ConstraintSizes: []uint32{2}},
		{F: new(0.0), Constraints: []float64{1, math.Inf(1)}, ConstraintSizes: []uint32{2}},
	}
	objective := answering(func(id uint64) *secantv1.Answer { return answers[id-1] })
	result, err := (&scripted{points: []float64{1, 2, 3, 4, 5}}).run(t, objective, atLeast(0))
	wantError(t, err, codes.Unavailable, "gone")
	wantEqual(t, "f", result.F, 4)
	wantEqual(t, "failures", result.FailedEvaluations, 4)
}

func TestAServerThatWouldIgnoreAFieldIsRefused(t *testing.T) {
	x0 := []float64{5}
	for field, start := range map[string]*secantv1.Start{
		"start.constraints": atLeast(0),
		"start.search":      {X0: x0, Search: secantv1.Search_SEARCH_GLOBAL},
		"start.confidence":  {X0: x0, Confidence: new(0.95)},
		"start.likelihood":  {X0: x0, Likelihood: true},
	} {
		var s simulator
		_, err := (&scripted{old: true, points: x0}).run(t, s.objective(), start)
		wantError(t, err, codes.FailedPrecondition, field)
		wantEqual(t, "calls", s.calls.Load(), 0)
	}

	// Behind a balancer, Describe and the stream may reach different releases.
	unconstrained := &secantv1.Result{Status: secantv1.Status_STATUS_CONVERGED, Success: true, X: []float64{-1}, F: -1}
	result, err := (&scripted{points: []float64{5, -1}, result: unconstrained}).run(t, ramp, atLeast(0))
	wantError(t, err, codes.FailedPrecondition, "start.constraints")
	wantEqual(t, "x", result.X[0], 5)
}
