package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/secant-opt/secant/internal/lib/textfile"
)

// splitNumber matches, in a row, a number whose own comma has split it in two.
var splitNumber = regexp.MustCompile(`(^|,)[+-]?\d+,(\d+([eE][+-]?\d+)?|\d{3}\.\d*)(,|$)`)

var errTooManyCells = fmt.Errorf("it has more than the limit of %d million lines or %d million cells", maxLines/1_000_000, maxCells/1_000_000)

// Decode takes text in any Unicode encoding, or an .xlsx workbook.
func Decode(data []byte) (source Source, err error) {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		source, err = firstSheet(data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("it is an .xls workbook, or one with a password: save it as .xlsx with none, or as CSV")
	default:
		var text strings.Builder
		err = textfile.Lines(bytes.NewReader(data), 4*len(data)+4, func(line []byte) {
			text.Write(bytes.TrimSuffix(line, []byte("\x1a"))) // DOS's end of file
			text.WriteByte('\n')
		})
		source.text = text.String()
	}
	overfull := func(separator rune) bool {
		return separator != blanks && strings.Count(source.text, string(separator)) > maxCells
	}
	switch {
	case err != nil:
	case strings.TrimSpace(source.text) == "":
		err = errors.New("it is empty")
	case strings.Count(source.text, "\n") > maxLines || slices.ContainsFunc(separators, overfull):
		err = errTooManyCells
	}
	return source, err
}

// split returns the rows that are not blank, with their cells trimmed. The text
// has that many lines above it.
func split(text string, separator rune, above int) []Row {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = separator, -1, true
	reader.TrimLeadingSpace = separator != '\t'
	var rows []Row
	for {
		from := reader.InputOffset()
		cells, err := reader.Read()
		if err != nil { // with these settings, only at the end
			return rows
		}
		unclosed := false
		if strings.Contains(strings.Join(cells, ""), "\n") {
			strict := csv.NewReader(strings.NewReader(text[from:reader.InputOffset()]))
			strict.Comma, strict.TrimLeadingSpace = separator, reader.TrimLeadingSpace
			_, err := strict.Read()
			unclosed = err != nil
		}
		for i, cell := range cells {
			cells[i] = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
		}
		if strings.Join(cells, "") != "" {
			line, _ := reader.FieldPos(0)
			rows = append(rows, Row{above + line, cells, unclosed})
		}
	}
}

var spreadsheetError = regexp.MustCompile(`^#(N/A|NAME\?|(DIV/0|VALUE|REF|NUM|NULL)!)$`)

func isComment(row Row) bool {
	return strings.HasPrefix(row.Cells[0], "#") && !spreadsheetError.MatchString(row.Cells[0])
}

// checkShape refuses a row whose cells may have slipped into other columns, or
// swallowed the rows after it.
func checkShape(row Row, width, headerCells int, separator rune) error {
	used := usedWidth(row.Cells)
	// Empty cells at a row's end can hide that a comma has split a number.
	overlong := used > width || len(row.Cells) > headerCells
	switch {
	case overlong && separator == ',' && splitNumber.MatchString(strings.Join(row.Cells, ",")):
		return fmt.Errorf("there are %d cells for %d columns; if a comma is part of a number, write it like 1234.5", len(row.Cells), width)
	case used > width:
		return fmt.Errorf("there are %d cells for %d columns: remove %.60q, or give its column a heading", used, width, row.Cells[used-1])
	case row.unclosed:
		return errors.New("a quotation mark is not closed")
	}
	return nil
}

func usedWidth(cells []string) int {
	width := len(cells)
	for width > 0 && cells[width-1] == "" {
		width--
	}
	return width
}
