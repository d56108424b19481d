package client_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

func valleyResiduals(_ context.Context, x []float64) ([]float64, error) {
	return []float64{10 * (x[1] - x[0]*x[0]), 1 - x[0]}, nil
}

// forms holds Rosenbrock's problem in every form. Some of them overwrite x and
// reuse their output.
func forms() map[string]client.Objective {
	buffer := make([]float64, 2)
	return map[string]client.Objective{
		"value": client.Value(func(_ context.Context, x []float64) (float64, error) {
			defer clear(x)
			return rosenbrock(x), nil
		}),
		"gradient": client.ValueAndGradient(func(_ context.Context, x []float64, _ bool) (float64, []float64, error) {
			buffer[0], buffer[1] = -400*x[0]*(x[1]-x[0]*x[0])-2*(1-x[0]), 200*(x[1]-x[0]*x[0])
			return rosenbrock(x), buffer, nil
		}),
		"residuals": client.Residuals(func(ctx context.Context, x []float64) ([]float64, error) {
			return append(buffer[:0], must(valleyResiduals(ctx, x))...), nil
		}),
		"jacobian": client.ResidualsAndJacobian(func(ctx context.Context, x []float64, _ bool) (r, j []float64, err error) {
			return must(valleyResiduals(ctx, x)), []float64{-20 * x[0], 10, -1, 0}, nil
		}),
		"batch": client.Batch(secantv1.Supplies_SUPPLIES_VALUE, func(_ context.Context, points []*secantv1.Point) (answers []*secantv1.Answer, err error) {
			for _, p := range points {
				answers = append(answers, &secantv1.Answer{F: new(rosenbrock(p.X))})
			}
			return answers, nil
		}),
	}
}

func TestEveryFormConvergesAndResumes(t *testing.T) {
	c := connect(t)
	for name, objective := range forms() {
		t.Run(name, func(t *testing.T) {
			start := &secantv1.Start{X0: []float64{-1.2, 1}}
			given := proto.CloneOf(start)
			want := minimize(t, c, objective, start)
			wantMinimum(t, want, 1, 1)
			wantEqual(t, "use of derivatives", want.DerivativeEvaluations > 0, name == "gradient" || name == "jacobian")
			wantEqual(t, "start being unchanged", proto.Equal(start, given), true)

			journal := client.WithJournal(journalPath(t))
			minimize(t, c, objective, withBudget(given, 7), journal)
			wantSame(t, minimize(t, c, objective, start, journal), want)
		})
	}
}

func TestWorkersRunTogetherAndNoMore(t *testing.T) {
	const workers = 3
	var running atomic.Int32
	full := make(chan struct{})
	fill := sync.OnceFunc(func() { close(full) })
	s := &simulator{before: func(_ context.Context, call uint64) error {
		defer running.Add(-1)
		switch now := running.Add(1); {
		case now > workers:
			return fmt.Errorf("%d calls at once", now)
		case now == workers:
			fill()
		}
		if call > 1 { // x0 may be alone in its round
			<-full
		}
		return nil
	}}
	got := minimize(t, connect(t), s.objective(), valley(), client.WithWorkers(workers))
	wantSame(t, got, undisturbed(t, valley()))
}

func TestBatchGetsWholeRoundsAndRetriesOnlyFailures(t *testing.T) {
	var sizes []int
	objective := client.Batch(secantv1.Supplies_SUPPLIES_VALUE, func(_ context.Context, points []*secantv1.Point) (answers []*secantv1.Answer, err error) {
		sizes = append(sizes, len(points))
		for i, p := range points {
			answers = append(answers, &secantv1.Answer{F: new(rosenbrock(p.X))})
			if i == 1 {
				answers[i] = &secantv1.Answer{Failure: new("flaky")}
			}
		}
		return answers, nil
	})
	result := minimize(t, connect(t), objective, valley(), client.WithRetries(1))
	wantSame(t, result, undisturbed(t, valley()))
	first := slices.IndexFunc(sizes, func(size int) bool { return size >= 4 })
	wantEqual(t, "the size of the retry", sizes[first+1], 1)
}

func TestAMillionVariables(t *testing.T) {
	objective := client.ValueAndGradient(func(_ context.Context, x []float64, _ bool) (f float64, _ []float64, _ error) {
		for i := range x {
			f += (x[i] - 1) * (x[i] - 1)
			x[i] = 2 * (x[i] - 1)
		}
		return f, x, nil
	})
	const n = 1_000_000
	result := minimize(t, connect(t), objective, withBudget(&secantv1.Start{X0: make([]float64, n), Method: secantv1.Method_METHOD_LBFGS}, 2))
	if len(result.X) != n || result.F >= n {
		t.Errorf("got %d numbers with f = %g", len(result.X), result.F)
	}
}

func TestAFitReturnsItsUncertainties(t *testing.T) {
	// The mean of 1, 2, 3 and 6 is 3, and its variance is 14/3/4.
	mean := client.Residuals(func(_ context.Context, x []float64) ([]float64, error) {
		return []float64{x[0] - 1, x[0] - 2, x[0] - 3, x[0] - 6}, nil
	})
	result := minimize(t, connect(t), mean, &secantv1.Start{X0: []float64{1}, ReturnResiduals: true})
	wantMinimum(t, result, 3)
	if fit := result.Fit; len(fit.Residuals) != 4 || math.Abs(fit.StandardErrors[0]-math.Sqrt(14.0/12)) > 1e-5 {
		t.Errorf("got %v", fit)
	}
}

func TestFaultsOfTheObjectiveStopTheRunWithItsBestPoint(t *testing.T) {
	errLicence := errors.New("no licence")
	for part, fault := range map[string]func(context.Context) error{
		"no licence":        func(context.Context) error { return errLicence },
		"minimize_test.go":  func(context.Context) error { panic("boom") },
		"without returning": func(context.Context) error { runtime.Goexit(); return nil },
	} {
		for _, timeout := range []time.Duration{0, time.Hour} {
			s := at(20, fault)
			result, err := connect(t).Minimize(t.Context(), s.objective(), valley(), client.WithTimeout(timeout), client.WithRetries(2))
			wantError(t, err, codes.Unknown, part)
			wantEqual(t, "being the objective's own error", errors.Is(err, errLicence), part == "no licence")
			wantEqual(t, "calls", s.calls.Load(), 20)
			wantBest(t, result, s)
		}
	}
}

func TestFailedPointsAndRetries(t *testing.T) {
	failures := map[string]func(context.Context) error{
		"explicit": func(context.Context) error {
			return fmt.Errorf("%w: \xff%s", client.ErrEvaluationFailed, strings.Repeat("é", 1<<20))
		},
		"timeout": untilCancelled,
	}
	for name, fail := range failures {
		t.Run(name, func(t *testing.T) {
			timeout := client.WithTimeout(500 * time.Millisecond)
			result := minimize(t, connect(t), at(20, fail).objective(), valley(), timeout)
			wantMinimum(t, result, 1, 1)
			wantEqual(t, "failures", result.FailedEvaluations, 1)

			s := at(20, fail)
			result = minimize(t, connect(t), s.objective(), valley(), timeout, client.WithRetries(1))
			wantSame(t, result, undisturbed(t, valley()))
			wantEqual(t, "calls", s.calls.Load(), result.Evaluations+1)
		})
	}
}

func TestACallThatIgnoresItsTimeoutCostsOnePoint(t *testing.T) {
	t.Parallel()
	s := at(20, func(context.Context) error { <-t.Context().Done(); return nil })
	result := minimize(t, connect(t), s.objective(), valley(), client.WithTimeout(500*time.Millisecond))
	wantMinimum(t, result, 1, 1)
	wantEqual(t, "failures", result.FailedEvaluations, 1)
}

func TestBadInputNamesItsField(t *testing.T) {
	c := connect(t)
	x0 := []float64{1, 2}
	value := new(simulator).objective()
	answering := func(supplies secantv1.Supplies, answer func(id uint64) *secantv1.Answer) client.Objective {
		return client.Pointwise(supplies, func(_ context.Context, p *secantv1.Point) (*secantv1.Answer, error) { return answer(p.Id), nil })
	}
	for part, tc := range map[string]struct {
		objective client.Objective
		start     *secantv1.Start
		options   []client.Option
	}{
		"x0 is empty":    {objective: value},
		"x0[1]":          {objective: value, start: &secantv1.Start{X0: []float64{1, math.NaN()}}},
		"lower":          {objective: value, start: &secantv1.Start{X0: x0, Lower: []float64{3, 3}, Upper: x0}},
		"method":         {objective: value, start: &secantv1.Start{X0: x0, Method: 999}},
		"supplies":       {objective: value, start: &secantv1.Start{X0: x0, Supplies: secantv1.Supplies_SUPPLIES_RESIDUALS}},
		"parallelism":    {objective: value, start: &secantv1.Start{X0: x0, Parallelism: new(uint32(0))}},
		"workers":        {objective: value, start: valley(), options: []client.Option{client.WithWorkers(0)}},
		"timeout":        {objective: value, start: valley(), options: []client.Option{client.WithTimeout(-1)}},
		"the objective ": {start: valley()},
		"f is not set": {start: valley(), objective: answering(secantv1.Supplies_SUPPLIES_VALUE,
			func(uint64) *secantv1.Answer { return &secantv1.Answer{} })},
		"gradient has 1 numbers, want 2": {start: &secantv1.Start{X0: x0}, objective: answering(secantv1.Supplies_SUPPLIES_VALUE_AND_GRADIENT,
			func(uint64) *secantv1.Answer { return &secantv1.Answer{F: new(1.0), Gradient: x0[:1]} })},
		"jacobian has 1 numbers, want 4": {start: &secantv1.Start{X0: x0}, objective: answering(secantv1.Supplies_SUPPLIES_RESIDUALS_AND_JACOBIAN,
			func(uint64) *secantv1.Answer { return &secantv1.Answer{Residuals: x0, Jacobian: x0[:1]} })},
		"weights": {start: &secantv1.Start{X0: x0, Fit: &secantv1.FitOptions{Weights: []float64{1}}}, objective: client.Residuals(valleyResiduals)},
		"residuals has 2 numbers, but had 1": {start: valley(), objective: answering(secantv1.Supplies_SUPPLIES_RESIDUALS,
			func(id uint64) *secantv1.Answer { return &secantv1.Answer{Residuals: x0[:min(id, 2)]} })},
	} {
		t.Run(part, func(t *testing.T) {
			_, err := c.Minimize(t.Context(), tc.objective, tc.start, tc.options...)
			wantError(t, err, codes.InvalidArgument, part)
		})
	}
}

// The client cannot be made to send these, so a tap corrupts its replies.
func TestAReplyThatBreaksTheContractIsAnErrorAndIsNotRetried(t *testing.T) {
	for part, corrupt := range map[string]func(*secantv1.MinimizeRequest){
		"999":   func(r *secantv1.MinimizeRequest) { r.GetReply().Answers[0].Id = 999 },
		".id":   func(r *secantv1.MinimizeRequest) { r.GetReply().Answers = slices.Repeat(r.GetReply().Answers, 2) },
		".f":    func(r *secantv1.MinimizeRequest) { r.GetReply().Answers[0].F = nil },
		"start": func(r *secantv1.MinimizeRequest) { r.Kind = &secantv1.MinimizeRequest_Start{Start: valley()} },
	} {
		p := &tap{onSend: func(request *secantv1.MinimizeRequest) {
			if request.GetReply() != nil {
				corrupt(request)
			}
		}}
		_, err := p.connect(t).Minimize(t.Context(), new(simulator).objective(), valley())
		wantError(t, err, codes.InvalidArgument, part)
	}
}
