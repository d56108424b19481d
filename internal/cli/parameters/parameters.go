// Package parameters reads what a run varies and, for a fit, what was measured.
package parameters

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/secant-opt/secant/internal/cli/table"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Parameter is one variable.
type Parameter struct {
	Name  string
	Start float64
	// Lower and Upper are infinite where there is no bound.
	Lower, Upper float64
	// Scale is the size of a large change, or 0.
	Scale float64
}

const (
	nameColumn = iota
	startColumn
	lowerColumn
	upperColumn
	scaleColumn
	// switchColumn is known only to be refused: ignoring it would vary what was meant to be fixed.
	switchColumn
)

var columns = []table.Column{
	nameColumn: {Headings: []string{"name", "parameter", "parametername", "param", "variable"}, Required: true, Text: true},
	startColumn: {Required: true, Headings: []string{
		"start", "startvalue", "startingvalue", "initial", "initialvalue", "initialguess", "guess", "x0", "value",
	}},
	lowerColumn:  {Headings: []string{"lower", "lowerbound", "lowerlimit", "lb", "low", "min", "minimum"}},
	upperColumn:  {Headings: []string{"upper", "upperbound", "upperlimit", "ub", "high", "max", "maximum"}},
	scaleColumn:  {Headings: []string{"scale"}},
	switchColumn: {Headings: []string{"fixed", "fix", "vary", "free", "active"}, Text: true},
}

// Names returns the parameters' names.
func Names(parameters []Parameter) []string {
	names := make([]string, len(parameters))
	for i, p := range parameters {
		names[i] = p.Name
	}
	return names
}

// FromList reads starting values such as "1,2" or "rate=1,gain=2". Those with no
// name are x1, x2 and so on, by position.
func FromList(list string) ([]Parameter, error) {
	var parameters []Parameter
	seen := map[string]bool{}
	for i, item := range strings.Split(list, ",") {
		p := Parameter{Name: fmt.Sprintf("x%d", i+1), Lower: math.Inf(-1), Upper: math.Inf(1)}
		if name, value, named := strings.Cut(item, "="); named {
			p.Name, item = norm.NFC.String(strings.TrimSpace(name)), value
		}
		var err error
		if p.Start, err = number.Parse(item); err != nil {
			return nil, fmt.Errorf("%w: want a list such as 1,2.5 or rate=1,gain=2.5", err)
		}
		if err := p.check(seen); err != nil {
			return nil, err
		}
		parameters = append(parameters, p)
	}
	return parameters, nil
}

// FromCSV reads a table of name, start, lower, upper and scale. It also returns
// the headings of the other columns that hold numbers.
func FromCSV(data []byte) (parameters []Parameter, ignored []string, err error) {
	t, err := table.Read(data, columns, scaleColumn+1)
	if err != nil {
		return nil, nil, err
	}
	if t.Has(switchColumn) {
		return nil, nil, errors.New(`a column such as "fixed" or "vary" is not read: remove it, and fix a parameter by giving it equal bounds`)
	}
	if len(t.Ignored) > 0 && (!t.Has(lowerColumn) || !t.Has(upperColumn)) {
		return nil, nil, fmt.Errorf(`the column %.60q holds numbers, which may be bounds: `+
			`name it "lower", "upper" or "scale", or else remove it`, t.Ignored[0])
	}
	seen := map[string]bool{}
	for _, row := range t.Rows {
		p := Parameter{Name: norm.NFC.String(row.Cells[nameColumn])}
		var faults [4]error
		p.Start, faults[0] = t.Number(row, startColumn, 0)
		p.Lower, faults[1] = t.Number(row, lowerColumn, math.Inf(-1))
		p.Upper, faults[2] = t.Number(row, upperColumn, math.Inf(1))
		p.Scale, faults[3] = t.Number(row, scaleColumn, 0)
		if err := cmp.Or(faults[:]...); err != nil {
			return nil, nil, err
		}
		if err := cmp.Or(p.check(seen), p.checkNotTotal(parameters)); err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
		parameters = append(parameters, p)
	}
	return parameters, t.Ignored, nil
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

// check also adds the name to those seen.
func (p Parameter) check(seen map[string]bool) error {
	switch {
	case p.Name == "":
		return errors.New("a name is empty")
	case !utf8.ValidString(p.Name):
		return fmt.Errorf("the name %.60q is in an unknown code page: save it as UTF-8", p.Name)
	case strings.ContainsFunc(p.Name, unicode.IsControl):
		return fmt.Errorf("the name %.60q holds a line break, a tab or another control character", p.Name)
	case seen[p.Name]:
		return fmt.Errorf("the name %.60q is used twice", p.Name)
	case !number.Finite(p.Start):
		return fmt.Errorf("the start of %.60q is %v, want a finite number", p.Name, p.Start)
	case p.Lower > p.Upper || math.IsInf(p.Lower, 1) || math.IsInf(p.Upper, -1):
		return fmt.Errorf("no value of %.60q lies between lower %v and upper %v", p.Name, p.Lower, p.Upper)
	case p.Scale < 0 || !number.Finite(p.Scale):
		return fmt.Errorf("the scale of %.60q is %v, want a positive number or nothing", p.Name, p.Scale)
	}
	seen[p.Name] = true
	return nil
}
