package client_test

import (
	"context"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// job is a problem whose calls are counted.
type job struct {
	supplies secantv1.Supplies
	answer   func(x []float64) *secantv1.Answer
	calls    atomic.Uint64
}

func (j *job) objective() client.Objective {
	return client.Pointwise(j.supplies, func(_ context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
		j.calls.Add(1)
		return j.answer(p.X), nil
	})
}

// openBox is the least area that holds a volume. For 4 it is at (2, 1).
func openBox(volume float64) (*job, *secantv1.Start) {
	answer := func(x []float64) *secantv1.Answer {
		return &secantv1.Answer{F: new(x[0]*x[0] + 4*x[0]*x[1]), Constraints: []float64{x[0] * x[0] * x[1]}}
	}
	return &job{supplies: secantv1.Supplies_SUPPLIES_VALUE, answer: answer}, &secantv1.Start{
		X0: []float64{1, 1}, Lower: []float64{0.1, 0.1},
		Constraints: []*secantv1.Constraint{{Name: "volume", Lower: &volume}, {Coefficients: []float64{1, 1}, Upper: new(10.0)}},
	}
}

// ripples is Rastrigin's function, from a poor minimum's basin.
func ripples(budget uint64) (*job, *secantv1.Start) {
	answer := func(x []float64) *secantv1.Answer {
		f := 0.0
		for _, v := range x {
			f += v*v + 10*(1-math.Cos(2*math.Pi*v))
		}
		return &secantv1.Answer{F: &f}
	}
	return &job{supplies: secantv1.Supplies_SUPPLIES_VALUE, answer: answer}, withBudget(&secantv1.Start{
		X0: []float64{3.1, 2.1}, Lower: []float64{-4, -5}, Upper: []float64{6, 4}, Search: secantv1.Search_SEARCH_GLOBAL,
	}, budget)
}

func decay() (*job, *secantv1.Start) {
	answer := func(p []float64) *secantv1.Answer {
		var residuals []float64
		for t, measured := range []float64{5.02, 2.99, 1.87, 1.10, 0.69} {
			residuals = append(residuals, p[0]*math.Exp(-p[1]*float64(t))-measured)
		}
		return &secantv1.Answer{Residuals: residuals}
	}
	return &job{supplies: secantv1.Supplies_SUPPLIES_RESIDUALS, answer: answer}, &secantv1.Start{X0: []float64{1, 1}}
}

func TestEveryKindOfRunResumesBitForBit(t *testing.T) {
	for name, problem := range map[string]func() (*job, *secantv1.Start){
		"constrained": func() (*job, *secantv1.Start) { return openBox(4) },
		"global":      func() (*job, *secantv1.Start) { return ripples(300) },
		"profiled": func() (*job, *secantv1.Start) {
			j, start := decay()
			start.Confidence = new(0.95)
			return j, start
		},
	} {
		t.Run(name, func(t *testing.T) {
			j, start := problem()
			path, workers := journalPath(t), client.WithWorkers(3)
			want := minimize(t, connect(t), j.objective(), start, workers, client.WithJournal(path))
			wantEqual(t, "having states, minima or intervals", len(want.Constraints)+len(want.Minima)+len(want.Intervals) > 0, true)

			// A kill leaves some whole lines, and a torn one. The server is then lost twice.
			lines := strings.SplitAfter(string(must(os.ReadFile(path))), "\n")
			for _, kept := range []uint64{want.Evaluations / 3, want.Evaluations - 2} {
				j.calls.Store(0)
				killed := fileWith(t, strings.Join(lines[:1+kept], "")+lines[1+kept][:40])
				c := cutAt(errGone, 2, want.Rounds-1).connect(t)
				wantSame(t, minimize(t, c, j.objective(), start, workers, client.WithJournal(killed)), want)
				wantEqual(t, "calls", j.calls.Load(), want.Evaluations-kept)
			}
		})
	}
}

func TestANewLimitGoesOnFromTheJournal(t *testing.T) {
	c, journal := connect(t), client.WithJournal(journalPath(t))
	j, start := openBox(4)
	wantMinimum(t, minimize(t, c, j.objective(), start, journal), 2, 1)
	_, start = openBox(32)
	result := minimize(t, c, j.objective(), start, journal)
	wantMinimum(t, result, 4, 2)
	wantEqual(t, "calls", j.calls.Load(), result.Evaluations)
}

func TestALargerBudgetCarriesAGlobalSearchOn(t *testing.T) {
	c, journal := connect(t), client.WithJournal(journalPath(t))
	j, short := ripples(150)
	other, long := ripples(400)
	minimize(t, c, j.objective(), short, journal)
	result := minimize(t, c, j.objective(), long, journal)
	wantSame(t, result, minimize(t, c, other.objective(), long))
	wantEqual(t, "calls", j.calls.Load(), result.Evaluations)
	wantEqual(t, "having gone on", result.Evaluations > 150, true)
}

func TestALocalJobTurnsGlobalAndTakesAnotherSeed(t *testing.T) {
	c, journal := connect(t), client.WithJournal(journalPath(t))
	j, start := ripples(0)
	best := math.Inf(1)
	for seed, search := range []secantv1.Search{secantv1.Search_SEARCH_LOCAL, secantv1.Search_SEARCH_GLOBAL, secantv1.Search_SEARCH_GLOBAL} {
		start.Search, start.Seed = search, uint64(seed)
		result := minimize(t, c, j.objective(), withBudget(start, 100+200*start.Seed), journal)
		wantEqual(t, "being no worse", result.F <= best+1e-9, true)
		best = result.F
		wantSame(t, minimize(t, c, j.objective(), start, journal), result)
		wantEqual(t, "calls", j.calls.Load(), result.Evaluations)
	}
}

func TestAddingConfidencePaysForTheProfilesAlone(t *testing.T) {
	c, journal := connect(t), client.WithJournal(journalPath(t))
	j, start := decay()
	fit := minimize(t, c, j.objective(), start, journal)
	start.Confidence = new(0.95)
	result := minimize(t, c, j.objective(), start, journal)
	wantEqual(t, "calls", j.calls.Load(), result.Evaluations)
	wantEqual(t, "intervals", len(result.Intervals), 2)
	wantEqual(t, "the fit being kept", slices.Equal(result.X, fit.X), true)
	wantSame(t, result, minimize(t, c, j.objective(), start))
}

// Like the first version's sample, this one is never regenerated.
func TestTheVersion2SampleResumes(t *testing.T) {
	const logged = 12
	sample := string(must(os.ReadFile("../testdata/journals/v2.jsonl")))
	path := fileWith(t, sample)
	j, start := openBox(4)
	result := minimize(t, connect(t), j.objective(), start, client.WithJournal(path))
	wantMinimum(t, result, 2, 1)
	wantEqual(t, "the count", result.Evaluations, logged+j.calls.Load())
	wantEqual(t, "the sample being kept", strings.HasPrefix(string(must(os.ReadFile(path))), sample), true)
}
