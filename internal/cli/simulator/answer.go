package simulator

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/number"
	"github.com/secant-opt/secant/internal/lib/textfile"
)

// maxLineBytes bounds the memory that a command's output can take.
const maxLineBytes = 64 << 20

var errLongLine = fmt.Errorf("a line is longer than %d MiB", maxLineBytes>>20)

// reading says where in a command's output its answer is, and what it holds.
type reading struct {
	supplies secantv1.Supplies
	pattern  *pattern // or nil
	fromFile bool
	// observed holds the values to subtract from the numbers read, or nothing.
	observed []float64
}

func (r reading) residuals() bool { return r.supplies == secantv1.Supplies_SUPPLIES_RESIDUALS }

// read finds the answer at a point of n variables.
func (r reading) read(output io.Reader, n int) (*secantv1.Answer, error) {
	var values []float64
	var err error
	switch {
	case r.pattern != nil:
		values, err = r.matches(output)
	case r.fromFile && r.supplies != secantv1.Supplies_SUPPLIES_VALUE:
		values, err = allLines(output)
	default:
		values, err = r.lastLine(output)
	}
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, errLongLine
	case err != nil:
		return nil, err
	}
	return r.answer(values, n)
}

// answer checks that values are as many as an answer at a point of n variables has.
func (r reading) answer(values []float64, n int) (*secantv1.Answer, error) {
	switch {
	case r.residuals():
		return r.residualsAnswer(values)
	case r.supplies == secantv1.Supplies_SUPPLIES_VALUE && len(values) > 1:
		return nil, fmt.Errorf("there are %d numbers, want one: say what they are with --answer, or pick one with --pattern", len(values))
	case len(values) != 1 && len(values) != 1+n:
		return nil, fmt.Errorf("there are %d numbers, want %d: f and then its gradient", len(values), 1+n)
	}
	return &secantv1.Answer{F: &values[0], Gradient: values[1:]}, nil
}

func (r reading) residualsAnswer(values []float64) (*secantv1.Answer, error) {
	if len(r.observed) > 0 && len(values) != len(r.observed) {
		return nil, fmt.Errorf("there are %d numbers for %d observed values", len(values), len(r.observed))
	}
	for i, observed := range r.observed {
		values[i] -= observed
	}
	return &secantv1.Answer{Residuals: values}, nil
}

func (r reading) lastLine(output io.Reader) ([]float64, error) {
	var last, previous []byte
	err := textfile.Lines(output, maxLineBytes, func(line []byte) {
		if len(bytes.TrimSpace(line)) > 0 {
			previous, last = last, append(previous[:0], line...)
		}
	})
	if err != nil {
		return nil, err
	}
	if len(last) == 0 {
		return nil, errors.New("it is empty")
	}
	values, err := number.ParseList(string(last))
	if err != nil {
		var hint string
		if first, _ := utf8.DecodeRune(bytes.TrimSpace(last)); unicode.IsLetter(first) {
			hint = "; to pick the answer out of other text, use --pattern"
		}
		return nil, fmt.Errorf("on the last line, %w%s", err, hint)
	}
	// Taking the end of a column for the whole answer would fit the wrong thing.
	if r.residuals() && len(values) == 1 {
		if _, err := number.Parse(string(previous)); err == nil {
			return nil, errors.New(`it ends with a column of numbers: print them on one line, or read every line with --pattern '(.+)'`)
		}
	}
	return values, nil
}

func allLines(output io.Reader) (values []float64, fault error) {
	lineNumber := 0
	err := textfile.Lines(output, maxLineBytes, func(line []byte) {
		lineNumber++
		if line = bytes.TrimSpace(line); fault != nil || len(line) == 0 || line[0] == '#' {
			return
		}
		more, err := number.ParseList(string(line))
		if values = append(values, more...); err != nil {
			fault = fmt.Errorf("on line %d, %w", lineNumber, err)
		}
	})
	if len(values) == 0 && fault == nil {
		fault = errors.New("it is empty")
	}
	return values, cmp.Or(err, fault)
}

// matches returns the numbers in the pattern's groups: of every match for
// residuals, and else of the last.
func (r reading) matches(output io.Reader) (values []float64, fault error) {
	err := textfile.Lines(output, maxLineBytes, func(line []byte) {
		values, fault = r.addMatches(line, values, fault)
	})
	if len(values) == 0 && fault == nil {
		fault = fmt.Errorf("the pattern %#q finds no number", r.pattern)
	}
	return values, cmp.Or(err, fault)
}

// addMatches takes a line's matches into the values and the fault so far.
func (r reading) addMatches(line []byte, values []float64, fault error) ([]float64, error) {
	for _, match := range r.pattern.FindAllSubmatchIndex(line, -1) {
		if !r.residuals() {
			values, fault = values[:0], nil
		}
		more, err := r.pattern.numbers(line, match)
		values, fault = append(values, more...), cmp.Or(fault, err)
	}
	return values, fault
}

// notFinite explains an answer that marks a failed point, or returns nil.
func notFinite(answer *secantv1.Answer) error {
	if !number.Finite(answer.GetF()) {
		return fmt.Errorf("f is %v", answer.GetF())
	}
	for i, residual := range answer.GetResiduals() {
		if !number.Finite(residual) {
			return fmt.Errorf("residual %d is %v", i+1, residual)
		}
	}
	return nil
}

// Failed reports whether an answer marks a failed point.
func Failed(answer *secantv1.Answer) bool { return answer.Failure != nil || notFinite(answer) != nil }
