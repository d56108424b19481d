package table

import (
	"bytes"
	"encoding/csv"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/secant-opt/secant/internal/lib/number"
	"github.com/secant-opt/secant/internal/lib/textfile"
)

// notText matches what a spreadsheet would take for a formula, a number, a date or
// a truth value, or this package for a comment.
var notText = regexp.MustCompile(`^'*([-=+@#.$\d\s]|(?i:true|false|(jan|feb|mar|march|apr|may|jun|jul|aug|sep|sept|oct|nov|dec)[- ]?\d+)$)`)

// TextCell puts an apostrophe before text that would not otherwise stay text.
func TextCell(text string) string {
	if notText.MatchString(text) {
		return "'" + text
	}
	return text
}

// Text undoes [TextCell].
func Text(cell string) string {
	if notText.MatchString(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}

// NumberCell has every digit of a finite value, and is otherwise empty.
func NumberCell(value float64) string {
	if !number.Finite(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// Encode returns rows as CSV. Excel needs a byte-order mark to read beyond ASCII.
func Encode(rows [][]string) []byte {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a Buffer cannot fail
	if bytes.ContainsFunc(text.Bytes(), func(r rune) bool { return r > unicode.MaxASCII }) {
		return append([]byte(textfile.ByteOrderMark), text.Bytes()...)
	}
	return text.Bytes()
}
