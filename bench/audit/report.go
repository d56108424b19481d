package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/secant-opt/secant/solvers"
)

// listings are the kinds of run that can be listed one by one.
var listings = map[string]func(verdict) bool{
	"false":    verdict.falseSuccess,
	"denied":   verdict.denied,
	"stuck":    verdict.stuck,
	"unsolved": func(v verdict) bool { return !v.solved() },
	"errors":   func(v verdict) bool { return v.errors == miss },
	"hessian":  func(v verdict) bool { return v.inverseHessian == miss },

	"infeasible-success": verdict.infeasibleSuccess,
	"wrongly-infeasible": verdict.wronglyInfeasible,
	"missed-infeasible":  verdict.missedInfeasible,
	"off-linear":         verdict.brokeLinear,
}

// breakdowns are the ways to split a row.
var breakdowns = map[string]func(verdict) string{
	"fault":          func(v verdict) string { return v.fault.kind },
	"start":          func(v verdict) string { return v.startKind },
	"model":          func(v verdict) string { return models[v.model].name },
	"offset":         func(v verdict) string { return v.clock.String() },
	"bounds":         func(v verdict) string { return v.boundKind },
	"resolution":     func(v verdict) string { return strconv.FormatBool(slices.Max(v.resolution) > 0) },
	"workers":        func(v verdict) string { return strconv.Itoa(v.workers) },
	"status":         func(v verdict) string { return string(v.result.Status) },
	"shape":          byLastConstraint(func(k *constraint) string { return k.shape }),
	"role":           byLastConstraint(func(k *constraint) string { return k.role }),
	"feasible-start": func(v verdict) string { return strconv.FormatBool(v.feasible(v.start)) },
}

func byLastConstraint(trait func(*constraint) string) func(verdict) string {
	return func(v verdict) string {
		if len(v.constraints) == 0 {
			return "none"
		}
		return trait(v.constraints[len(v.constraints)-1])
	}
}

var header = []string{"Row", "Runs", "False", "Denied", "Stuck", "Solved", "Median", "Mean", "Errors", "hess_inv"}

var constraintHeader = []string{"Row", "Infeasible successes", "Wrongly infeasible", "Impossible", "Missed", "Off linear"}

const legend = `False: successes from which the oracle goes lower. Stuck: failures from which it does not.
Denied: those of them that are solved. Median and mean: evaluations.
Errors and hess_inv: the share within 30% of the exact ones, or for hess_inv absent (of the runs judged).
`

func count(verdicts []verdict, is func(verdict) bool) (n int) {
	for _, v := range verdicts {
		if is(v) {
			n++
		}
	}
	return n
}

func percent(verdicts []verdict, is func(verdict) bool) float64 {
	return 100 * float64(count(verdicts, is)) / float64(len(verdicts))
}

// hitRate is the percentage of the runs that were judged and did not miss.
func hitRate(verdicts []verdict, of func(verdict) mark) (rate float64, judged int) {
	hits := count(verdicts, func(v verdict) bool { return of(v) == hit || of(v) == absent })
	judged = count(verdicts, func(v verdict) bool { return of(v) != unjudged })
	return 100 * float64(hits) / float64(judged), judged
}

func errorsMark(v verdict) mark  { return v.errors }
func hessianMark(v verdict) mark { return v.inverseHessian }

func summary(name string, verdicts []verdict) []string {
	line := []string{name, strconv.Itoa(len(verdicts))}
	for _, is := range []func(verdict) bool{verdict.falseSuccess, verdict.denied, verdict.stuck, verdict.solved} {
		line = append(line, fmt.Sprintf("%.1f%%", percent(verdicts, is)))
	}
	var evaluations []int
	total := 0
	for _, v := range verdicts {
		evaluations = append(evaluations, v.result.Evaluations)
		total += v.result.Evaluations
	}
	slices.Sort(evaluations)
	line = append(line, strconv.Itoa(evaluations[len(verdicts)/2]), strconv.Itoa(total/len(verdicts)))
	for _, of := range []func(verdict) mark{errorsMark, hessianMark} {
		cell := ""
		if rate, judged := hitRate(verdicts, of); judged > 0 {
			cell = fmt.Sprintf("%.1f%% (%d)", rate, judged)
		}
		if left := count(verdicts, func(v verdict) bool { return of(v) == absent }); left > 0 {
			cell += fmt.Sprintf(", %d absent", left)
		}
		line = append(line, cell)
	}
	return line
}

func constraintSummary(name string, verdicts []verdict) []string {
	line := []string{name}
	for _, is := range []func(verdict) bool{
		verdict.infeasibleSuccess, verdict.wronglyInfeasible, verdict.impossible, verdict.missedInfeasible, verdict.brokeLinear,
	} {
		line = append(line, strconv.Itoa(count(verdicts, is)))
	}
	return line
}

func breakdown(verdicts []verdict, by string) (lines [][]string) {
	groups := map[string][]verdict{}
	for _, v := range verdicts {
		key := breakdowns[by](v)
		groups[key] = append(groups[key], v)
	}
	for _, key := range slices.Sorted(maps.Keys(groups)) {
		lines = append(lines, summary("  "+by+" "+key, groups[key]))
	}
	return lines
}

// printTable writes Markdown that is aligned to be read in a terminal too.
func printTable(w io.Writer, header []string, lines [][]string) {
	widths, rule := make([]int, len(header)), make([]string, len(header))
	for k := range header {
		for _, line := range append(lines, header) {
			widths[k] = max(widths[k], utf8.RuneCountInString(line[k]))
		}
		rule[k] = strings.Repeat("-", widths[k])
	}
	for _, line := range slices.Concat([][]string{header, rule}, lines) {
		for k, cell := range line {
			fmt.Fprintf(w, "| %-*s ", widths[k], cell)
		}
		fmt.Fprintln(w, "|")
	}
}

func (v verdict) String() string {
	constraints := ""
	if len(v.constraints) > 0 {
		constraints = fmt.Sprintf(" %v violation=%.2g", v.constraints, v.violations(v.result.X))
	}
	return fmt.Sprintf("%s case %d %s n=%d %s units=%.0e,%.0e offset=%s %s bounds=%s grid=%t workers=%d%s %s evaluations=%d χ²=%.5g oracle=%.5g best=%.5g: %s",
		v.row, v.number, models[v.model].name, len(v.truth), v.startKind, v.xUnit, v.yUnit, v.clock,
		v.fault.kind, v.boundKind, slices.Max(v.resolution) > 0, v.workers, constraints,
		v.result.Status, v.result.Evaluations, v.chi, v.chiAfter, v.chiBest, v.result.Message)
}

// tracer prints each evaluation, with its answer both as given and as a χ².
func tracer(w io.Writer, c *fitCase) func([]float64, solvers.Answer) {
	calls := 0
	return func(p []float64, a solvers.Answer) {
		calls++
		f, unit := a.F+sumOfSquares(a.Residuals)/2, c.residualUnit()
		fmt.Fprintf(w, "%5d f=%-17.11g seen χ²=%-17.11g true χ²=%-17.11g %.13g", calls, f, 2*f/unit/unit, c.chiSquare(p), p)
		if len(c.constraints) > 0 {
			fmt.Fprintf(w, " constraints=%.11g violation=%.2g", a.Constraints, c.violations(p))
		}
		fmt.Fprintln(w)
	}
}

func printDetails(w io.Writer, v verdict) {
	fmt.Fprintf(w, "%v\nfault    %+v\nresiduals  %d, one σ is %g\n", v, v.fault, len(v.x), v.residualUnit())
	show := func(name string, values []float64) { fmt.Fprintf(w, "%-10s %.13g\n", name, values) }
	show("lower", v.lower)
	show("upper", v.upper)
	show("resolution", v.resolution)
	show("start", v.start)
	show("truth", v.truth)
	show("returned", v.result.X)
	for _, k := range v.constraints {
		declared := k.declared()
		fmt.Fprintf(w, "constraint %v in [%.13g, %.13g], coefficients %.13g, pivot %d, tolerance %.2g of the size %.3g\n",
			k, *cmp.Or(declared.Lower, new(math.Inf(-1))), *cmp.Or(declared.Upper, new(math.Inf(1))),
			declared.Coefficients, k.pivot, k.tolerance(v.fault), k.outputSize())
	}
	if len(v.constraints) > 0 {
		fmt.Fprintf(w, "states     %+v\noff linear %d points\n", v.result.Constraints, v.offLinear)
	}
	if v.impossible() {
		return
	}
	show("oracle", parameters(v.constraints, v.oracleEnd))
	if v.result.Fit != nil {
		fmt.Fprintf(w, "errors     %.4g, exact %.4g\n", v.result.Fit.StandardErrors, v.eliminated().standardErrors(v.oracleEnd))
	}
	if len(v.result.InverseHessian) > 0 {
		fmt.Fprintf(w, "hess_inv   %.4g, exact %.4g, for χ²/2\n", v.givenDiagonal(), v.inverseHessianDiagonal(v.oracleEnd))
	}
}
