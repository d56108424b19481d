package table

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// layout is one way to read the beginning of a file.
type layout struct {
	separator rune
	// header has no line if the file has none.
	header Row
	// data holds the rows with numbers, from the first that is like most.
	data  []Row
	width int
	// digits counts those that lie in numbers: a wrong separator strands some in text.
	digits int
}

// Discover finds a table of numbers by its shape, whatever its headings are.
func (s Source) Discover() (*Table, error) {
	var best, byComma layout
	for _, separator := range separators {
		l := newLayout(split(s.head(), separator, 0), separator)
		if separator == ',' {
			byComma = l
		}
		if l.digits > 0 && (l.headed() && !best.headed() || l.headed() == best.headed() && l.digits > best.digits) {
			best = l
		}
	}
	if best.digits == 0 {
		return nil, errors.New("no row holds a plain number, such as 1234.5 or 1.2e-3")
	}
	if best.width == 1 && best.header.Line == 0 && byComma.width > 1 && byComma.digits == best.digits {
		if !byComma.stepsEvenly() {
			return nil, errors.New("its commas could mark decimals or part two columns: add a header, such as value or x,value")
		}
		best = byComma
	}
	above := best.header.Line
	if above == 0 {
		above = best.data[0].Line - 1
	}
	text := s.text
	for range above {
		_, text, _ = strings.Cut(text, "\n")
	}
	t, err := newTable(best.header, split(text, best.separator, above), best.separator)
	if err == nil {
		t.takeUnits()
	}
	return t, err
}

func newLayout(rows []Row, separator rune) layout {
	l := layout{separator: separator}
	holdsData := func(row Row) bool { return !isComment(row) && slices.ContainsFunc(row.Cells, IsNumber) }
	numbered := 0 // less the rows that begin with text
	for _, row := range rows {
		switch {
		case !holdsData(row):
		case IsNumber(row.Cells[0]):
			numbered++
		default:
			numbered--
		}
	}
	first := slices.IndexFunc(rows, func(row Row) bool { return holdsData(row) && IsNumber(row.Cells[0]) == (numbered >= 0) })
	if first < 0 {
		return l
	}
	widest, counts := 0, map[int]int{}
	for _, row := range rows[first:] {
		if !holdsData(row) {
			continue
		}
		width := usedWidth(row.Cells)
		l.data, widest = append(l.data, row), max(widest, width)
		if counts[width]++; counts[width] > counts[l.width] {
			l.width = width
		}
		for _, cell := range row.Cells {
			if IsNumber(cell) {
				l.digits += len(cell) - strings.Count(cell, ",")
			}
		}
	}
	if l.header = l.headerAmong(rows[:first], widest); l.header.Line == 0 {
		l.header.Cells = make([]string, widest)
	}
	return l
}

// headed reports whether a header bears the separator out.
func (l layout) headed() bool {
	return l.header.Line > 0 && usedWidth(l.header.Cells) >= max(2, l.width) &&
		slices.ContainsFunc(l.data, func(row Row) bool { return len(row.Cells) > 1 })
}

// headerAmong returns the last row that can be the header, passing over one of units
// and those that may be faulty data.
func (l layout) headerAmong(above []Row, widest int) (header Row) {
	for _, row := range slices.Backward(above) {
		commented := isComment(row)
		row.Cells = l.headings(row.Cells)
		width := usedWidth(row.Cells)
		isGap := func(cell string) bool { return cell != "" && Missing(cell) }
		switch {
		case width < min(2, widest), (commented || l.separator == blanks) && width != widest:
		case len(row.Cells) > 0 && IsNumber(row.Cells[0]), slices.ContainsFunc(row.Cells, isGap) && !isUnits(row.Cells):
		case header.Line == 0:
			header = row
		case row.Line == header.Line-1 && width >= usedWidth(header.Cells) && isUnits(header.Cells):
			return row
		case row.Line == header.Line-1 && width == usedWidth(header.Cells) && !commented && l.mayBeData(header):
			header = row
		default:
			return header
		}
	}
	return header
}

func (l layout) mayBeData(row Row) bool {
	return !IsNumber(l.data[0].Cells[0]) || slices.ContainsFunc(row.Cells, IsNumber)
}

// headings drops a comment's mark, and rejoins a unit that blanks have parted from its heading.
func (l layout) headings(cells []string) (headings []string) {
	for i, cell := range cells {
		if i == 0 {
			if cell = strings.TrimLeft(cell, "# "); cell == "" && l.separator == blanks {
				continue
			}
		}
		if last := len(headings) - 1; l.separator == blanks && last >= 0 && strings.IndexAny(cell, "([") == 0 && !strings.ContainsAny(headings[last], "([") {
			headings[last] += " " + cell
		} else {
			headings = append(headings, cell)
		}
	}
	return headings
}

// stepsEvenly reports whether the first column counts, as the whole parts of
// measurements hardly would.
func (l layout) stepsEvenly() bool {
	var steps []int
	previous := 0
	for _, row := range l.data {
		value, err := strconv.Atoi(row.Cells[0])
		if err != nil || len(row.Cells) < 2 {
			return false
		}
		steps, previous = append(steps, value-previous), value
	}
	return len(steps) > 2 && steps[1] != 0 && len(slices.Compact(steps[1:])) == 1
}
