package simulator

import (
	"bytes"
	"errors"
	"fmt"
	"unicode"
	"unicode/utf8"

	"github.com/secant-opt/secant/internal/lib/number"
)

// maxNumbers bounds the memory that an answer can take.
const maxNumbers = 10_000_000

var errManyNumbers = fmt.Errorf("it holds more than the limit of %d million numbers", maxNumbers/1_000_000)

// scan picks the numbers out of an output, a line at a time.
type scan interface {
	add(line []byte)
	numbers() ([]float64, error)
}

// newScan passes over the lines that outputs takes, where they would be in the way.
func (r reading) newScan(outputs *outputScan) scan {
	var s scan
	switch {
	case len(r.patterns) > 0:
		return newMatches(r)
	case r.fromFile && !r.isValue():
		s = new(allLines)
	default:
		s = &lastLine{residuals: r.residuals()}
	}
	if s = (besideOutputs{s, outputs}); r.roster != nil {
		s = &byName{reading: r, unnamed: s}
	}
	return s
}

type lastLine struct {
	residuals      bool
	last, previous []byte
}

func (l *lastLine) add(line []byte) {
	if len(bytes.TrimSpace(line)) > 0 {
		l.previous, l.last = l.last, append(l.previous[:0], line...)
	}
}

func (l *lastLine) numbers() ([]float64, error) {
	if len(l.last) == 0 {
		return nil, errors.New("it is empty")
	}
	values, err := number.ParseList(string(l.last))
	if err != nil {
		var hint string
		if first, _ := utf8.DecodeRune(bytes.TrimSpace(l.last)); unicode.IsLetter(first) {
			hint = "; to pick the answer out of other text, use --pattern, or --minimize NAME"
		}
		return nil, fmt.Errorf("on the last line, %w%s", err, hint)
	}
	// Taking the end of a column for the whole answer would fit the wrong thing.
	if l.residuals && len(values) == 1 {
		if _, err := number.Parse(string(l.previous)); err == nil {
			return nil, errors.New(`it ends with a column of numbers: print them on one line, or read every line with --pattern '(.+)'`)
		}
	}
	return values, nil
}

type allLines struct {
	lines  int
	values []float64
	fault  error
}

func (a *allLines) add(line []byte) {
	a.lines++
	if line = bytes.TrimSpace(line); a.fault != nil || len(line) == 0 || line[0] == '#' {
		return
	}
	more, err := number.ParseList(string(line))
	if a.values = append(a.values, more...); err != nil {
		a.fault = fmt.Errorf("on line %d, %w", a.lines, err)
	} else if len(a.values) > maxNumbers {
		a.fault = errManyNumbers
	}
}

func (a *allLines) numbers() ([]float64, error) {
	if len(a.values) == 0 && a.fault == nil {
		return nil, errors.New("it is empty")
	}
	return a.values, a.fault
}

// byName reads NAME = number from an output that has no bare row of predictions.
type byName struct {
	reading
	unnamed scan
	found   []named
	lines   int
	matched excerpt
}

func (b *byName) add(line []byte) {
	b.unnamed.add(line)
	if b.lines++; len(b.found) > maxNumbers {
		return
	}
	if more := b.roster.assignments(line); more != nil {
		b.found = append(b.found, more...)
		b.matched.add(b.lines, line)
	}
}

func (b *byName) numbers() ([]float64, error) {
	values, err := b.unnamed.numbers()
	switch {
	case len(b.found) > maxNumbers:
		return nil, errManyNumbers
	case len(b.found) == 0 && err != nil:
		return nil, fmt.Errorf("no line is like \"%.60s = 1.5\", and %w", b.roster.names[0], err)
	case len(b.found) == 0, err == nil && len(values) == len(b.roster.names):
		return values, nil
	}
	values, err = b.roster.arrange(b.found, b.needs)
	return values, withLines(err, matchedLabel, b.matched)
}
