package report

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/cli/legend"
	"github.com/secant-opt/secant/internal/lib/journal"
)

// job is what a page needs of a journal. Its evaluations are those that a
// Result counts, numbered from 1 in the order in which they finished.
type job struct {
	// start is the latest call's.
	start *journal.Start
	// result is nil unless the job is finished.
	result *journal.Result
	best   *journal.Evaluation
	// legend is nil unless `secant run` left one.
	legend *legend.Legend

	// values holds each evaluation's f, or NaN if it failed.
	values       []float64
	improvements []improvement
	failures     []failure
	// retried counts the failures that a later call forgot, to evaluate them again.
	retried  int
	segments []segment
	calls    []call
}

// improvement is an evaluation that was the best so far.
type improvement struct {
	number int
	f      float64
	// x holds the parameters that get a chart.
	x []float64
}

type failure struct {
	number int
	reason string
	// x holds the first parameters.
	x []float64
}

// segment is a fresh start from the best point.
type segment struct {
	After  int
	Reason string
}

func readJob(source io.Reader) (*job, error) {
	j := new(job)
	for reader := journal.NewReader(source); ; {
		record, err := reader.Next()
		switch {
		case errors.Is(err, io.EOF) && j.start == nil:
			return nil, errors.New("it is empty")
		case errors.Is(err, io.EOF):
			return j, nil
		case err != nil:
			return nil, err
		}
		j.result = nil
		switch record := record.(type) {
		case *journal.Start:
			j.beginCall(record)
		case *journal.Evaluation:
			j.add(record)
		case *journal.Segment:
			j.segments = append(j.segments, segment{len(j.values), clip(record.Reason, maxLineRunes)})
		case *journal.Result:
			j.result = record
		}
	}
}

// beginCall forgets the failures at the log's end, as a client that resumes does.
func (j *job) beginCall(start *journal.Start) {
	if j.best == nil {
		j.segments = nil
	}
	settled := 0
	if len(j.segments) > 0 {
		settled = j.segments[len(j.segments)-1].After
	}
	for len(j.values) > settled && math.IsNaN(j.values[len(j.values)-1]) {
		j.values, j.failures = j.values[:len(j.values)-1], j.failures[:len(j.failures)-1]
		j.retried++
	}
	j.start = start
	j.calls = append(j.calls, call{began: float64(start.StartedAt), workers: max(1, start.Workers)})
}

func (j *job) add(e *journal.Evaluation) {
	if e.Reused {
		return
	}
	j.calls[len(j.calls)-1].add(float64(e.StartedAt), float64(e.Seconds))
	number := len(j.values) + 1
	if e.Failed() {
		j.values = append(j.values, math.NaN())
		j.failures = append(j.failures, failure{number, failureReason(e), head(e.X, maxQuotedParameters)})
		return
	}
	j.values = append(j.values, float64(*e.F))
	if j.best == nil || *e.F < *j.best.F {
		j.best = e
		j.improvements = append(j.improvements, improvement{number, float64(*e.F), head(e.X, maxPaths)})
	}
}

func failureReason(e *journal.Evaluation) string {
	switch {
	case e.Failure != nil && *e.Failure == "":
		return "no reason was given"
	case e.Failure != nil:
		return clip(*e.Failure, maxTextRunes)
	case len(e.Residuals) > 0:
		return "the residuals or their cost were not finite"
	default:
		return "f was " + short(float64(*e.F))
	}
}

// head copies the beginning of x, so that the rest can be freed.
func head(x []float64, count int) []float64 { return slices.Clone(x[:min(len(x), count)]) }

// answer returns the point that the page presents, or nil if none gave a value.
func (j *job) answer() (x journal.Floats, f float64) {
	switch {
	case j.best == nil:
		return nil, math.NaN()
	case j.result != nil:
		return j.result.X, float64(j.result.F)
	default:
		return j.best.X, float64(*j.best.F)
	}
}

func (j *job) name(i int) string {
	if i < len(j.start.Names) && j.start.Names[i] != "" {
		return clip(j.start.Names[i], maxNameRunes)
	}
	return fmt.Sprintf("x[%d]", i)
}

func (j *job) logarithmic(i int) bool {
	return j.legend != nil && i < len(j.legend.Log) && j.legend.Log[i]
}

func (j *job) bounds(i int) (lower, upper float64) {
	return j.start.Lower.At(i, math.Inf(-1)), j.start.Upper.At(i, math.Inf(1))
}
