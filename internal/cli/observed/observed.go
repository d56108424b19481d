// Package observed reads the measurements that a simulator's predictions are fitted to.
package observed

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/secant-opt/secant/internal/cli/table"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Data is the measurements of a file, row by row and, within a row, series by series.
type Data struct {
	// Series holds the labels of the measured columns.
	Series []string `json:"series"`
	// Values is NaN where a measurement is missing.
	Values journal.Floats `json:"values"`
	// Weights multiply the residuals, and are 0 for what is left out. Nothing means all 1.
	Weights journal.Floats `json:"weights,omitempty"`
	// Sigmas holds the standard deviations, if they were given.
	Sigmas journal.Floats `json:"sigmas,omitempty"`
	// X holds a number for each row, or nothing. Names does so with text.
	X      journal.Floats `json:"x,omitempty"`
	XLabel string         `json:"x_label,omitempty"`
	Names  []string       `json:"names,omitempty"`
}

// Choice is what the flags say about a file.
type Choice struct {
	// Columns names the measured columns, or is empty for the file to show which it is.
	Columns []string
	// Sigma is the standard deviation of every measurement, such as 0.1 or 2%, or "".
	Sigma string
}

// LeftOut counts the measurements that are missing or have no weight.
func (d *Data) LeftOut() (count int) {
	for _, weight := range d.Weights {
		if weight == 0 {
			count++
		}
	}
	return count
}

// Sound reports whether the lists' lengths agree.
func (d *Data) Sound() bool {
	if len(d.Series) == 0 || len(d.Values)%len(d.Series) != 0 {
		return false
	}
	rows := len(d.Values) / len(d.Series)
	return (d.X == nil || len(d.X) == rows) && (d.Names == nil || len(d.Names) == rows)
}

// Decode reads a file. The notices say what it took to be what.
func Decode(file []byte, choice Choice) (data *Data, notices []string, err error) {
	t, err := findTable(file)
	if err != nil {
		return nil, nil, err
	}
	p, err := newPlan(t, choice)
	if err != nil {
		return nil, nil, err
	}
	d := new(Data)
	for _, s := range p.series {
		d.Series = append(d.Series, t.Label(s.column))
	}
	for _, row := range t.Rows {
		if p.isNote(row) {
			continue
		}
		if err := p.addRow(d, row); err != nil {
			return nil, nil, err
		}
	}
	if d.LeftOut() == len(d.Values) {
		return nil, nil, errors.New("every measurement is missing or left out")
	}
	if !slices.ContainsFunc(d.Weights, func(w float64) bool { return w != 1 }) {
		d.Weights = nil
	}
	if !slices.ContainsFunc(d.Sigmas, number.Finite) {
		d.Sigmas = nil
	}
	if slices.ContainsFunc(d.X, math.IsNaN) {
		d.X = nil
	} else if d.X != nil {
		d.XLabel = t.Label(p.x)
	}
	return d, p.notices, nil
}

// findTable trusts a heading such as "value" if a number is right under it, as it
// is not under a title that has the word.
func findTable(file []byte) (*table.Table, error) {
	source, err := table.Decode(file)
	if err != nil {
		return nil, err
	}
	if t, err := source.Under(valueKeys); err == nil {
		if column, _ := t.Find(valueKeys); column >= 0 && table.IsNumber(t.Rows[0].Cells[column]) {
			return t, nil
		}
	}
	t, err := source.Discover()
	if err != nil && source.Sheet != "" {
		err = fmt.Errorf("its first sheet, %.60q: %w", source.Sheet, err)
	}
	return t, err
}

// isNote reports whether a row of a numbered table holds only a remark.
func (p *plan) isNote(row table.Row) bool {
	first := row.Cells[0]
	return p.x == 0 && !table.IsNumber(first) && !table.Missing(first) && strings.Join(row.Cells[1:], "") == "" && !strings.ContainsAny(first[:1], "0123456789+-.")
}

func (p *plan) addRow(d *Data, row table.Row) error {
	if p.x >= 0 {
		x, err := p.Number(row, p.x, math.NaN())
		if err != nil || !number.Finite(x) {
			x = math.NaN() // only the plots need it
		}
		d.X = append(d.X, x)
	}
	if p.name >= 0 {
		d.Names = append(d.Names, norm.NFC.String(table.Text(row.Cells[p.name])))
	}
	for _, s := range p.series {
		value, err := p.Number(row, s.column, math.NaN())
		switch cell := row.Cells[s.column]; {
		case err == nil:
		case strings.Contains(cell, "±") || strings.Contains(cell, "+/-"):
			return p.Fault(row, s.column, `%.60q is two numbers: move the error to a column named "sigma"`, cell)
		case table.IsNumber(cell):
			return err
		default:
			return fmt.Errorf("%w; to leave it out, write NA", err)
		}
		weight, sigma := 0.0, math.NaN()
		if !math.IsNaN(value) {
			if weight, sigma, err = p.weigh(row, s, value); err != nil {
				return err
			}
		}
		if math.IsInf(value, 0) { // and left out
			value = math.NaN()
		}
		d.Values, d.Weights, d.Sigmas = append(d.Values, value), append(d.Weights, weight), append(d.Sigmas, sigma)
	}
	return nil
}

// Encode returns the measurements as CSV, beside the model that these residuals give.
func (d *Data) Encode(residuals []float64) []byte {
	var header []string
	if d.Names != nil {
		header = append(header, "name")
	}
	if d.X != nil {
		header = append(header, table.TextCell(d.XLabel))
	}
	rows := [][]string{append(header, "series", "measured", "sigma", "model", "residual", "weighted residual")}
	for i, value := range d.Values {
		var cells []string
		row := i / len(d.Series)
		if d.Names != nil {
			cells = append(cells, table.TextCell(d.Names[row]))
		}
		if d.X != nil {
			cells = append(cells, table.NumberCell(d.X[row]))
		}
		cells = append(cells, table.TextCell(d.Series[i%len(d.Series)]))
		model, weighted := d.Model(i, residuals[i]), residuals[i]*d.Weights.At(i, 1)
		if d.Weights.At(i, 1) == 0 {
			weighted = math.NaN()
		}
		residual := residuals[i]
		if math.IsNaN(model) {
			residual = math.NaN()
		}
		for _, v := range []float64{value, d.Sigmas.At(i, math.NaN()), model, residual, weighted} {
			cells = append(cells, table.NumberCell(v))
		}
		rows = append(rows, cells)
	}
	return table.Encode(rows)
}

// Residual is a prediction less measurement i. Where that is left out and there is
// no difference to take, it is 0.
func (d *Data) Residual(i int, prediction float64) float64 {
	residual := prediction - d.Values[i]
	if d.Weights.At(i, 1) == 0 && !number.Finite(residual) {
		return 0
	}
	return residual
}

// Model undoes [Data.Residual], or returns NaN.
func (d *Data) Model(i int, residual float64) float64 {
	if d.Weights.At(i, 1) == 0 && residual == 0 {
		return math.NaN()
	}
	return d.Values[i] + residual
}

// Describe says which measurement i is.
func (d *Data) Describe(i int) string {
	row, series := i/len(d.Series), d.Series[i%len(d.Series)]
	switch {
	case d.Names != nil:
		return fmt.Sprintf("%s of %.60q", series, d.Names[row])
	case d.X != nil:
		return fmt.Sprintf("%s at %s = %v", series, d.XLabel, d.X[row])
	}
	return fmt.Sprintf("%s in row %d", series, row+1)
}
