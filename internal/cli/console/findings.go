package console

import (
	"fmt"
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/cli/summary"
)

// The table of minima is cut to what a screen holds. JSON has them all.
const shownMinima, shownCoordinates = 8, 6

func (r *Result) constraints() string {
	if len(r.Constraints) == 0 {
		return ""
	}
	rows := [][]string{{"constraint", "value", "limits", "state", ""}}
	for _, c := range r.Constraints {
		if rows = append(rows, []string{c.Name, c.Quantity(), c.Limits(), c.State(), c.Rate()}); c.Rate() != "" {
			rows[0][4] = "multiplier"
		}
	}
	return columns(rows) + "\n"
}

func (r *Result) intervals() string {
	switch {
	case r.Confidence == 0:
		return ""
	case len(r.Intervals) != len(r.Names):
		return "There are no intervals, since they follow a search that has succeeded.\n\n"
	}
	var rows [][]string
	for i, interval := range r.Intervals {
		if r.Lower.At(i, math.Inf(-1)) != r.Upper.At(i, math.Inf(1)) {
			lower, upper, note := summary.Ends(interval, r.X[i], r.StandardErrors.At(i, math.NaN()))
			rows = append(rows, []string{"  " + r.Names[i], lower, "to", upper, note})
		}
	}
	if rows == nil {
		return ""
	}
	return summary.Level(r.Confidence) + " intervals, from the profiles:\n" + columns(rows) + "\n"
}

func (r *Result) minima() string {
	if len(r.Minima) == 0 {
		return ""
	}
	names := r.Names[:min(len(r.Names), shownCoordinates)]
	rows := [][]string{slices.Concat([]string{"  " + r.Name(), "searches"}, names, []string{""})}
	if len(names) < len(r.Names) {
		rows[0][len(rows[0])-1] = "…"
	}
	for _, m := range r.Minima[:min(len(r.Minima), shownMinima)] {
		row := []string{fmt.Sprintf("  %.7g", m.F), fmt.Sprint(m.Searches)}
		for i := range names {
			row = append(row, fmt.Sprintf("%.5g", m.X.At(i, math.NaN())))
		}
		if !m.Verified {
			row = append(row, "not verified")
		}
		rows = append(rows, row)
	}
	text := "Distinct " + r.Word("minima") + ", the best first:\n" + columns(rows)
	if more := len(r.Minima) - shownMinima; more > 0 {
		text += fmt.Sprintf("  and %d more\n", more)
	}
	return text + "\n"
}
