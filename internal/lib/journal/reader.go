package journal

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/secant-opt/secant/internal/lib/textfile"
)

// Reader reads a journal a line at a time, and holds only that line. It may be
// used on the file of a running job.
type Reader struct {
	source *bufio.Reader
	lines  int
	// offset and end delimit the last whole line.
	offset, end int64
	// unterminated says that the last whole line lacks its newline.
	unterminated bool
	atEnd        bool
	problem      *Problem
	succeeded    bool
}

// NewReader returns a Reader of source.
func NewReader(source io.Reader) *Reader {
	return &Reader{source: bufio.NewReaderSize(source, 1<<16)}
}

// Next returns the next record, or io.EOF after the last. The first is a *Start.
// Every point has the length of the latest Start's X0, and an *Evaluation has F
// unless it has Failure. A torn last line is passed over.
func (r *Reader) Next() (Record, error) {
	if r.lines == 0 {
		// Peeking spares reading a large file that has no lines.
		head, _ := r.source.Peek(len(textfile.ByteOrderMark + opening))
		if err := checkBeginning(head); err != nil {
			return nil, err
		}
	}
	for !r.atEnd {
		record, err := r.nextLine()
		if record != nil || err != nil {
			return record, err
		}
	}
	return nil, io.EOF
}

func (r *Reader) nextLine() (Record, error) {
	line, err := r.source.ReadBytes('\n')
	r.atEnd = errors.Is(err, io.EOF)
	if err != nil && !r.atEnd {
		return nil, err
	}
	r.lines++
	if stated := statedVersion(line); stated > version {
		return nil, fmt.Errorf("its format is version %d, newer than this release's %d: upgrade Secant", stated, version)
	}
	if torn := r.atEnd && !wholeEnding.Match(line); torn {
		return nil, nil
	}
	record, err := decode(line)
	if err == nil {
		err = r.check(record)
	}
	if err != nil {
		return nil, fmt.Errorf("line %d is damaged: %w", r.lines, err)
	}
	r.offset, r.end, r.unterminated = r.end, r.end+int64(len(line)), r.atEnd
	return record, nil
}

// check refuses a record that does not fit those before it.
func (r *Reader) check(record Record) error {
	switch record := record.(type) {
	case *Start:
		if record.Parallelism == 0 {
			return errors.New("it has no parallelism")
		}
		if err := r.admit(&record.Problem); err != nil {
			return err
		}
		r.problem = &record.Problem
	case *Evaluation:
		r.succeeded = r.succeeded || !record.Failed()
		return checkEvaluation(record, r.problem)
	case *Segment:
		return checkLength("x0", record.X0, len(r.problem.X0))
	case *Result:
		return checkLength("x", record.X, len(r.problem.X0))
	}
	return nil
}

// admit refuses a problem other than the one that the evaluations so far belong to.
func (r *Reader) admit(problem *Problem) error {
	if !r.succeeded {
		return nil
	}
	if difference := problem.difference(r.problem); difference != "" {
		return fmt.Errorf("it belongs to a different problem: %s", difference)
	}
	return nil
}

func checkEvaluation(e *Evaluation, problem *Problem) error {
	switch {
	case e.ID == 0 || e.Round == 0:
		return errors.New("it has no id or no round")
	case (e.F == nil) == (e.Failure == nil):
		return errors.New("it needs exactly one of f and failure")
	case slices.ContainsFunc(e.Masked, func(i int) bool { return i < 0 || i >= len(e.Residuals) }):
		return errors.New("it masks a residual that it does not have")
	}
	err := errors.Join(checkLength("x", e.X, len(problem.X0)), e.CheckDerivatives())
	if err != nil || e.Failed() {
		return err
	}
	return problem.Constraints.Check(e)
}

// CheckDerivatives refuses a gradient or Jacobian of the wrong length.
func (e *Evaluation) CheckDerivatives() error {
	if len(e.Gradient) > 0 {
		return checkLength("gradient", e.Gradient, len(e.X))
	}
	if len(e.Jacobian) > 0 {
		return checkLength("jacobian", e.Jacobian, len(e.X)*len(e.Residuals))
	}
	return nil
}

func checkLength(name string, list Floats, want int) error {
	if len(list) != want {
		return fmt.Errorf("%s has %d numbers, want %d", name, len(list), want)
	}
	return nil
}
