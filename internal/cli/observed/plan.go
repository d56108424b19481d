package observed

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/secant-opt/secant/internal/cli/table"
)

var (
	valueKeys = []string{"value", "observed", "measured"}
	nameKeys  = []string{"name", "observation", "obsnme", "output", "quantity", "variable", "observable", "label"}
	// censorKeys head a column that marks values beyond an instrument's range.
	censorKeys = []string{"censored", "censor", "cens", "blq", "bloq", "belowlod", "belowloq", "nondetect"}
	// axisKeys are the headings of what is seldom measured.
	axisKeys = []string{"x", "t", "time", "day", "days", "hour", "hours", "week", "year"}
)

// series is a measured column, with those that weigh it.
type series struct {
	column   int
	weighers []weigher
}

// plan says what each column of a table is for.
type plan struct {
	*table.Table
	series []series
	// x and name are columns, or -1.
	x, name int
	// sigma is the flag's, or nil.
	sigma   *deviation
	notices []string
}

func newPlan(t *table.Table, choice Choice) (*plan, error) {
	p := &plan{Table: t, x: -1}
	measured, err := p.named(choice.Columns)
	if err != nil {
		return nil, err
	}
	// plain holds the columns of numbers that weigh no other.
	var plain []int
	var weighers []weigher
	for column := range t.Headings {
		isRowNumber := column == 0 && t.Headings[0] == "" && slices.Max(t.Headings) != "" // as pandas and R write
		if w, weighs := p.weigherAt(column); weighs && !slices.Contains(measured, column) {
			weighers = append(weighers, w)
		} else if t.HoldsNumbers(column) && !isRowNumber {
			plain = append(plain, column)
		}
	}
	if measured == nil {
		if measured, err = p.guess(plain, weighers); err != nil {
			return nil, err
		}
	}
	others := slices.DeleteFunc(slices.Clone(plain), func(column int) bool { return slices.Contains(measured, column) })
	p.chooseX(others, slices.Min(measured))
	p.chooseName(measured, weighers)
	used := slices.Clone(measured)
	for _, column := range measured {
		s := series{column, weighersOf(column, weighers, plain)}
		for _, w := range s.weighers {
			used = append(used, w.column)
		}
		p.series = append(p.series, s)
	}
	t.LearnNumberFormat(used...)
	if err := p.checkUnused(append(used, p.x, p.name)); err != nil {
		return nil, err
	}
	return p, p.checkWeighers(choice.Sigma)
}

// checkUnused names the headed columns that are passed over, since one may have been meant
// to count, and refuses one that marks measurements as limits.
func (p *plan) checkUnused(used []int) error {
	var unused []int
	for column, heading := range p.Headings {
		if slices.Contains(used, column) || heading == "" && (column == 0 || !p.HoldsNumbers(column)) {
			continue
		}
		unused = append(unused, column)
		if !slices.Contains(censorKeys, table.Key(heading)) {
			continue
		}
		for _, row := range p.Rows {
			if yes, err := p.Says(row, column, false); yes || err != nil {
				return p.Fault(row, column, `a limit cannot be fitted as a measurement: name the column "exclude" to leave such rows out, or remove it`)
			}
		}
	}
	if len(unused) > 0 {
		p.notices = append(p.notices, "ignoring the columns "+p.list(unused))
	}
	return nil
}

// named finds columns by heading: exactly, then loosely, and then by number.
func (p *plan) named(names []string) (columns []int, err error) {
	for _, name := range names {
		var exact, loose, all []int
		for column, heading := range p.Headings {
			if all = append(all, column); heading == name || p.Label(column) == name {
				exact = append(exact, column)
			} else if key := table.Key(name); key != "" && table.Key(heading) == key {
				loose = append(loose, column)
			}
		}
		found := exact
		if found == nil {
			found = loose
		}
		if place, err := strconv.Atoi(name); found == nil && err == nil && place >= 1 && place <= len(all) {
			found = []int{place - 1}
		}
		switch {
		case len(found) != 1:
			return nil, fmt.Errorf("--observed-column %.60q must be the heading or the number of one column: they are %s", name, p.list(all))
		case slices.Contains(columns, found[0]):
			return nil, fmt.Errorf("--observed-column %.60q is given twice", name)
		}
		columns = append(columns, found[0])
	}
	return columns, nil
}

// guess finds the one measured column of a file that leaves no doubt.
func (p *plan) guess(plain []int, weighers []weigher) ([]int, error) {
	if column, err := p.Find(valueKeys); err != nil {
		return nil, fmt.Errorf("%w, or choose with --observed-column", err)
	} else if column >= 0 {
		return []int{column}, nil
	}
	// In "time,weight" it is the weight that was measured, and in "time,current" with
	// "2 mA" under it, not the time.
	lastIsAxis := len(plain) > 0 && len(p.Headings) > 1 && p.isAxis(plain[len(plain)-1])
	unread := slices.ContainsFunc(p.Rows[0].Cells[slices.Max(append(plain, 0)):], func(cell string) bool {
		return !table.IsNumber(cell) && strings.IndexAny(strings.TrimLeft(cell, "+-−$€£<>~"), "0123456789") == 0
	})
	if len(plain) == 0 || len(plain) > 2 || len(plain) == 1 && (lastIsAxis && plain[0] == 0 && !p.hasNames() || unread || p.emptyAfter(plain[0], weighers)) {
		all := make([]int, len(p.Headings))
		for i := range all {
			all[i] = i
		}
		return nil, fmt.Errorf("say which of the columns %s was measured with --observed-column; give it once for each if several were", p.list(all))
	}
	if lastIsAxis && !p.isAxis(plain[0]) {
		plain = []int{plain[1], plain[0]}
	}
	column := plain[len(plain)-1]
	notice := fmt.Sprintf("taking %q as the measurements", p.Title(column))
	if len(plain) == 2 {
		notice += fmt.Sprintf(", against %q; --observed-column chooses another", p.Title(plain[0]))
	}
	p.notices = append(p.notices, notice)
	return []int{column}, nil
}

// isAxis tells a time, t, from a temperature, T.
func (p *plan) isAxis(column int) bool {
	key := table.Key(p.Headings[column])
	return slices.Contains(axisKeys, key) && (key != "t" || !strings.HasPrefix(p.Headings[column], "T"))
}

func (p *plan) hasNames() bool {
	column, _ := p.Find(nameKeys)
	return column >= 0
}

// emptyAfter reports whether the column after this one was left unfilled.
func (p *plan) emptyAfter(column int, weighers []weigher) bool {
	next := column + 1
	return next < len(p.Headings) && !slices.ContainsFunc(weighers, func(w weigher) bool { return w.column == next }) &&
		!slices.ContainsFunc(p.Rows, func(row table.Row) bool { return !table.Missing(row.Cells[next]) })
}

// chooseX takes a column with a heading such as "time", or else the first one, if
// it stands before the measurements.
func (p *plan) chooseX(others []int, firstMeasured int) {
	if i := slices.IndexFunc(others, p.isAxis); i >= 0 {
		p.x = others[i]
	} else if len(others) == 1 || len(others) > 0 && others[0] < firstMeasured {
		p.x = others[0]
	}
}

// chooseName takes a column with a heading such as "name", or else a first one of text.
func (p *plan) chooseName(measured []int, weighers []weigher) {
	p.name, _ = p.Find(nameKeys)
	if p.name < 0 && !p.HoldsNumbers(0) && !slices.ContainsFunc(weighers, func(w weigher) bool { return w.column == 0 }) {
		p.name = 0
	}
	if slices.Contains(measured, p.name) {
		p.name = -1
	}
}

func (p *plan) list(columns []int) string {
	const most = 30
	var titles []string
	for _, column := range columns[:min(len(columns), most)] {
		titles = append(titles, strconv.Quote(p.Title(column)))
	}
	if len(columns) > most {
		titles = append(titles, "…")
	}
	return strings.Join(titles, ", ")
}
