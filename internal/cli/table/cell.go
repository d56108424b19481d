package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/secant-opt/secant/internal/lib/number"
)

var (
	typography = strings.NewReplacer("−", "-", "–", "-", "∞", "inf", "\u00a0", "'", "\u202f", "'", "’", "'")
	// eitherWay matches 1,234 and 1.234, whose mark may group thousands.
	eitherWay = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	// Grouped thousands are beyond doubt if their mark recurs, or the decimals have the other.
	groupedBy = map[string]*regexp.Regexp{
		",": regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+|,\d{3})$`),
		".": regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+|\.\d{3})$`),
		"'": regexp.MustCompile(`^[+-]?[1-9]\d{0,2}('\d{3})+([.,]\d+)?$`),
	}
	numeric = regexp.MustCompile(`^[+-]?[.,]?\d[\d.,]*([eEdD][+-]?\d+)?$`)
	// wellFormed leaves out what has several marks, such as 1,2.5 and 01.02.2024.
	wellFormed = regexp.MustCompile(`^[+-]?(\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?( ?%)?$`)
	missing    = regexp.MustCompile(`^(?i:|-+|—|\.|\?|none|null|nan|na|<na>|n/a|n\.a\.|#n/a|missing)$`)
	yes        = regexp.MustCompile(`^(?i:y|yes|t|true|on|x|✓|1([.,]0*)?|ja|wahr|oui|vrai)$`)
	no         = regexp.MustCompile(`^(?i:n|no|f|false|off|0([.,]0*)?|nein|falsch|non|faux)$`)
)

// marks is the evidence of what a file's points and commas mean.
type marks struct {
	point, comma bool
	// grouping holds the marks that have been seen to group thousands.
	grouping string
}

// ungroup removes the typography from a number, and returns its thousands mark.
func ungroup(cell string) (text, mark string) {
	cell = typography.Replace(cell)
	if strings.Count(cell, ",")+strings.Count(cell, ".") < 2 && !strings.Contains(cell, "'") {
		return cell, ""
	}
	for mark, grouped := range groupedBy {
		if grouped.MatchString(cell) {
			return strings.ReplaceAll(cell, mark, ""), mark
		}
	}
	return cell, ""
}

func plain(cell string) string {
	text, _ := ungroup(cell)
	return text
}

func looksNumeric(cell string) bool { return numeric.MatchString(plain(cell)) }

// IsNumber reports whether a cell is a number or a percentage.
func IsNumber(cell string) bool { return wellFormed.MatchString(plain(cell)) }

// Missing reports whether a cell is empty, or says that there is no value.
func Missing(cell string) bool { return missing.MatchString(typography.Replace(cell)) }

// LearnNumberFormat learns what the marks in numbers mean, above all from these columns.
func (t *Table) LearnNumberFormat(columns ...int) {
	for _, row := range t.Rows {
		for column, cell := range row.Cells {
			text, grouping := ungroup(cell)
			if !wellFormed.MatchString(text) || grouping == "" && eitherWay.MatchString(text) {
				continue
			}
			if t.allMarks.add(text, grouping); slices.Contains(columns, column) {
				t.ownMarks.add(text, grouping)
			}
		}
	}
}

func (m *marks) add(text, grouping string) {
	m.point = m.point || strings.Contains(text, ".")
	m.comma = m.comma || strings.Contains(text, ",")
	if !strings.Contains(m.grouping, grouping) {
		m.grouping += grouping
	}
}

// settle rewrites a number such as 1,234 by what its mark means, if the evidence
// says. Spreadsheets separate with semicolons where the comma marks decimals.
func (m marks) settle(text string, separator rune) (settled string, ok bool) {
	mark, decimal, other, usual := ".", m.point, m.comma, separator != ';'
	if strings.Contains(text, ",") {
		mark, decimal, other, usual = ",", m.comma, m.point, separator == ';'
	}
	if strings.Contains(m.grouping, mark) {
		return strings.Replace(text, mark, "", 1), !decimal
	}
	return text, !other && (decimal || usual)
}

// Number reads a cell, which may be infinite. A missing one, or column -1, gives absent.
func (t *Table) Number(row Row, column int, absent float64) (float64, error) {
	if column < 0 || Missing(row.Cells[column]) {
		return absent, nil
	}
	value, err := t.Parse(row.Cells[column])
	if err != nil {
		return 0, t.Fault(row, column, "%w", err)
	}
	return value, nil
}

// Parse reads a number as this file writes them.
func (t *Table) Parse(cell string) (float64, error) {
	text := plain(cell)
	if eitherWay.MatchString(text) {
		settled, ok := t.ownMarks.settle(text, t.separator)
		if !ok {
			settled, ok = t.allMarks.settle(text, t.separator)
		}
		if !ok {
			whole := strings.NewReplacer(".", "", ",", "").Replace(text)
			return 0, fmt.Errorf("the mark in %q could be for thousands or for decimals: write %s or %s0", cell, whole, text)
		}
		text = settled
	}
	if value, err := number.Parse(strings.Replace(text, ",", ".", 1)); err == nil && !math.IsNaN(value) {
		return value, nil
	}
	return 0, fmt.Errorf("%.60q is not a plain number: write it like 1234.5 or 1.2e-3, with no unit or thousands mark", cell)
}

// Says reads a yes or a no. An empty cell is a no, unless an answer is required.
func (t *Table) Says(row Row, column int, required bool) (bool, error) {
	cell := row.Cells[column]
	if yes.MatchString(cell) || no.MatchString(cell) || Missing(cell) && !required {
		return yes.MatchString(cell), nil
	}
	return false, t.Fault(row, column, "want yes or no, not %.60q", cell)
}
