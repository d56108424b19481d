package table

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// shownAsText matches a date, a time or a truth value, which a workbook stores as a number.
var shownAsText = regexp.MustCompile(`^(\d+[-/.]\w+[-/.]\d+|\d+:\d\d|TRUE$|FALSE$)`)

// firstSheet returns a workbook's first visible sheet as text, with a line for each row.
func firstSheet(data []byte) (Source, error) {
	// With equal limits the library unpacks nothing to disk.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxMiB << 20, UnzipXMLSizeLimit: MaxMiB << 20})
	if err != nil {
		return Source{}, fmt.Errorf("it is not a sound .xlsx workbook within the limit of %d MiB unpacked (%w): save it as CSV", MaxMiB, err)
	}
	defer book.Close()
	sheets := book.GetSheetList()
	first := slices.IndexFunc(sheets, func(name string) bool {
		visible, _ := book.GetSheetVisible(name)
		return visible
	})
	if first < 0 {
		return Source{}, errors.New("it is not an .xlsx workbook: save it as one, or as CSV")
	}
	rows, err := readSheet(book, sheets[first])
	if err = cmp.Or(err, checkFormulas(book, sheets[first], rows)); err != nil {
		return Source{}, fmt.Errorf("sheet %q: %w", sheets[first], err)
	}
	// A table need not begin in column A.
	margin := excelize.MaxColumns
	for _, cells := range rows {
		if i := slices.IndexFunc(cells, func(cell string) bool { return cell != "" }); i >= 0 {
			margin = min(margin, i)
		}
	}
	var text strings.Builder
	writer := csv.NewWriter(&text)
	writer.Comma = '\t'
	for _, cells := range rows {
		_ = writer.Write(cells[min(margin, len(cells)):]) // a Builder cannot fail
	}
	writer.Flush()
	return Source{Sheet: sheets[first], text: text.String()}, nil
}

func readSheet(book *excelize.File, sheet string) (rows [][]string, err error) {
	stored, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	shown, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer shown.Close()
	for count, size := 0, 0; stored.Next() && shown.Next(); {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		appearances, otherErr := shown.Columns(excelize.Options{})
		if err = cmp.Or(err, otherErr); err != nil {
			return nil, err
		}
		for i := range min(len(cells), len(appearances)) {
			cells[i] = cellText(cells[i], appearances[i])
			size += len(cells[i])
		}
		if count += len(cells); count > maxCells || len(rows) == maxLines {
			return nil, errTooManyCells
		}
		if size > MaxMiB<<20 {
			return nil, fmt.Errorf("its text is larger than the limit of %d MiB", MaxMiB)
		}
		rows = append(rows, cells)
	}
	return rows, stored.Error()
}

// cellText keeps all of a number's digits, and of its format only what changes its meaning.
func cellText(stored, shown string) string {
	value, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil:
		return strings.NewReplacer("\r", " ", "\n", " ").Replace(stored)
	case strings.HasSuffix(shown, "%"):
		return strconv.FormatFloat(100*value, 'g', 15, 64) + "%"
	case shownAsText.MatchString(shown):
		return shown
	}
	return stored
}

// checkFormulas refuses one that was never calculated, which would pass for an empty cell.
func checkFormulas(book *excelize.File, sheet string, rows [][]string) error {
	for r, cells := range rows {
		for c, cell := range cells {
			if cell != "" {
				continue
			}
			place, _ := excelize.CoordinatesToCellName(c+1, r+1)
			if formula, _ := book.GetCellFormula(sheet, place); formula == "" {
				continue
			}
			if kind, _ := book.GetCellType(sheet, place); kind != excelize.CellTypeFormula { // the type of a text result
				return fmt.Errorf("the formula in %s has no saved value: open the workbook in a spreadsheet, and save it", place)
			}
		}
	}
	return nil
}
