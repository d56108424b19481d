package simulator

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/observed"
	"github.com/secant-opt/secant/internal/lib/number"
	"github.com/secant-opt/secant/internal/lib/textfile"
)

// maxLineBytes bounds the memory that a command's output can take.
const maxLineBytes = 64 << 20

var errLongLine = fmt.Errorf("a line is longer than %d MiB", maxLineBytes>>20)

// reading says where in a command's output its answer is, and what it holds.
type reading struct {
	supplies secantv1.Supplies
	patterns []*pattern
	fromFile bool
	// observed is subtracted from the numbers read, unless it is nil.
	observed *observed.Data
	// roster is nil unless the measurements are to be matched by name.
	roster *roster
}

func (r reading) residuals() bool { return r.supplies == secantv1.Supplies_SUPPLIES_RESIDUALS }

func (r reading) isValue() bool { return r.supplies == secantv1.Supplies_SUPPLIES_VALUE }

// needs reports whether measurement i takes part in the fit.
func (r reading) needs(i int) bool { return r.observed.Weights.At(i, 1) > 0 }

// read finds the answer at a point of n variables.
func (r reading) read(output io.Reader, n int) (*secantv1.Answer, error) {
	s := r.newScan()
	switch err := textfile.Lines(output, maxLineBytes, s.add); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, errLongLine
	case err != nil:
		return nil, err
	}
	values, err := s.numbers()
	if err != nil {
		return nil, err
	}
	return r.answer(values, n)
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
	switch i := slices.IndexFunc(residuals, func(residual float64) bool { return !number.Finite(residual) }); {
	case !number.Finite(answer.GetF()):
		return fmt.Errorf("f is %v", answer.GetF())
	case i < 0:
		return nil
	case r.observed != nil:
		return fmt.Errorf("residual %d, for %s, is %v", i+1, r.observed.Describe(i), residuals[i])
	default:
		return fmt.Errorf("residual %d is %v", i+1, residuals[i])
	}
}

// Failed reports whether an answer marks a failed point.
func Failed(answer *secantv1.Answer) bool {
	return answer.Failure != nil || reading{}.notFinite(answer) != nil
}
