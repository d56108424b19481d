package report

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/cli/legend"
	"github.com/secant-opt/secant/internal/cli/summary"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
	"github.com/secant-opt/secant/internal/lib/ranking"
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

	// sense is the objective's. The result, values and improvements are in its sign.
	sense summary.Sense
	// order says which point is best. settled says that it has the last call's limits and
	// tolerances from the outset.
	order      *ranking.Ranking
	settled    bool
	tolerances []float64

	// values holds each evaluation's objective, or NaN if it failed, and feasible whether it met the constraints.
	values       []float64
	feasible     []bool
	improvements []improvement
	failures     []failure
	// retried counts the failures that a later call forgot, to evaluate them again.
	retried  int
	segments []segment
	calls    []call
}

// improvement is an evaluation that was the best so far.
type improvement struct {
	number   int
	f        float64
	feasible bool
	// x and constraints hold the values that get a chart.
	x, constraints []float64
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

// readJob reads a job with constraints twice if it can, since which points were feasible
// depends on limits and tolerances that may have changed on the way.
func readJob(source io.Reader) (*job, error) {
	first, err := new(job).read(source)
	seeker, canSeek := source.(io.Seeker)
	if err != nil || len(first.start.Constraints) == 0 || !canSeek {
		return first, err
	}
	if _, err := seeker.Seek(0, io.SeekStart); err != nil {
		return first, nil
	}
	j := &job{order: ranking.New(first.start.Constraints), settled: true}
	j.order.Tolerate(first.tolerances)
	return j.read(source)
}

func (j *job) read(source io.Reader) (*job, error) {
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
			j.conclude(record)
		}
	}
}

func (j *job) conclude(result *journal.Result) {
	j.result = j.sense.Result(result)
	if len(result.Constraints) > 0 {
		j.tolerances = nil
	}
	for _, state := range result.Constraints {
		j.tolerances = append(j.tolerances, float64(state.Tolerance))
	}
}

// beginCall forgets the failures at the log's end, as a client that resumes does.
func (j *job) beginCall(start *journal.Start) {
	if j.best == nil {
		j.segments, j.sense = nil, summary.SenseOf(start.Identity)
	}
	if j.best == nil && !j.settled {
		j.order = ranking.New(start.Constraints)
	}
	kept := 0
	if len(j.segments) > 0 {
		kept = j.segments[len(j.segments)-1].After
	}
	for len(j.values) > kept && math.IsNaN(j.values[len(j.values)-1]) {
		j.values, j.failures = j.values[:len(j.values)-1], j.failures[:len(j.failures)-1]
		j.feasible, j.retried = j.feasible[:len(j.values)], j.retried+1
	}
	j.start = start
	j.calls = append(j.calls, call{began: float64(start.StartedAt), workers: max(1, start.Workers)})
}

func (j *job) add(e *journal.Evaluation) {
	if len(e.Tolerances) > 0 && !j.settled {
		j.tolerances = e.Tolerances
		j.order.Tolerate(e.Tolerances)
	}
	if e.Reused {
		return
	}
	j.calls[len(j.calls)-1].add(float64(e.StartedAt), float64(e.Seconds))
	number := len(j.values) + 1
	if e.Failed() {
		j.values, j.feasible = append(j.values, math.NaN()), append(j.feasible, false)
		j.failures = append(j.failures, failure{number, j.failureReason(e), head(e.X, maxQuotedParameters)})
		return
	}
	states := j.order.States(e)
	value, feasible := j.sense.Value(float64(*e.F)), ranking.Of(0, states).Feasible()
	j.values, j.feasible = append(j.values, value), append(j.feasible, feasible)
	if j.order.Offer(e); j.order.Best() != e {
		return
	}
	step := improvement{number: number, f: value, feasible: feasible, x: head(e.X, maxPaths)}
	for _, state := range states[:min(len(states), maxListed)] {
		step.constraints = append(step.constraints, state.GetValue())
	}
	j.best, j.improvements = e, append(j.improvements, step)
}

func (j *job) failureReason(e *journal.Evaluation) string {
	switch {
	case e.Failure != nil && *e.Failure == "":
		return "no reason was given"
	case e.Failure != nil:
		return clip(*e.Failure, maxTextRunes)
	case !e.Constraints.Finite() && number.Finite(float64(*e.F)):
		return "a constrained value was not finite"
	case len(e.Residuals) > 0:
		return "the residuals or their cost were not finite"
	default:
		return j.objective() + " was " + short(j.sense.Value(float64(*e.F)))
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
		return j.best.X, j.sense.Value(float64(*j.best.F))
	}
}

func (j *job) objective() string { return clip(j.sense.Name(), maxNameRunes) }

func (j *job) name(i int) string {
	if i < len(j.start.Names) && j.start.Names[i] != "" {
		return clip(j.start.Names[i], maxNameRunes)
	}
	return fmt.Sprintf("x[%d]", i)
}

func (j *job) logarithmic(i int) bool {
	return i < len(j.start.Log) && j.start.Log[i] || j.legend != nil && i < len(j.legend.Log) && j.legend.Log[i]
}

func (j *job) bounds(i int) (lower, upper float64) {
	return j.start.Lower.At(i, math.Inf(-1)), j.start.Upper.At(i, math.Inf(1))
}
