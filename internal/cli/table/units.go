package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	bracketed = regexp.MustCompile(`[(\[]([^()\[\]]*)[)\]]$`)
	unitWord  = regexp.MustCompile(`^([afpnuµμmcdhkMGT]?(m|g|s|A|K|mol|M|Hz|N|Pa|J|W|C|V|F|Ω|S|T|H|L|l|eV|bar|rad|Wh|Ah|Da|[Oo]hms?)|` +
		`(?i:(milli|micro|nano|kilo)?(sec|second|min|minute|h|hr|hour|d|day|week|yr|year|volt|amp|ampere|watt|gram|meter|metre|` +
		`kelvin|celsius|deg|degc|degree|db|dbm|ppm|ppb|psi|atm|rpm|in|ft|lb|au|od|count|cell|unit|percent)s?))$`)
)

// isUnits reports whether cells hold units and nothing else.
func isUnits(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool {
		if Missing(cell) || strings.IndexAny(cell, "([") == 0 {
			return false
		}
		words := strings.FieldsFunc(strings.ReplaceAll(cell, "a.u.", "au"), func(r rune) bool { return !unicode.IsLetter(r) })
		return len(words) == 0 && strings.ContainsFunc(cell, unicode.IsDigit) || IsNumber(cell) || slices.ContainsFunc(words, func(word string) bool { return !unitWord.MatchString(word) })
	})
}

// takeUnits sets a first row of units apart. Where rows begin with a name, that
// could be a row with a gap, so it has to hold a unit further on.
func (t *Table) takeUnits() {
	first := t.Rows[0].Cells
	if len(t.Rows) < 2 || slices.ContainsFunc(first, IsNumber) {
		return
	}
	isText := func(cell string) bool { return !Missing(cell) }
	numbered := t.HoldsNumbers(0)
	if numbered && slices.ContainsFunc(first, isText) && (len(first) > 1 || isUnits(first)) || isUnits(first[1:]) && slices.ContainsFunc(first[1:], isText) {
		t.units, t.Rows = first, t.Rows[1:]
	}
}

// Unit returns a column's unit, from the row of units or its heading's brackets, or "".
func (t *Table) Unit(column int) string {
	if t.units != nil && !Missing(t.units[column]) {
		return strings.ToValidUTF8(strings.Trim(t.units[column], "()[]"), "\uFFFD")
	}
	if match := bracketed.FindStringSubmatch(t.Headings[column]); match != nil && isUnits(match[1:]) {
		return match[1]
	}
	return ""
}

// Label is a column's title with its unit.
func (t *Table) Label(column int) string {
	if unit := t.Unit(column); unit != "" && !bracketed.MatchString(t.Headings[column]) {
		return t.Title(column) + " (" + unit + ")"
	}
	return t.Title(column)
}
