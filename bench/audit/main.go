// Command audit runs the solvers on seeded everyday fits, and has an independent
// oracle judge their verdicts. See docs/audit.md.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/secant-opt/secant/solvers"
)

// gcPercent is high because the heap is tiny, and would be collected all the time.
const gcPercent = 1600

type options struct {
	runs, first, jobs, only int
	rows, list, by          string
	heldOut, trace, served  bool
}

func main() {
	var o options
	flag.IntVar(&o.runs, "runs", 2000, "the number of cases; named methods run those with near starts")
	flag.IntVar(&o.first, "first", 0, "the number of the first case")
	flag.IntVar(&o.jobs, "jobs", runtime.GOMAXPROCS(0), "the number of runs at once")
	flag.IntVar(&o.only, "case", -1, "run this case alone, and print its details")
	flag.StringVar(&o.rows, "rows", "all", "rows, or the groups main, constrained and named, with commas between")
	flag.StringVar(&o.list, "list", "", "print a line for each run of these kinds: "+choices(listings))
	flag.StringVar(&o.by, "by", "", "split each row by these: "+choices(breakdowns))
	flag.BoolVar(&o.heldOut, "held-out", false, "run the held-out models in place of the others")
	flag.BoolVar(&o.trace, "trace", false, "with -case, print every evaluation")
	flag.BoolVar(&o.served, "serve", false, "also judge a peer that speaks on standard input and output, as bench/audit_peer does")
	flag.Parse()
	debug.SetGCPercent(gcPercent)
	if err := o.run(os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func choices[V any](table map[string]V) string {
	return strings.Join(slices.Sorted(maps.Keys(table)), ", ")
}

func split(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}

func checkChoices[V any](flag, list string, table map[string]V) error {
	for _, name := range split(list) {
		if _, ok := table[name]; !ok {
			return fmt.Errorf("%s has no %q; choose from %s", flag, name, choices(table))
		}
	}
	return nil
}

func (o options) run(w io.Writer) error {
	rows, err := selectRows(split(o.rows))
	err = errors.Join(err, checkChoices("-list", o.list, listings), checkChoices("-by", o.by, breakdowns))
	switch {
	case err != nil:
		return err
	case o.runs < 1 || o.jobs < 1 || o.first < 0:
		return errors.New("-runs and -jobs must be positive, and -first must not be negative")
	case o.served:
		return o.serve(os.Stdin, w, rows)
	case o.only >= 0:
		return o.runOne(w, rows)
	case o.trace:
		return errors.New("-trace needs -case")
	}
	return o.runAll(w, rows)
}

func (o options) runOne(w io.Writer, rows []row) error {
	if heldOut(modelOf(o.only)) && !o.heldOut {
		return fmt.Errorf("case %d has a held-out model, and needs -held-out", o.only)
	}
	for _, r := range rows {
		c := newCase(o.only)
		var watch func([]float64, solvers.Answer)
		if o.trace {
			watch = tracer(w, c)
		}
		v := r.run(c, watch)
		if err := v.crashError(); err != nil {
			return err
		}
		printDetails(w, v)
	}
	return nil
}

// runAll leaves runs that crashed out of the table, and returns them as an error.
func (o options) runAll(w io.Writer, rows []row) error {
	var lines, constraintLines [][]string
	var crashes []error
	for _, r := range rows {
		var verdicts []verdict
		for _, v := range r.audit(caseNumbers(o.first, o.runs, o.heldOut), o.jobs) {
			if err := v.crashError(); err != nil {
				crashes = append(crashes, err)
				continue
			}
			verdicts = append(verdicts, v)
			for _, kind := range split(o.list) {
				if listings[kind](v) {
					fmt.Fprintf(w, "%s: %v\n", kind, v)
				}
			}
		}
		if len(verdicts) > 0 {
			lines = append(lines, summary(r.name, verdicts))
			if r.constrained {
				constraintLines = append(constraintLines, constraintSummary(r.name, verdicts))
			}
		}
		for _, by := range split(o.by) {
			lines = append(lines, breakdown(verdicts, by)...)
		}
	}
	printTable(w, header, lines)
	fmt.Fprint(w, "\n", legend)
	if len(constraintLines) > 0 {
		fmt.Fprintln(w)
		printTable(w, constraintHeader, constraintLines)
	}
	return errors.Join(crashes...)
}

func (v verdict) crashError() error {
	if v.crash == "" {
		return nil
	}
	return fmt.Errorf("%s case %d: %s", v.row, v.number, v.crash)
}
