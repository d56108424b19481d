package simulator

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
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

func (r reading) newScan() scan {
	var s scan
	switch {
	case len(r.patterns) > 0:
		return &matches{reading: r, found: make([][]named, len(r.patterns)), faults: make([]error, len(r.patterns))}
	case r.fromFile && !r.isValue():
		s = new(allLines)
	default:
		s = &lastLine{residuals: r.residuals()}
	}
	if r.roster != nil {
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
			hint = "; to pick the answer out of other text, use --pattern"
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
}

func (b *byName) add(line []byte) {
	if b.unnamed.add(line); len(b.found) <= maxNumbers {
		b.found = append(b.found, b.roster.assignments(line)...)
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
	return b.roster.arrange(b.found, b.needs)
}

// matches holds the numbers in each pattern's groups: of every match for residuals,
// and else of the last.
type matches struct {
	reading
	found  [][]named
	faults []error
}

func (m *matches) add(line []byte) {
	for i, p := range m.patterns {
		for _, match := range p.FindAllSubmatchIndex(line, -1) {
			if !m.residuals() {
				m.found[i], m.faults[i] = m.found[i][:0], nil
			}
			if m.faults[i] != nil {
				continue
			}
			more, err := p.numbers(line, match, m.roster)
			if m.found[i], m.faults[i] = append(m.found[i], more...), err; len(m.found[i]) > maxNumbers {
				m.faults[i] = errManyNumbers
			}
		}
	}
}

// any reports whether some pattern has matched.
func (m *matches) any() bool {
	return cmp.Or(m.faults...) != nil || slices.ContainsFunc(m.found, func(found []named) bool { return len(found) > 0 })
}

func (m *matches) numbers() ([]float64, error) {
	for i, p := range m.patterns {
		if m.faults[i] != nil || len(m.found[i]) == 0 {
			return nil, cmp.Or(m.faults[i], fmt.Errorf("the pattern %#q finds no number", p))
		}
	}
	found := slices.Concat(m.found...)
	if m.roster != nil && !m.roster.inOrder(found) && slices.ContainsFunc(found, func(n named) bool { return n.name != "" }) {
		return m.roster.arrange(found, m.needs)
	}
	if m.observed != nil && len(m.patterns) > 1 && len(m.patterns) == len(m.observed.Series) {
		return m.sideBySide()
	}
	values := make([]float64, len(found))
	for i, n := range found {
		values[i] = n.value
	}
	return values, nil
}

// sideBySide takes each pattern's numbers as one of the measured columns.
func (m *matches) sideBySide() ([]float64, error) {
	values, width := make([]float64, len(m.observed.Values)), len(m.patterns)
	for column, found := range m.found {
		if len(found) != len(values)/width {
			return nil, fmt.Errorf("the pattern %#q finds %d numbers for the %d rows of %s",
				m.patterns[column], len(found), len(values)/width, m.observed.Series[column])
		}
		for row, n := range found {
			values[row*width+column] = n.value
		}
	}
	return values, nil
}
