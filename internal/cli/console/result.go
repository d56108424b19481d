package console

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/secant-opt/secant/internal/cli/summary"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Result is how a run ended. Its JSON adds to the keys of a journal's result record.
type Result struct {
	*journal.Result
	summary.Goodness
	summary.Sense
	// Constraints adds names and limits to the record's.
	Constraints []summary.Standing `json:"constraints,omitempty"`
	// Confidence is the level of the intervals that were asked for, or 0.
	Confidence float64        `json:"confidence,omitempty"`
	Names      []string       `json:"names"`
	Lower      journal.Floats `json:"-"`
	Upper      journal.Floats `json:"-"`
	// BestDirectory is where the command ran at X, or "".
	BestDirectory string `json:"best_directory,omitempty"`
	// Journal is the journal's path, or "".
	Journal string `json:"journal,omitempty"`
}

// HasValue reports whether any point gave a value.
func (r *Result) HasValue() bool { return number.Finite(float64(r.F)) }

// WriteJSON writes the result as one line.
func (r *Result) WriteJSON(out io.Writer) error { return json.NewEncoder(out).Encode(r) }

// WriteText writes the parameters, how good the fit is, why the run stopped and what it cost.
func (r *Result) WriteText(out io.Writer) error {
	spent := count(r.Evaluations, "evaluation")
	if r.FailedEvaluations > 0 {
		spent += fmt.Sprintf(" (%d failed)", r.FailedEvaluations)
	}
	text := fmt.Sprintf("%s\n%s%s\n%s in %s and %s, by %s\n",
		r.parameters(), r.intervals()+r.constraints()+r.correlations()+r.minima()+r.quality(), r.verdict(),
		spent, count(r.Rounds, "round"), count(r.Iterations, "iteration"), r.Method)
	if r.BestDirectory != "" {
		text += "The best run is kept in " + r.BestDirectory + "\n"
	}
	_, err := io.WriteString(out, Printable(text))
	return err
}

// verdict makes one sentence of the outcome and the message, which may begin by repeating it.
func (r *Result) verdict() string {
	outcome := "Not converged"
	if r.Success {
		outcome = "Converged"
	} else if r.Status == "infeasible" {
		outcome = "Infeasible"
	}
	if rest, repeats := strings.CutPrefix(r.Message, strings.ToLower(outcome)); repeats {
		return outcome + rest
	}
	if r.Success && strings.HasPrefix(r.Message, "at ") {
		return outcome + " " + r.Message
	}
	return outcome + ": " + r.Message
}

func (r *Result) parameters() string {
	rows := [][]string{{"parameter", "value", "", ""}}
	if len(r.StandardErrors) > 0 {
		rows[0][2] = "standard error"
	}
	for i, name := range r.Names {
		mark := summary.Mark(r.Result, i, r.X[i], r.Lower.At(i, math.Inf(-1)), r.Upper.At(i, math.Inf(1)))
		switch standardError := r.StandardErrors.At(i, math.NaN()); {
		case number.Finite(standardError) && mark != "fixed":
			value, uncertainty := summary.Round(r.X[i], standardError)
			rows = append(rows, []string{name, value, "± " + uncertainty, strings.TrimSpace(summary.Percent(r.X[i], standardError) + " " + mark)})
		case mark == "" && len(r.StandardErrors) > 0:
			rows = append(rows, []string{name, fmt.Sprint(r.X[i]), "none", ""})
		default:
			rows = append(rows, []string{name, fmt.Sprint(r.X[i]), mark, ""})
		}
	}
	return columns(rows)
}

func (r *Result) correlations() string {
	const strong, most = 0.7, 10
	pairs := summary.Correlated(r.Correlation, len(r.Names), strong)
	if len(pairs) == 0 {
		return ""
	}
	var rows [][]string
	for _, pair := range pairs[:min(len(pairs), most)] {
		rows = append(rows, []string{"  " + r.Names[pair.First] + ", " + r.Names[pair.Second], fmt.Sprintf("%+.3f", pair.Correlation)})
	}
	text := "Strong correlations:\n" + columns(rows)
	if len(pairs) > most {
		text += fmt.Sprintf("  and %d more\n", len(pairs)-most)
	}
	return text + "\n"
}

func (r *Result) quality() string {
	if r.ChiSquare == nil {
		return fmt.Sprintf("%s = %v\n", r.Name(), r.F)
	}
	text := fmt.Sprintf("χ² = %.5g from %s", *r.ChiSquare, count(uint64(r.Measurements), "measurement"))
	if r.LeftOut > 0 {
		text += fmt.Sprintf(" (%d more left out)", r.LeftOut)
	}
	if r.ReducedChiSquare != nil {
		text += fmt.Sprintf(", with %s of freedom\nreduced χ² = %.4g", count(r.DegreesOfFreedom, "degree"), *r.ReducedChiSquare)
	}
	if r.AIC != nil {
		text += fmt.Sprintf(", AIC = %.2f, BIC = %.2f", *r.AIC, *r.BIC)
	}
	return fmt.Sprintf("%s\nf = %.6g, the fit's cost\n", text, r.F)
}
