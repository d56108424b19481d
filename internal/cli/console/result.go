package console

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Result is how a run ended. Its JSON has the keys of a journal's result record.
type Result struct {
	*journal.Result
	Names []string `json:"names"`
	// Journal is the journal's path, or "".
	Journal string `json:"journal,omitempty"`
}

// HasValue reports whether any point gave a value.
func (r *Result) HasValue() bool { return number.Finite(float64(r.F)) }

// WriteJSON writes the result as one line.
func (r *Result) WriteJSON(out io.Writer) error { return json.NewEncoder(out).Encode(r) }

// WriteText writes the parameters, f, why the run stopped and what it cost.
func (r *Result) WriteText(out io.Writer) error {
	rows := [][]string{{"parameter", "value"}}
	if len(r.StandardErrors) > 0 {
		rows[0] = append(rows[0], "standard error")
	}
	for i, name := range r.Names {
		row := []string{name, fmt.Sprint(r.X[i])}
		if len(r.StandardErrors) > 0 {
			row = append(row, r.uncertainty(i))
		}
		rows = append(rows, row)
	}
	value := fmt.Sprintf("f = %v", r.F)
	if r.DegreesOfFreedom > 0 {
		value += fmt.Sprintf(" (the fit's cost, with %s of freedom)", count(r.DegreesOfFreedom, "degree"))
	}
	verdict := "Not converged"
	if r.Success {
		verdict = "Converged"
	}
	spent := count(r.Evaluations, "evaluation")
	if r.FailedEvaluations > 0 {
		spent += fmt.Sprintf(" (%d failed)", r.FailedEvaluations)
	}
	_, err := io.WriteString(out, Printable(fmt.Sprintf("%s\n%s\n%s: %s\n%s in %s and %s, by %s\n",
		columns(rows), value, verdict, strings.TrimPrefix(r.Message, "converged: "),
		spent, count(r.Rounds, "round"), count(r.Iterations, "iteration"), r.Method)))
	return err
}

func (r *Result) uncertainty(i int) string {
	switch {
	case slices.Contains(r.OnBound, uint32(i)):
		return "none: on a bound"
	case slices.Contains(r.Unidentifiable, uint32(i)):
		return "none: the data cannot determine it"
	case !number.Finite(r.StandardErrors[i]):
		return "none"
	}
	return fmt.Sprintf("%.3g", r.StandardErrors[i])
}
