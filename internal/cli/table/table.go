// Package table reads a CSV file or a workbook as people and spreadsheets save it.
package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

const (
	// MaxMiB limits a file, and a workbook's contents.
	MaxMiB   = 64
	maxLines = 2_000_000
	maxCells = 20_000_000
	// maxTitleLines is how far down a header is looked for.
	maxTitleLines = 10_000

	// blanks stands for runs of spaces as a separator.
	blanks = ' '
)

var separators = []rune{';', '\t', ',', '|', blanks}

// ErrNoHeader says that a file has neither the headings asked for nor bare rows.
var ErrNoHeader = errors.New("no row is a header")

// Row holds a cell for each of the table's columns.
type Row struct {
	Line  int
	Cells []string
	// unclosed marks a row that spans lines because of a stray quotation mark.
	unclosed bool
}

// Table is the rows below a header.
type Table struct {
	// Headings are all "" in a file that has no header.
	Headings []string
	Rows     []Row

	// units holds the row of units under the header, or nothing.
	units     []string
	separator rune
	// ownMarks is the evidence of the columns in use, and allMarks of every column.
	ownMarks, allMarks marks
}

// Source is the text of a file.
type Source struct {
	// Sheet names the one that was read of a workbook.
	Sheet string
	text  string
}

// Key is a heading without its letter case, punctuation and unit in brackets.
func Key(heading string) string {
	if i := strings.IndexAny(heading, "(["); i > 0 {
		heading = heading[:i]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '±' {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// Under returns the table under the first row that has one of the keys from each
// list. Each line is tried alone, so that a title's quotation marks do no harm.
func (s Source) Under(required ...[]string) (*Table, error) {
	isHeader := func(rows []Row) bool {
		return len(rows) > 0 && !slices.ContainsFunc(required, func(keys []string) bool { return len(find(rows[0].Cells, keys)) == 0 })
	}
	for _, separator := range separators {
		text := s.text
		for above := 0; text != "" && above < maxTitleLines; above++ {
			text = strings.TrimPrefix(text, "# ") // as NumPy writes a header
			line, rest, _ := strings.Cut(text, "\n")
			if isHeader(split(line, separator, above)) {
				if rows := split(text, separator, above); isHeader(rows) {
					return newTable(rows[0], rows[1:], separator)
				}
			}
			text = rest
		}
	}
	return nil, ErrNoHeader
}

// Bare returns a table with these headings, from a file whose rows begin with a
// name and a number.
func (s Source) Bare(headings ...string) (*Table, error) {
	for _, separator := range separators {
		rows := slices.DeleteFunc(split(s.head(), separator, 0), isComment)
		if len(rows) > 0 && len(rows[0].Cells) > 1 && !looksNumeric(rows[0].Cells[0]) && looksNumeric(rows[0].Cells[1]) {
			return newTable(Row{Cells: headings}, split(s.text, separator, 0), separator)
		}
	}
	return nil, ErrNoHeader
}

// head is the lines among which a table must begin.
func (s Source) head() string {
	end, lines := 0, 0
	for line := range strings.Lines(s.text) {
		if end, lines = end+len(line), lines+1; lines == maxTitleLines {
			break
		}
	}
	return s.text[:end]
}

// newTable takes a header with no line as one that the file lacks.
func newTable(header Row, rows []Row, separator rune) (*Table, error) {
	width := len(header.Cells)
	if header.Line > 0 {
		width = usedWidth(header.Cells)
	}
	if width*len(rows) > maxCells {
		return nil, errTooManyCells
	}
	t := &Table{Headings: header.Cells[:width], separator: separator}
	for i, row := range rows {
		isRule := i == 0 && width > 1 && strings.Trim(strings.Join(row.Cells, ""), "-=") == ""
		if isRule || isComment(row) || slices.Equal(row.Cells, header.Cells) {
			continue
		}
		if err := checkShape(row, width, len(header.Cells), separator); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		row.Cells = append(row.Cells, make([]string, max(0, width-len(row.Cells)))...)[:width]
		t.Rows = append(t.Rows, row)
	}
	if len(t.Rows) == 0 {
		return nil, fmt.Errorf("there are no rows below the header on line %d", header.Line)
	}
	return t, nil
}

func find(headings, keys []string) (columns []int) {
	for column, heading := range headings {
		if slices.Contains(keys, Key(heading)) {
			columns = append(columns, column)
		}
	}
	return columns
}

// Find returns the column with one of the keys, or -1. Messages use the first key.
func (t *Table) Find(keys []string) (int, error) {
	switch columns := find(t.Headings, keys); len(columns) {
	case 0:
		return -1, nil
	case 1:
		return columns[0], nil
	default:
		return -1, fmt.Errorf("the columns %.60q and %.60q both give %s: remove or rename one", t.Headings[columns[0]], t.Headings[columns[1]], keys[0])
	}
}

// Title names a column in a message.
func (t *Table) Title(column int) string {
	if t.Headings[column] == "" {
		return fmt.Sprintf("column %d", column+1)
	}
	return fmt.Sprintf("%.60s", strings.Join(strings.Fields(strings.ToValidUTF8(t.Headings[column], "\uFFFD")), " "))
}

// Fault words what is wrong with a cell.
func (t *Table) Fault(row Row, column int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s: %w", row.Line, t.Title(column), fmt.Errorf(format, args...))
}

// HoldsNumbers reports whether any cell of the column begins as a number does.
func (t *Table) HoldsNumbers(column int) bool {
	return slices.ContainsFunc(t.Rows, func(row Row) bool { return looksNumeric(strings.TrimRight(row.Cells[column], " %")) })
}
