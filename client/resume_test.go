package client_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

func TestAJournalResumesExtendsAndFinishesWithoutRepeating(t *testing.T) {
	c, want := connect(t), undisturbed(t, valley())
	journal := client.WithJournal(journalPath(t))
	_, first := cancelAt(t, c, 30, func() {}, journal)

	var s simulator
	var said string
	minimize(t, c, s.objective(), withBudget(valley(), 51), journal, notices(&said))
	wantText(t, said, "reusing 29 evaluations")
	for range 2 {
		wantSame(t, minimize(t, c, s.objective(), valley(), journal), want)
		wantEqual(t, "evaluations in all", uint64(len(first.values)+len(s.values)), want.Evaluations)
	}
}

func TestStoppingDuringReplayReturnsTheJournalsBest(t *testing.T) {
	var s simulator
	journal := client.WithJournal(journalPath(t))
	c := connect(t)
	minimize(t, c, s.objective(), withBudget(valley(), 100), journal)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, _ := c.Minimize(ctx, s.objective(), valley(), journal, quiet, client.WithProgress(func(*secantv1.Progress) { cancel() }))
	wantBest(t, result, &s)
}

func TestAnOutageAtTheLogsEndIsEvaluatedAgain(t *testing.T) {
	c := connect(t)
	outageFrom := func(first uint64) client.Objective {
		return (&simulator{before: func(_ context.Context, call uint64) error {
			if call >= first {
				return client.ErrEvaluationFailed
			}
			return nil
		}}).objective()
	}
	journal := client.WithJournal(journalPath(t))
	// Each call gets a little further, and leaves the earlier ones' failures behind it.
	for _, first := range []uint64{1, 20, 2, 1} {
		wantEqual(t, "success", minimize(t, c, outageFrom(first), valley(), journal).Success, false)
	}
	var s simulator
	want := undisturbed(t, valley())
	wantSame(t, minimize(t, c, s.objective(), valley(), journal), want)
	wantEqual(t, "calls", s.calls.Load(), want.Evaluations-20)
}

func TestAnEarlierFailureIsReplayed(t *testing.T) {
	c := connect(t)
	journal := client.WithJournal(journalPath(t))
	s := at(20, func(context.Context) error { return client.ErrEvaluationFailed })
	want := minimize(t, c, s.objective(), valley(), journal)
	wantSame(t, minimize(t, c, s.objective(), valley(), journal), want)
	wantEqual(t, "calls", s.calls.Load(), want.Evaluations)
}

func TestAChangedWorkerCountReplaysFirstAndIsThenUsed(t *testing.T) {
	var sent string
	p := &tap{onSend: func(request *secantv1.MinimizeRequest) {
		if start := request.GetStart(); start != nil {
			sent = fmt.Sprint(start.GetParallelism())
			for _, change := range start.ParallelismChanges {
				sent += fmt.Sprintf(", %d after %d", change.Parallelism, change.AfterRound)
			}
		}
	}}
	c := p.connect(t)
	var s simulator
	journal := client.WithJournal(journalPath(t))
	call := func(workers int, budget uint64) (rounds uint64) {
		start := withBudget(&secantv1.Start{X0: []float64{-1.2, 1}}, budget)
		result := minimize(t, c, s.objective(), start, journal, client.WithWorkers(workers))
		wantEqual(t, "calls", s.calls.Load(), result.Evaluations)
		return result.Rounds
	}
	first := call(1, 20)
	call(3, 20)
	second := call(8, 45)
	wantEqual(t, "parallelism", sent, fmt.Sprintf("1, 8 after %d", first))
	call(2, 60)
	wantEqual(t, "parallelism", sent, fmt.Sprintf("1, 8 after %d, 2 after %d", first, second))
}

func TestChangedOptionsContinueFromTheBestPoint(t *testing.T) {
	c := connect(t)
	var s simulator
	journal := client.WithJournal(journalPath(t))
	best := minimize(t, c, s.objective(), withBudget(valley(), 60), journal).F

	var said string
	start := valley()
	start.Options = &secantv1.MethodOptions{DifferenceStep: new(1e-5)}
	result := minimize(t, c, s.objective(), start, journal, notices(&said))
	wantMinimum(t, result, 1, 1)
	wantText(t, said, fmt.Sprintf("continuing from the best point (f = %g) after 60 evaluations", best))
	wantEqual(t, "the count", result.Evaluations, s.calls.Load())
	wantEqual(t, "evaluating the best point again", slices.Contains(s.values[60:], best), false)
}

func TestAnotherProblemIsRefused(t *testing.T) {
	c := connect(t)
	path := journalPath(t)
	value := new(simulator).objective()
	options := []client.Option{client.WithJournal(path), client.WithIdentity("command", "./sim")}

	// A call that gave no value does not bind the journal.
	broken := at(1, func(context.Context) error { return errors.New("no such command") })
	_, err := c.Minimize(t.Context(), broken.objective(), &secantv1.Start{X0: []float64{1, 2, 3}}, client.WithJournal(path))
	wantError(t, err, codes.Unknown, "no such command")

	minimize(t, c, value, withBudget(valley(), 5), options...)
	before := string(must(os.ReadFile(path)))
	_, err = c.Minimize(t.Context(), value, valley(), append(options, client.WithIdentity("command", "./other"))...)
	wantError(t, err, codes.Unknown, `command is "./other", but "./sim" in the journal`)
	_, err = c.Minimize(t.Context(), client.Residuals(valleyResiduals), valley(), options...)
	wantError(t, err, codes.Unknown, "kind of answer")
	wantEqual(t, "the file", string(must(os.ReadFile(path))), before)
}

// The sample is never regenerated. Whether this release still asks for its
// points or not, the run keeps what it holds and goes on to the minimum.
func TestTheVersion1SampleResumes(t *testing.T) {
	const logged = 60
	sample := must(os.ReadFile("../testdata/journals/v1.jsonl"))
	for name, moved := range map[string]bool{"this release": false, "a release with other points": true} {
		t.Run(name, func(t *testing.T) {
			path := fileWith(t, string(sample))
			p := &tap{onReceive: func(response *secantv1.MinimizeResponse) error {
				if evaluate := response.GetEvaluate(); moved && evaluate.GetRound() == 2 {
					evaluate.Points[0].X[0] *= 1 + 1e-15
					moved = false
				}
				return nil
			}}
			var s simulator
			var said string
			result := minimize(t, p.connect(t), s.objective(), valley(),
				client.WithJournal(path), client.WithIdentity("tag", "sample"), notices(&said))
			wantMinimum(t, result, 1, 1)
			wantText(t, said, "reusing 60 evaluations, the best with f = 4.097320555621889")
			wantEqual(t, "the count", result.Evaluations, logged+s.calls.Load())
			wantEqual(t, "failures", result.FailedEvaluations, 3)
			wantEqual(t, "the sample being kept", strings.HasPrefix(string(must(os.ReadFile(path))), string(sample)), true)
		})
	}
}

func TestDeletingADamagedLineCostsThatEvaluation(t *testing.T) {
	c, path := connect(t), journalPath(t)
	want := minimize(t, c, new(simulator).objective(), valley(), client.WithJournal(path))
	lines := strings.SplitAfter(string(must(os.ReadFile(path))), "\n")

	var s simulator
	lines[20] = "damage" + lines[20]
	_, err := c.Minimize(t.Context(), s.objective(), valley(), client.WithJournal(fileWith(t, strings.Join(lines, ""))))
	wantError(t, err, codes.Unknown, "line 21 is damaged")

	lines[20] = ""
	wantSame(t, minimize(t, c, s.objective(), valley(), client.WithJournal(fileWith(t, strings.Join(lines, "")))), want)
	wantEqual(t, "calls", s.calls.Load(), 1)
}

func fileWith(t *testing.T, text string) string {
	path := journalPath(t)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
