package drive

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/secant-opt/secant/solvers/internal/auto"
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// wells has minima near -1 and 1, of which the first is lower.
func wells(x []float64) float64 { return (x[0]*x[0]-1)*(x[0]*x[0]-1) + 0.1*x[0] + x[1]*x[1] + 1 }

// recorder keeps the points of each round, and answers them last first.
type recorder struct {
	f      func([]float64) float64
	rounds [][][]float64
}

func (r *recorder) Evaluate(_ context.Context, round *eval.Round) error {
	points := make([][]float64, round.Len())
	for i := range slices.Backward(points) {
		points[i] = make([]float64, 2)
		round.Point(i, points[i])
		if err := round.Answer(i, eval.Answer{F: r.f(points[i])}); err != nil {
			return err
		}
	}
	r.rounds = append(r.rounds, points)
	return nil
}

func newJob(r *recorder, budget int) *eval.Job {
	return eval.NewJob(context.Background(), r, 2, eval.Terms{Target: math.Inf(-1), MaxEvaluations: budget, MaxIterations: math.MaxInt, Workers: func(int) int { return 1 }})
}

func newProber(job *eval.Job, start ...float64) *probe.Prober {
	return probe.New(job.NewSearch(space.New(space.Variables{Start: start})), probe.Hints{}, false)
}

func solver(p *probe.Prober) func() error {
	return func() error { return verify.New(p, verify.Rules{}).Run(auto.Solve) }
}

func runAll(job *eval.Job, starts ...[]float64) (statuses []eval.Status) {
	pool := NewPool(job)
	defer pool.Close()
	for _, x := range starts {
		p := newProber(job, x...)
		pool.Start(p.Search, solver(p))
	}
	for pool.Len() > 0 {
		if ended, end := pool.Step(); ended != nil {
			outcome, _ := errors.AsType[*eval.Outcome](end)
			statuses = append(statuses, outcome.Status)
		}
	}
	return statuses
}

var right, left = []float64{2, 1}, []float64{-2, 1}

func TestMergedRoundsHoldWhatEachSearchAsksAlone(t *testing.T) {
	a, b, both := &recorder{f: wells}, &recorder{f: wells}, &recorder{f: wells}
	runAll(newJob(a, 1e4), right)
	runAll(newJob(b, 1e4), left)
	job := newJob(both, 1e4)
	if statuses := runAll(job, right, left); !statuses[0].Success() || !statuses[1].Success() || job.Leader().Best().X[0] > -1 {
		t.Errorf("%v, at %v", statuses, job.Leader().Best().X)
	}
	want := make([][][]float64, max(len(a.rounds), len(b.rounds)))
	for _, alone := range []*recorder{a, b} {
		for k, points := range alone.rounds {
			want[k] = append(want[k], points...)
		}
	}
	if !reflect.DeepEqual(both.rounds, want) {
		t.Errorf("%d rounds differ from the %d of the searches alone", len(both.rounds), len(want))
	}
}

func TestSearchesShareOneBudget(t *testing.T) {
	for budget := 1; budget < 40; budget++ {
		job := newJob(&recorder{f: wells}, budget)
		statuses := runAll(job, right, left)
		if job.Counts().Evaluations != budget || !slices.Equal(statuses, []eval.Status{eval.EvaluationLimit, eval.EvaluationLimit}) {
			t.Errorf("%v after %d of %d evaluations", statuses, job.Counts().Evaluations, budget)
		}
	}
}

func TestADroppedSearchUnwindsAndKeepsItsBestPoint(t *testing.T) {
	job := newJob(&recorder{f: wells}, 1e4)
	pool, p := NewPool(job), newProber(job, left...)
	var end error
	pool.Start(p.Search, func() error { end = solver(p)(); return end })
	for range 5 {
		_, _ = pool.Step()
	}
	pool.Drop(p.Search)
	if !errors.Is(end, errDropped) || pool.Len() != 0 || job.Counts().Rounds != 5 || job.Leader().Best().F >= wells(left) {
		t.Errorf("%v, after %d rounds", end, job.Counts().Rounds)
	}
}

func TestAForkKnowsTheNoiseThatItsParentMeasured(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	job := newJob(&recorder{f: func(x []float64) float64 { return wells(x) + 1e-4*random.NormFloat64() }}, 1e4)
	parent := newProber(job, right...)
	_ = Alone(job, parent.Search, solver(parent))
	child := parent.Fork(left)
	if noise := child.NoiseAt(1.1); noise < 2e-5 || noise > 5e-4 {
		t.Errorf("the noise is %g", noise)
	}
	if _ = Alone(job, child.Search, solver(child)); job.Leader() != child.Search || parent.Best().X[0] < 0.9 {
		t.Errorf("the searches ended at %v and %v", parent.Best().X, child.Best().X)
	}
}
