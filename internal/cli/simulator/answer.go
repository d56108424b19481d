package simulator

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/goal"
	"github.com/secant-opt/secant/internal/cli/observed"
	"github.com/secant-opt/secant/internal/lib/number"
	"github.com/secant-opt/secant/internal/lib/textfile"
)

// maxLineBytes bounds the memory that a command's output can take.
const maxLineBytes = 64 << 20

var errLongLine = fmt.Errorf("a line is longer than %d MiB", maxLineBytes>>20)

// noObjective is the fault of a command that gave all the constrained outputs, but no f.
type noObjective struct{ error }

func (e noObjective) Unwrap() error { return e.error }

// reading says where in a command's output its answer is, and what it holds.
type reading struct {
	supplies secantv1.Supplies
	patterns []*pattern
	fromFile bool
	// observed is subtracted from the numbers read, unless it is nil.
	observed *observed.Data
	// roster is nil unless the measurements are to be matched by name.
	roster  *roster
	goal    goal.Goal
	outputs outputs
	// predictsByOutputs says that the measurements' names are among the outputs.
	predictsByOutputs bool
}

// onlyOutputs reports whether the whole answer comes from the outputs.
func (r reading) onlyOutputs() bool { return r.goal.HasObjective() || r.predictsByOutputs }

func (r reading) residuals() bool { return r.supplies == secantv1.Supplies_SUPPLIES_RESIDUALS }

func (r reading) isValue() bool { return r.supplies == secantv1.Supplies_SUPPLIES_VALUE }

// needs reports whether measurement i takes part in the fit.
func (r reading) needs(i int) bool { return r.observed.Weights.At(i, 1) > 0 }

// read finds the answer at x.
func (r reading) read(output io.Reader, x []float64) (*secantv1.Answer, error) {
	outputs := r.outputs.newScan()
	s := r.newScan(outputs)
	err := textfile.Lines(output, maxLineBytes, func(line []byte) {
		outputs.add(line)
		s.add(line)
	})
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, errLongLine
	case err != nil:
		return nil, err
	}
	answer, err := r.scanned(s, len(x))
	switch {
	case r.onlyOutputs() && (err != nil || !Failed(answer) || outputs.complete()):
		return r.complete(new(secantv1.Answer), outputs, x)
	case err != nil && r.isValue() && len(r.patterns) == 0 && len(r.outputs.wanted) > 0:
		if outputs.complete() {
			err = noObjective{err}
		}
		return nil, fmt.Errorf("f is not named by --minimize or --maximize, nor on a line of its own: besides the constrained outputs, %w", err)
	case err != nil || Failed(answer): // a lone NaN stands for the outputs too
		return answer, err
	}
	return r.complete(answer, outputs, x)
}

// scanned returns the answer in a scan, at a point of n variables.
func (r reading) scanned(s scan, n int) (*secantv1.Answer, error) {
	values, err := s.numbers()
	if err != nil {
		return nil, err
	}
	answer, err := r.answer(values, n)
	if m, byPattern := s.(*matches); byPattern {
		err = m.explain(err)
	}
	return answer, err
}

// complete adds to an answer at x what comes from the outputs.
func (r reading) complete(answer *secantv1.Answer, outputs *outputScan, x []float64) (*secantv1.Answer, error) {
	values, err := outputs.values()
	if r.predictsByOutputs {
		for row, name := range r.roster.names {
			prediction, printed := values[name]
			if !printed {
				prediction = math.NaN()
			}
			answer.Residuals = append(answer.Residuals, r.observed.Residual(row, prediction))
		}
	}
	// A command that has no f for a point need not print the rest.
	if r.goal.Complete(answer, x, values); err != nil && number.Finite(answer.GetF()) {
		return nil, err
	}
	return answer, nil
}

// answer checks that values are as many as an answer at a point of n variables has.
func (r reading) answer(values []float64, n int) (*secantv1.Answer, error) {
	switch {
	case r.residuals():
		return r.residualsAnswer(values)
	case r.isValue() && len(values) > 1:
		return nil, fmt.Errorf("there are %d numbers, want one: say what they are with --answer, or pick one with --pattern", len(values))
	case len(values) != 1 && len(values) != 1+n:
		return nil, fmt.Errorf("there are %d numbers, want %d: f and then its gradient", len(values), 1+n)
	}
	return &secantv1.Answer{F: &values[0], Gradient: values[1:]}, nil
}

func (r reading) residualsAnswer(values []float64) (*secantv1.Answer, error) {
	if r.observed == nil {
		return &secantv1.Answer{Residuals: values}, nil
	}
	if want := len(r.observed.Values); len(values) != want {
		var hint string
		if len(values) == want-r.observed.LeftOut() {
			hint = ": print one for each that is left out too, NaN if need be"
		}
		return nil, fmt.Errorf("there are %d numbers for %d observed values%s", len(values), want, hint)
	}
	for i, prediction := range values {
		values[i] = r.observed.Residual(i, prediction)
	}
	return &secantv1.Answer{Residuals: values}, nil
}

// notFinite explains an answer that marks a failed point, or returns nil.
func (r reading) notFinite(answer *secantv1.Answer) error {
	residuals := answer.GetResiduals()
	switch i := slices.IndexFunc(residuals, isNotFinite); {
	case !number.Finite(answer.GetF()):
		return r.objectiveNotFinite(answer.GetF())
	case i < 0:
		return r.constraintNotFinite(answer.GetConstraints())
	case r.observed != nil:
		return fmt.Errorf("residual %d, for %s, is %v", i+1, r.observed.Describe(i), residuals[i])
	default:
		return fmt.Errorf("residual %d is %v", i+1, residuals[i])
	}
}

func (r reading) objectiveNotFinite(f float64) error {
	if r.goal.Maximize {
		f = -f
	}
	return fmt.Errorf("%s is %v", cmp.Or(r.goal.Objective.String(), "f"), f)
}

func (r reading) constraintNotFinite(values []float64) error {
	if i := slices.IndexFunc(values, isNotFinite); i >= 0 {
		return fmt.Errorf("%v is %v", r.goal.Computed()[i], values[i])
	}
	return nil
}

func isNotFinite(value float64) bool { return !number.Finite(value) }

// Failed reports whether an answer marks a failed point.
func Failed(answer *secantv1.Answer) bool {
	return answer.Failure != nil || isNotFinite(answer.GetF()) ||
		slices.ContainsFunc(answer.GetResiduals(), isNotFinite) || slices.ContainsFunc(answer.GetConstraints(), isNotFinite)
}
