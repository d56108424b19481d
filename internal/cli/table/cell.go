package table

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/secant-opt/secant/internal/lib/number"
)

var (
	typography = strings.NewReplacer("−", "-", "–", "-", "∞", "inf", "\u00a0", "'", "\u202f", "'", "’", "'")
	// eitherWay matches 1,234 and 1.234, whose mark may group thousands.
	eitherWay = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	// Grouped thousands are beyond doubt if the decimals have the other mark.
	groupedBy = map[string]*regexp.Regexp{
		",": regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{3})+\.\d+$`),
		".": regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+$`),
		"'": regexp.MustCompile(`^[+-]?[1-9]\d{0,2}('\d{3})+([.,]\d+)?$`),
	}
	numeric = regexp.MustCompile(`^[+-]?[.,]?\d[\d.,]*([eEdD][+-]?\d+)?$`)
	missing = regexp.MustCompile(`^(?i:|-+|—|none|null|nan|na|n/a|#n/a)$`)
)

// marks is the evidence of which decimal mark a file uses.
type marks struct {
	point, comma bool
	separator    rune
}

// plain removes the typography from a number.
func plain(cell string) string {
	cell = typography.Replace(cell)
	for mark, grouped := range groupedBy {
		if grouped.MatchString(cell) {
			return strings.ReplaceAll(cell, mark, "")
		}
	}
	return cell
}

func looksNumeric(cell string) bool { return numeric.MatchString(plain(cell)) }

func (t *Table) surveyMarks(separator rune) marks {
	m := marks{separator: separator}
	for _, row := range t.Rows {
		for column, cell := range row.Cells {
			if cell = plain(cell); !t.columns[column].Text && !eitherWay.MatchString(cell) {
				m.point = m.point || strings.Contains(cell, ".")
				m.comma = m.comma || strings.Contains(cell, ",")
			}
		}
	}
	return m
}

// ambiguous reports whether the rest of the file leaves open what cell's mark
// means. Spreadsheets separate with semicolons where the comma marks decimals.
func (m marks) ambiguous(cell string) bool {
	switch {
	case !eitherWay.MatchString(cell):
		return false
	case strings.Contains(cell, ","):
		return m.point || !m.comma && m.separator != ';'
	}
	return m.comma || !m.point && m.separator == ';'
}

// Number reads a cell, which may be infinite. An empty one gives absent, unless
// its column is required.
func (t *Table) Number(row Row, column int, absent float64) (float64, error) {
	value, err := t.parse(row.Cells[column], t.columns[column].Required, absent)
	if err != nil {
		return 0, fmt.Errorf("line %d: %s: %w", row.Line, t.columns[column].Headings[0], err)
	}
	return value, nil
}

func (t *Table) parse(cell string, required bool, absent float64) (float64, error) {
	text := plain(cell)
	switch {
	case missing.MatchString(text) && required:
		return 0, fmt.Errorf("want a number, not %q", cell)
	case missing.MatchString(text):
		return absent, nil
	case t.marks.ambiguous(text):
		whole := strings.NewReplacer(".", "", ",", "").Replace(text)
		return 0, fmt.Errorf("the mark in %q could be for thousands or for decimals: write %s or %s0", cell, whole, text)
	}
	if value, err := number.Parse(strings.Replace(text, ",", ".", 1)); err == nil && !math.IsNaN(value) {
		return value, nil
	}
	return 0, fmt.Errorf("%.60q is not a plain number: write it like 1234.5 or 1.2e-3, with no unit or thousands mark", cell)
}
