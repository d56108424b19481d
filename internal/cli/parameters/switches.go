package parameters

import (
	"fmt"
	"slices"
	"strings"

	"github.com/secant-opt/secant/internal/cli/table"
)

// switchKind is what a column says about how to treat each parameter.
type switchKind int

const (
	notASwitch switchKind = iota
	// transformSwitch holds a treatment, and typeSwitch either that or a description.
	transformSwitch
	typeSwitch
	// These hold yes or no.
	varySwitch
	fixedSwitch
	logSwitch
	// formulaSwitch ties a parameter to others.
	formulaSwitch
	// These ask for what a run cannot do, or hold both bounds in one cell.
	integerSwitch
	priorSwitch
	rangeSwitch
)

var switches = byWord(map[switchKind][]string{
	transformSwitch: {"transform", "transformation", "partrans", "parameterscale", "scale"},
	typeSwitch:      {"type", "kind", "mode", "status", "scaling"},
	varySwitch:      {"vary", "varied", "free", "active", "estimate", "estimated", "fit", "optimize", "optimise", "adjust"},
	fixedSwitch:     {"fixed", "fix", "isfixed", "frozen", "freeze", "locked", "lock", "hold", "held", "constant", "const"},
	logSwitch:       {"log", "logscale", "logarithmic"},
	formulaSwitch:   {"expr", "expression", "tied", "tiedto"},
	integerSwitch:   {"integer", "int", "isinteger", "integrality", "discrete"},
	priorSwitch:     {"prior", "priortype", "priordistribution", "objectivepriortype"},
	rangeSwitch:     {"bounds", "bound", "range", "limits", "interval", "constraint", "constraints"},
})

type treatment int

const (
	unknown treatment = iota
	linear
	logarithmic
	free
	fixed
	unsupported
)

var treatments = byWord(map[treatment][]string{
	linear:      {"none", "lin", "linear", "identity"},
	logarithmic: {"log", "log10", "ln", "logarithm", "logarithmic"},
	free:        {"free", "vary", "varied"},
	fixed:       {"fixed", "fix", "frozen", "locked", "const", "constant"},
	unsupported: {"tied", "int", "integer", "discrete", "binary", "bool", "boolean", "categorical"},
})

func byWord[Meaning comparable](words map[Meaning][]string) map[string]Meaning {
	meanings := map[string]Meaning{}
	for meaning, list := range words {
		for _, word := range list {
			meanings[word] = meaning
		}
	}
	return meanings
}

// switchAt tells "estimate" with 0 and 1 under it from one with earlier results.
func (f *file) switchAt(column int) switchKind {
	key := table.Key(f.Headings[column])
	isQuantity := func(row table.Row) bool {
		_, err := f.Says(row, column, false)
		return err != nil && table.IsNumber(row.Cells[column])
	}
	isDescription := func(row table.Row) bool {
		_, err := f.Says(row, column, false)
		return err != nil && treatments[table.Key(row.Cells[column])] == unknown
	}
	switch {
	case (key == "fit" || strings.HasPrefix(key, "estimate")) && slices.ContainsFunc(f.Rows, isQuantity),
		key == "constant" && slices.ContainsFunc(f.Rows, isDescription),
		switches[key] == rangeSwitch && f.columns[lowerColumn] >= 0 && f.columns[upperColumn] >= 0:
		return notASwitch
	}
	return switches[key]
}

// applySwitches fixes p, or marks it logarithmic, as the row's cells in these columns say.
func (f *file) applySwitches(p *Parameter, row table.Row, columns []int) error {
	said := map[treatment]bool{}
	for _, column := range columns {
		t, err := f.treatment(*p, row, column)
		if err != nil {
			return err
		}
		said[t] = true
	}
	switch {
	case said[fixed] && said[free]:
		return fmt.Errorf("line %d: one column fixes %.60q, and another varies it", row.Line, p.Name)
	case said[fixed] && !(p.Lower <= p.Start && p.Start <= p.Upper):
		return fmt.Errorf("line %d: %.60q is fixed at %v, outside its bounds", row.Line, p.Name, p.Start)
	case said[fixed]:
		p.Lower, p.Upper = p.Start, p.Start
	}
	p.Log = said[logarithmic] && !p.Fixed()
	return nil
}

func (f *file) treatment(p Parameter, row table.Row, column int) (treatment, error) {
	cell, kind := row.Cells[column], f.switches[column]
	word := treatments[table.Key(cell)]
	switch kind {
	case varySwitch, fixedSwitch, logSwitch:
		if word != unknown && word != unsupported {
			return word, nil
		}
		// An empty cell under "vary" could mean either.
		yes, err := f.Says(row, column, kind == varySwitch)
		switch {
		case kind == logSwitch && yes:
			return logarithmic, err
		case kind == varySwitch && yes:
			return free, err
		case kind == varySwitch || yes:
			return fixed, err
		}
		return unknown, err
	case formulaSwitch:
		if !table.Missing(cell) {
			return unknown, f.Fault(row, column, "a parameter cannot be tied to others: compute %.60q in the command instead", p.Name)
		}
	case integerSwitch:
		if yes, err := f.Says(row, column, false); (yes || err != nil) && !p.Fixed() {
			return unknown, f.Fault(row, column, "parameters are real numbers: remove the column, and fix %.60q at each whole value in turn", p.Name)
		}
	case priorSwitch:
		if key := table.Key(cell); !table.Missing(cell) && key != "flat" && (!strings.HasSuffix(key, "uniform") || strings.ContainsAny(cell, "0123456789")) {
			return unknown, f.Fault(row, column, "a run takes no priors: remove the column, and add %.60q to the measurements and the command's output", p.Name)
		}
	case rangeSwitch:
		if strings.ContainsAny(cell, "0123456789") {
			return unknown, f.Fault(row, column, `for %.60q to take effect, give it as columns named "lower" and "upper"; otherwise remove it`, cell)
		}
	case transformSwitch, typeSwitch:
		if word == unsupported || word == unknown && kind == transformSwitch && !table.Missing(cell) {
			return unknown, f.Fault(row, column, "want log, fixed or none, not %.60q: parameters are real numbers, and none is tied to another", cell)
		}
		return word, nil
	case notASwitch:
		if key := table.Key(cell); (key == "fixed" || key == "log") && !p.Fixed() {
			return unknown, f.Fault(row, column, `for %q to take effect, name this column "transform"; otherwise reword the cell`, cell)
		}
	}
	return unknown, nil
}
