package parameters

import (
	"fmt"

	"github.com/secant-opt/secant/internal/cli/table"
	"github.com/secant-opt/secant/internal/lib/number"
)

const (
	valueColumn = iota
	sigmaColumn
)

var observationColumns = []table.Column{
	valueColumn: {Headings: []string{"value", "observed", "measured"}, Required: true},
	sigmaColumn: {Headings: []string{"sigma", "σ", "sd", "std", "stddev", "standarddeviation", "uncertainty", "error"}},
}

// Observations are the measurements that a simulator's predictions are fitted to.
type Observations struct {
	Values []float64
	// Weights holds 1 over each standard deviation, or nothing.
	Weights []float64
}

// ObservationsFromCSV reads a table of value and, if it is there, sigma. It also
// returns the headings of the other columns that hold numbers.
func ObservationsFromCSV(data []byte) (o Observations, ignored []string, err error) {
	t, err := table.Read(data, observationColumns, 1)
	if err != nil {
		return Observations{}, nil, err
	}
	for _, row := range t.Rows {
		value, err := t.Number(row, valueColumn, 0)
		if err != nil {
			return Observations{}, nil, err
		}
		if !number.Finite(value) {
			return Observations{}, nil, fmt.Errorf("line %d: value is %v, want a finite number", row.Line, value)
		}
		o.Values = append(o.Values, value)
		if !t.Has(sigmaColumn) {
			continue
		}
		sigma, err := t.Number(row, sigmaColumn, 0)
		if err != nil {
			return Observations{}, nil, err
		}
		if sigma <= 0 || !number.Finite(1/sigma) {
			return Observations{}, nil, fmt.Errorf("line %d: sigma is %.60q, want a positive number", row.Line, row.Cells[sigmaColumn])
		}
		o.Weights = append(o.Weights, 1/sigma)
	}
	return o, t.Ignored, nil
}
