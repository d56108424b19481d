// Package job is `secant run`: it minimises what a command computes.
package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/console"
	"github.com/secant-opt/secant/internal/cli/observed"
	"github.com/secant-opt/secant/internal/cli/simulator"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Spec is a run as the flags state it.
type Spec struct {
	// X0 is a list of starting values. It or ParametersFile is required.
	X0, ParametersFile string
	// Log names more parameters to search in their logarithms.
	Log []string
	// ObservedFile holds measurements to fit the command's numbers to, or is "".
	ObservedFile string
	Observed     observed.Choice
	// SaveParameters and SaveFit are CSV files to write at the end, or "".
	SaveParameters, SaveFit string
	// Start holds the method and its settings. Run adds the variables.
	Start      *secantv1.Start
	Simulator  simulator.Config
	Connection Connection
	TimeLimit  time.Duration
	// Journal is the file to log to and resume from. With "", a new one is made
	// unless NoJournal is set.
	Journal   string
	NoJournal bool
	Tag       string
	// Quiet leaves out the progress, but not notices.
	Quiet bool
	// Invocation is the whole command line, for the advice on resuming.
	Invocation []string
}

// Run shows progress and notices on log, and returns once no process of the run
// is left. Beside an error, ctx's too, it returns the best point if there is one.
func Run(ctx context.Context, spec Spec, log io.Writer) (*console.Result, error) {
	w := &watcher{Progress: console.NewProgress(log, spec.Quiet)}
	defer w.Close()
	p, err := newProblem(spec, w)
	if err != nil {
		return nil, err
	}
	w.Pursue(p.sense, journal.NewConstraints(p.start))
	optimizer, release, err := spec.Connection.open()
	if err != nil {
		return nil, err
	}
	defer release()
	path, automatic := spec.Journal, spec.Journal == "" && !spec.NoJournal
	if automatic {
		if path, err = newJournal(); err != nil {
			return nil, err
		}
		w.advice = "keeping a journal; to resume after an interruption, repeat the command with --journal " + simulator.Quote([]string{path})
	}

	w.explain = sync.OnceFunc(func() { saveLegend(p.legend, path, w) })
	result, err := minimize(ctx, optimizer, spec, p, path, w)
	var outage *simulator.Outage
	if err == nil && !resumable(result) && errors.As(p.simulator.CheckEnvironment(ctx), &outage) {
		// The method's verdict took the last failures for f's.
		err, result.Success = outage, false
		result.Status, result.Message = secantv1.Status_STATUS_STOPPED, "stopped: "+simulator.OutageSummary
	}
	var best []float64
	if result != nil && number.Finite(result.GetF()) {
		best = result.GetX()
		w.explain()
	}
	kept, doubt := p.simulator.Close(best)
	err = cmp.Or(err, doubt)
	w.Close()
	if kept.Failed != "" {
		w.Notice("the directories of failed runs are kept in " + kept.Failed)
	}
	if best != nil && kept.Best == "" && p.simulator.KeepsRuns() {
		w.Notice("the best point's directory is gone; to make it again, start from --save-parameters with --max-evaluations 1")
	}
	if resent := p.simulator.Resent(); resent > 0 && !spec.Quiet {
		w.Notice(fmt.Sprintf("runs added for overdue points: %d", resent))
	}
	switch {
	case automatic && !w.succeeded.Load():
		_ = os.Remove(path) // it holds nothing to resume from
		path = ""
	case path != "" && errors.As(err, &outage):
		err = fmt.Errorf("%w\nOnce that is mended, this resumes, and runs the last failed points again: %s", err, resumeCommand(spec, path))
	case automatic && resumable(result):
		w.Notice("to resume, with a larger budget if one was spent: " + resumeCommand(spec, path))
	}
	if result == nil {
		return nil, p.explain(spec.Connection.explain(err))
	}
	shown := p.show(result)
	shown.Journal, shown.BestDirectory = path, kept.Best
	switch failure, failedStart := w.lastFailure.Load(), result.GetStatus() == secantv1.Status_STATUS_FAILED_START; {
	case failedStart && failure != nil:
		err = errors.New("the starting point cannot be evaluated: " + failure.Details())
	case failedStart:
		err = errors.New(result.GetMessage())
	case !shown.HasValue() && (err == nil || ctx.Err() != nil):
		w.Notice("no point gave a value; " + result.GetMessage())
	}
	if err = spec.Connection.explain(err); best != nil {
		if unsaved := save(spec, p, shown); unsaved != nil {
			return shown, errors.Join(err, unsaved)
		}
	}
	return shown, err
}

func minimize(ctx context.Context, optimizer *client.Client, spec Spec, p *problem, journalPath string, w *watcher) (*secantv1.Result, error) {
	options := []client.Option{
		client.WithWorkers(spec.Simulator.Jobs), client.WithTimeLimit(spec.TimeLimit), client.WithJournal(journalPath),
		client.WithNotices(func(message string) { w.Notice(p.sense.Restate(message)) }),
		client.WithProgress(func(report *secantv1.Progress) {
			p.simulator.Iterated(report)
			w.Iterated(report)
		}),
	}
	for label, text := range p.identity {
		options = append(options, client.WithIdentity(label, text))
	}
	objective := client.Pointwise(p.start.GetSupplies(), func(ctx context.Context, point *secantv1.Point) (*secantv1.Answer, error) {
		return w.evaluate(ctx, p, point)
	})
	return optimizer.Minimize(ctx, objective, p.start, options...)
}

// resumable reports whether the run was cut short, and could go on.
func resumable(result *secantv1.Result) bool {
	switch result.GetStatus() {
	case secantv1.Status_STATUS_STOPPED, secantv1.Status_STATUS_EVALUATION_LIMIT, secantv1.Status_STATUS_ITERATION_LIMIT:
		return true
	default:
		return false
	}
}
