package simulator

import (
	"fmt"
	"slices"
	"strings"
)

// matches holds the numbers in each pattern's groups: of every match for residuals,
// and else of the last.
type matches struct {
	reading
	hauls []haul
	lines int
}

// haul is what one pattern has found.
type haul struct {
	*pattern
	cursor  cursor
	found   []named
	fault   error
	matched excerpt
}

func newMatches(r reading) *matches {
	m := &matches{reading: r}
	for _, p := range r.patterns {
		m.hauls = append(m.hauls, haul{pattern: p, cursor: cursor{section: p.section}})
	}
	return m
}

func (h *haul) forget() { h.found, h.fault, h.matched = h.found[:0], nil, excerpt{} }

func (m *matches) add(line []byte) {
	m.lines++
	for i := range m.hauls {
		h := &m.hauls[i]
		inside, anew := h.cursor.step(line)
		if anew {
			h.forget()
		}
		if !inside {
			continue
		}
		for _, match := range h.FindAllSubmatchIndex(line, -1) {
			if !m.residuals() {
				h.forget()
			}
			if h.fault != nil {
				continue
			}
			h.matched.add(m.lines, line)
			more, err := h.numbers(line, match, m.roster)
			if h.found, h.fault = append(h.found, more...), err; len(h.found) > maxNumbers {
				h.fault = errManyNumbers
			}
		}
	}
}

// any reports whether some pattern has matched.
func (m *matches) any() bool {
	return slices.ContainsFunc(m.hauls, func(h haul) bool { return h.fault != nil || len(h.found) > 0 })
}

// explain adds the lines that matched to an error about their numbers.
func (m *matches) explain(err error) error {
	if err == nil {
		return nil
	}
	var lines []string
	for _, h := range m.hauls {
		lines = append(lines, h.matched.String())
	}
	return &misreading{err, matchedLabel, strings.Join(lines, "\n")}
}

func (m *matches) numbers() ([]float64, error) {
	var found []named
	for _, h := range m.hauls {
		switch found = append(found, h.found...); {
		case h.fault != nil:
			return nil, withLines(h.fault, matchedLabel, h.matched)
		case len(h.found) == 0:
			return nil, h.cursor.explain(fmt.Errorf("the pattern %#q finds no number", h.pattern))
		}
	}
	if m.roster != nil && !m.roster.inOrder(found) && slices.ContainsFunc(found, func(n named) bool { return n.name != "" }) {
		values, err := m.roster.arrange(found, m.needs)
		return values, m.explain(err)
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
	for column, h := range m.hauls {
		if len(h.found) != len(values)/width {
			err := fmt.Errorf("the pattern %#q finds %d numbers for the %d rows of %s", h.pattern, len(h.found), len(values)/width, m.observed.Series[column])
			return nil, withLines(err, matchedLabel, h.matched)
		}
		for row, n := range h.found {
			values[row*width+column] = n.value
		}
	}
	return values, nil
}
