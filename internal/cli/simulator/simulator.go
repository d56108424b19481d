// Package simulator evaluates a function by running a command, with no shell.
package simulator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/goal"
	"github.com/secant-opt/secant/internal/cli/template"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Observer hears what the user should know, from several goroutines at once.
type Observer interface {
	Notice(message string)
	Failed(*Failure)
}

// Simulator runs a command at as many points at once as it is asked to.
type Simulator struct {
	config      Config
	observer    Observer
	names       []string
	program     string
	arguments   []*template.Template
	stdin       *template.Template // or nil
	directories *directories       // or nil, for a command that uses no files
	fields      []template.Field
	reading     reading
	identity    map[string]string
	files       map[string]string

	leaders leaders
	slots   *slotPool
	health  health
	pace    pace
	resent  atomic.Int64
	// copies counts the runs of a race, which may outlast its evaluation.
	copies sync.WaitGroup
	habits habits

	// doubt is the first finding that an answer already given may be wrong.
	doubt atomic.Pointer[error]

	// running is held for reading by each evaluation.
	running       sync.RWMutex
	warnOfSharing sync.Once
}

// Fields returns the placeholders of all arguments and templates.
func (s *Simulator) Fields() []template.Field { return s.fields }

// Goal returns the objective and the constraints that the answers are for.
func (s *Simulator) Goal() goal.Goal { return s.reading.goal }

// Identity returns what a journal should tell this function from others by. The
// labels and texts are part of the journal's format, and cannot be reworded.
func (s *Simulator) Identity() map[string]string { return maps.Clone(s.identity) }

// Files returns the templates' paths, by their labels in the identity.
func (s *Simulator) Files() map[string]string { return maps.Clone(s.files) }

// Kept is the directories that outlast a run. Either may be "".
type Kept struct {
	// Best is that of the best point, and Failed holds those of failed runs.
	Best, Failed string
}

// Close waits until the evaluations, whose context must be done, have ended their
// processes, and ends the persistent ones. best is the run's result, or nil. The
// error says that a last answer has turned out doubtful.
func (s *Simulator) Close(best []float64) (kept Kept, err error) {
	s.running.Lock()
	defer s.running.Unlock()
	s.copies.Wait()
	err = s.dismiss(s.slots.workers())
	if s.KeepsRuns() {
		kept.Best = s.keepBest(best)
	}
	if s.directories != nil {
		kept.Failed = s.directories.close(kept.Best)
	}
	return kept, err
}

// Evaluate runs the command at a point. A failed point is an answer; an error
// means that the command could not be run, that the environment has broken (an
// *Outage), or that ctx is done.
func (s *Simulator) Evaluate(ctx context.Context, point *secantv1.Point) (*secantv1.Answer, error) {
	s.running.RLock()
	defer s.running.RUnlock()
	for mayRepeat := true; ; mayRepeat = false {
		o, endedAt := s.health.watch(point.GetX(), func() outcome { return s.dispatch(ctx, point) })
		if o.failure == nil || o.failure.unfit {
			return o.answer, o.err
		}
		passing, err := s.judge(ctx, endedAt)
		if err != nil {
			return nil, err
		}
		if !passing || !mayRepeat {
			return o.answer, nil
		}
		s.observer.Notice(fmt.Sprintf("the command works again; trying point %d once more", point.GetId()))
	}
}

func (s *Simulator) runWithRetries(ctx context.Context, slot *slot, point *secantv1.Point) outcome {
	for retries := 0; ctx.Err() == nil; retries++ {
		answer, failure, err := s.attempt(ctx, slot, point)
		if failure == nil {
			return outcome{answer: answer, err: err}
		}
		if failure.lacksObjective && point.GetId() == 1 {
			return outcome{err: s.askForObjective(failure)}
		}
		// NaN and the infinities are the command's considered answer.
		failure.Retried = answer == nil && retries < s.retries(failure)
		s.observer.Failed(failure)
		switch {
		case answer != nil:
			return outcome{answer: answer}
		case !failure.Retried:
			return outcome{answer: &secantv1.Answer{Failure: new(failure.Details())}, failure: failure}
		}
	}
	return outcome{err: context.Cause(ctx)}
}

// askForObjective ends a run whose start shows that it has nothing to minimise. Other points would fare no better.
func (s *Simulator) askForObjective(failure *Failure) error {
	return fmt.Errorf("--subject-to needs an objective: add --minimize NAME or --maximize NAME, for an output or a parameter.\n"+
		"To stop at the first point that meets the limits, add --minimize %q --target 1e300.\nThe start failed: %s",
		s.Goal().Outputs()[0], failure.Details())
}

func (s *Simulator) retries(failure *Failure) int {
	switch {
	case failure.unfit:
		return 0
	case s.config.Retries != nil:
		return *s.config.Retries
	case failure.cutShort:
		return 1
	}
	return 0
}

// attempt tries a point once. An answer that is not finite comes with a failure.
func (s *Simulator) attempt(ctx context.Context, slot *slot, point *secantv1.Point) (*secantv1.Answer, *Failure, error) {
	record := &Failure{Point: point.GetId(), x: point.GetX()}
	files, err := s.render(point.GetX(), record)
	if err != nil {
		record.Reason, record.unfit = err.Error(), true
		return nil, record, nil
	}
	var answer *secantv1.Answer
	if s.config.Persistent {
		answer, err = s.consult(ctx, slot, record)
	} else if record.Directory, err = s.prepare(directoryName(point), files); err == nil {
		answer, err = s.run(ctx, record)
		if record.Directory != "" && record.Reason == "" && err == nil {
			s.checkSharing()
			record.listing.save(record.Directory)
			s.retire(record.Directory, point.GetX(), answer)
		} else {
			s.tidy(record)
		}
	}
	if record.Reason == "" {
		return answer, nil, err
	}
	return answer, record, nil
}

// directoryName tells a point that the method asked for from a check's, which has no id.
func directoryName(point *secantv1.Point) string {
	if point.GetId() == 0 {
		return "check"
	}
	return fmt.Sprintf("point-%d", point.GetId())
}

// prepare makes a run's directory, and returns "" for a command that needs none.
func (s *Simulator) prepare(name string, files [][]byte) (path string, err error) {
	if s.directories == nil {
		return "", nil
	}
	if path, err = s.directories.create(name); err == nil {
		if err = s.directories.fill(path, files); err != nil {
			_ = os.RemoveAll(path)
		}
	}
	if err != nil {
		return "", fmt.Errorf("preparing a run's directory: %w", err)
	}
	return path, nil
}

// render fills in the record's command and input, and returns the files' contents.
func (s *Simulator) render(x []float64, record *Failure) (files [][]byte, err error) {
	command := []string{s.config.Command[0]}
	for _, argument := range s.arguments {
		text, err := argument.Render(x)
		if err != nil {
			return nil, err
		}
		command = append(command, string(text))
	}
	record.command = command
	if s.stdin == nil {
		record.input = numberLine(x)
	} else if record.input, err = s.stdin.Render(x); err != nil {
		return nil, err
	}
	if s.directories == nil {
		return nil, nil
	}
	return s.directories.render(x)
}

func numberLine(x []float64) []byte {
	words := make([]string, len(x))
	for i, value := range x {
		words[i] = number.Format(value)
	}
	return []byte(strings.Join(words, " ") + "\n")
}

// run executes the record's command, and gives the record a Reason if it fails.
func (s *Simulator) run(ctx context.Context, record *Failure) (*secantv1.Answer, error) {
	limited, cancel := s.withTimeout(ctx)
	defer cancel()
	var answer *secantv1.Answer
	var unread error
	readOutput := func(pipe *os.File) {
		output := io.TeeReader(endAtClose{pipe}, &record.output)
		if record.Directory != "" {
			output = io.TeeReader(output, &record.listing)
		}
		if !s.reading.fromFile {
			answer, unread = s.reading.read(output, record.x)
		}
		_, _ = io.Copy(io.Discard, output)
	}
	readErrors := func(pipe *os.File) { _, _ = io.Copy(&record.errors, pipe) }
	stdin, feed, err := os.Pipe()
	if err != nil {
		return nil, startError(record.command[0], err)
	}
	defer stdin.Close()
	go func() {
		_, _ = feed.Write(record.input) // a command need not read it
		closeAll(feed)
	}()
	command := &exec.Cmd{Path: s.program, Args: record.command, Dir: record.Directory, Stdin: stdin}
	state, stopped, err := execute(limited, command, readOutput, readErrors)
	if err != nil {
		return nil, startError(record.command[0], err)
	}

	record.ending, record.cutShort = describeEnding(state)
	record.cutShort = record.cutShort || stopped
	source := standardOutput
	if s.reading.fromFile && !record.cutShort {
		source = s.config.AnswerFile
		answer, unread = s.readFile(filepath.Join(record.Directory, source), record.x)
	}
	switch {
	case ctx.Err() != nil && (stopped || !state.Success()):
		return nil, context.Cause(ctx)
	case stopped:
		record.Reason = fmt.Sprintf("the command timed out after %v", s.config.Timeout)
	case !state.Success():
		record.Reason = "the command ended with " + record.ending
	case unread != nil:
		record.unread(source, unread)
	default:
		if err := s.reading.notFinite(answer); err != nil {
			record.Reason = err.Error()
		}
		return answer, nil
	}
	return nil, nil
}

func (s *Simulator) withTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	if s.config.Timeout == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, s.config.Timeout)
}

func startError(name string, err error) error {
	var hint string
	if errors.Is(err, syscall.ENOEXEC) || errors.Is(err, fs.ErrNotExist) {
		hint = "; a script's first line must name its interpreter, as #!/bin/sh does, and not end with CR"
	}
	return fmt.Errorf("cannot run %q: %w%s", name, cmp.Or(errors.Unwrap(err), err), hint)
}

func (s *Simulator) readFile(path string, x []float64) (*secantv1.Answer, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("the command did not write it")
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return s.reading.read(file, x)
}

// tidy removes a run's directory or, if the run failed, explains why in it.
// Neither is worth losing an evaluation for.
func (s *Simulator) tidy(record *Failure) {
	if record.Directory == "" {
		return
	}
	s.checkSharing()
	if record.Reason == "" {
		_ = os.RemoveAll(record.Directory)
		return
	}
	_ = os.WriteFile(filepath.Join(record.Directory, failureFile), []byte(record.describe(tailBytes, tailBytes)+"\n"), 0o666)
}

func (s *Simulator) checkSharing() {
	if name := s.directories.changed(); name != "" {
		s.warnOfSharing.Do(func() {
			s.observer.Notice(name + " has changed, and all runs share it; if they write it, one may read another's: " +
				"remove it before starting, or pass it to --copy")
		})
	}
}
