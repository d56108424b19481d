package parameters

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/secant-opt/secant/internal/cli/table"
)

const (
	nameColumn = iota
	startColumn
	lowerColumn
	upperColumn
	scaleColumn
)

// errorHeading is that of a column which Encode writes, and which says nothing to a run.
const errorHeading = "standard error"

var headings = [...][]string{
	nameColumn:  {"name", "parameter", "parametername", "param", "variable"},
	startColumn: {"start", "startvalue", "startingvalue", "initial", "initialvalue", "initialguess", "guess", "x0", "value"},
	lowerColumn: {"lower", "lowerbound", "lowerlimit", "lb", "low", "min", "minimum"},
	upperColumn: {"upper", "upperbound", "upperlimit", "ub", "high", "max", "maximum"},
	scaleColumn: {"scale"},
}

// file is a table of parameters.
type file struct {
	*table.Table
	// columns holds the place of each of the headings, or -1.
	columns [len(headings)]int
	// others holds the places of the rest.
	others []int
	// switches holds each column's kind.
	switches []switchKind
}

// Decode reads a table of parameters. It also returns the headings of the columns
// of numbers that it has no use for.
func Decode(data []byte) (parameters []Parameter, ignored []string, err error) {
	f, err := open(data)
	if err != nil {
		return nil, nil, err
	}
	for _, column := range f.others {
		heading := f.Headings[column]
		if key := table.Key(heading); heading != "" && f.HoldsNumbers(column) && f.switches[column] == notASwitch && key != table.Key(errorHeading) {
			ignored = append(ignored, heading)
		}
	}
	if len(ignored) > 0 && (f.columns[lowerColumn] < 0 || f.columns[upperColumn] < 0) {
		return nil, nil, fmt.Errorf(`the column %.60q holds numbers, which may be bounds: `+
			`name it "lower", "upper" or "scale", or else remove it`, ignored[0])
	}
	seen := map[string]bool{}
	for _, row := range f.Rows {
		p, err := f.parameter(row)
		if err != nil {
			return nil, nil, err
		}
		if err := cmp.Or(p.check(seen), p.checkNotTotal(parameters)); err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		parameters = append(parameters, p)
	}
	return parameters, ignored, nil
}

func open(data []byte) (*file, error) {
	source, err := table.Decode(data)
	if err != nil {
		return nil, err
	}
	f := new(file)
	if f.Table, err = source.Under(headings[nameColumn], headings[startColumn]); errors.Is(err, table.ErrNoHeader) {
		f.Table, err = source.Bare("name", "start", "lower", "upper", "scale")
	}
	if errors.Is(err, table.ErrNoHeader) {
		err = fmt.Errorf(`%w: want one with "name" and "start"`, err)
	}
	for i := 0; i < len(headings) && err == nil; i++ {
		f.columns[i], err = f.Find(headings[i])
	}
	if err != nil {
		return nil, err
	}
	for column := range f.Headings {
		f.switches = append(f.switches, f.switchAt(column))
		if !slices.Contains(f.columns[:], column) {
			f.others = append(f.others, column)
		}
	}
	f.LearnNumberFormat(f.columns[startColumn:]...)
	return f, nil
}

func (f *file) parameter(row table.Row) (Parameter, error) {
	p := Parameter{Name: norm.NFC.String(table.Text(row.Cells[f.columns[nameColumn]]))}
	if start := f.columns[startColumn]; table.Missing(row.Cells[start]) {
		return p, f.Fault(row, start, "want a number, not %q", row.Cells[start])
	}
	var faults [4]error
	p.Start, faults[0] = f.Number(row, f.columns[startColumn], 0)
	p.Lower, faults[1] = f.Number(row, f.columns[lowerColumn], math.Inf(-1))
	p.Upper, faults[2] = f.Number(row, f.columns[upperColumn], math.Inf(1))
	// To some, a scale is linear or logarithmic.
	scale, worded := f.columns[scaleColumn], f.others
	if scale >= 0 && treatments[table.Key(row.Cells[scale])] != unknown {
		scale, worded = -1, append([]int{scale}, worded...)
	}
	p.Scale, faults[3] = f.Number(row, scale, 0)
	if err := cmp.Or(faults[:]...); err != nil {
		return p, err
	}
	err := f.applySwitches(&p, row, worded)
	return p, err
}

// checkNotTotal refuses a spreadsheet's row of sums.
func (p Parameter) checkNotTotal(above []Parameter) error {
	if name := strings.ToLower(p.Name); name != "total" && name != "sum" {
		return nil
	}
	var sum float64
	for _, other := range above {
		sum += other.Start
	}
	if len(above) > 0 && math.Abs(p.Start-sum) <= 1e-6*math.Abs(sum) {
		return fmt.Errorf("%q looks like the sum of the rows above: remove it or, if it is a parameter, rename it", p.Name)
	}
	return nil
}

// Encode returns a file that [Decode] reads back. standardErrors may be empty.
func Encode(parameters []Parameter, standardErrors []float64) []byte {
	rows := [][]string{{"name", "value", errorHeading, "lower", "upper", "scale", "transform"}}
	for i, p := range parameters {
		standardError, transform := math.NaN(), "none"
		switch {
		case p.Fixed():
			transform = "fixed"
		case p.Log:
			transform = "log"
		}
		if i < len(standardErrors) {
			standardError = standardErrors[i]
		}
		row := []string{table.TextCell(p.Name)}
		for _, value := range []float64{p.Start, standardError, p.Lower, p.Upper, cmp.Or(p.Scale, math.NaN())} {
			row = append(row, table.NumberCell(value))
		}
		rows = append(rows, append(row, transform))
	}
	return table.Encode(rows)
}
