// Package table reads a CSV file as people and spreadsheets save it.
package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// blanks stands for runs of spaces as a separator.
const blanks = ' '

var separators = []rune{';', '\t', ',', '|', blanks}

// Column describes a column that the caller wants.
type Column struct {
	// Headings are the accepted headings, as lower-case letters and digits alone.
	// Messages use the first.
	Headings []string
	Required bool
	// Text is set for a column that does not hold numbers.
	Text bool
}

// Row holds a cell for each wanted column, which is "" if the file has none.
type Row struct {
	Line  int
	Cells []string
	// unclosed marks a row that spans lines because of a stray quotation mark.
	unclosed bool
}

// Table is the wanted columns of a file.
type Table struct {
	Rows []Row
	// Ignored lists the headings of the other columns that hold numbers.
	Ignored []string

	columns []Column
	// places holds the file's index of each column, or -1.
	places []int
	marks  marks
}

// Has reports whether the file has the column.
func (t *Table) Has(column int) bool { return t.places[column] >= 0 }

// Read finds the columns by their headings, below any title. A file with no
// header holds the first few columns in order, at most bareWidth of them. If that
// is one, it may have no comma, since "1,5" could be two columns.
func Read(data []byte, columns []Column, bareWidth int) (*Table, error) {
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	t := &Table{columns: columns}
	for _, separator := range separators {
		if rows := t.fromHeader(text, separator); rows != nil {
			return t, t.fill(rows[0], rows[1:], separator)
		}
	}
	for _, separator := range separators {
		rows := slices.DeleteFunc(split(text, separator, 0), isComment)
		if len(rows) > 0 && t.beginsBare(rows[0].Cells) && (bareWidth > 1 || !strings.Contains(text, ",")) {
			var header Row
			for _, column := range columns[:bareWidth] {
				header.Cells = append(header.Cells, column.Headings[0])
			}
			t.locate(header.Cells)
			return t, t.fill(header, rows, separator)
		}
	}
	var required []string
	for _, column := range columns {
		if column.Required {
			required = append(required, fmt.Sprintf("%q", column.Headings[0]))
		}
	}
	return nil, fmt.Errorf("no row is a header: want one with %s", strings.Join(required, " and "))
}

// fromHeader returns the rows from the header on, or nil if there is none. Each
// line is tried alone, so that a title's quotation marks do no harm.
func (t *Table) fromHeader(text string, separator rune) []Row {
	for above := 0; text != ""; above++ {
		text = strings.TrimPrefix(text, "# ") // as NumPy writes a header
		line, rest, _ := strings.Cut(text, "\n")
		if alone := split(line, separator, above); len(alone) > 0 && t.locate(alone[0].Cells) {
			if rows := split(text, separator, above); t.locate(rows[0].Cells) {
				return rows
			}
		}
		text = rest
	}
	return nil
}

// columnOf returns the wanted column that has the heading, or -1. Letter case,
// punctuation and a unit in brackets do not count.
func (t *Table) columnOf(heading string) int {
	if i := strings.IndexAny(heading, "(["); i > 0 {
		heading = heading[:i]
	}
	heading = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
	return slices.IndexFunc(t.columns, func(c Column) bool { return slices.Contains(c.Headings, heading) })
}

// locate takes cells as the header, and reports whether they can be one.
func (t *Table) locate(cells []string) bool {
	t.places = slices.Repeat([]int{-1}, len(t.columns))
	for place, cell := range cells {
		if column := t.columnOf(cell); column >= 0 && !t.Has(column) {
			t.places[column] = place
		}
	}
	for i, column := range t.columns {
		if column.Required && !t.Has(i) {
			return false
		}
	}
	return true
}

// beginsBare reports whether cells can be the first row of a file with no header.
func (t *Table) beginsBare(cells []string) bool {
	for i, column := range t.columns {
		if column.Required && (i >= len(cells) || column.Text == looksNumeric(cells[i])) {
			return false
		}
	}
	return true
}

func (t *Table) fill(header Row, rows []Row, separator rune) error {
	for place, heading := range header.Cells {
		if column := t.columnOf(heading); column >= 0 && t.places[column] != place {
			return fmt.Errorf("line %d: the columns %.60q and %.60q both give %s: remove or rename one",
				header.Line, header.Cells[t.places[column]], heading, t.columns[column].Headings[0])
		}
	}
	width := usedWidth(header.Cells)
	for _, row := range rows {
		if isComment(row) || slices.Equal(row.Cells, header.Cells) {
			continue
		}
		if err := checkShape(row, header, separator); err != nil {
			return fmt.Errorf("line %d: %w", row.Line, err)
		}
		wanted := Row{Line: row.Line, Cells: make([]string, len(t.columns))}
		for place, cell := range row.Cells[:min(width, len(row.Cells))] {
			if column := slices.Index(t.places, place); column >= 0 {
				wanted.Cells[column] = cell
			} else if heading := header.Cells[place]; heading != "" && looksNumeric(cell) && !slices.Contains(t.Ignored, heading) {
				t.Ignored = append(t.Ignored, heading)
			}
		}
		t.Rows = append(t.Rows, wanted)
	}
	if len(t.Rows) == 0 {
		return fmt.Errorf("there are no rows below the header on line %d", header.Line)
	}
	t.marks = t.surveyMarks(separator)
	return nil
}
