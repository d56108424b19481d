// Command papers prints each paper's results beside Secant's, as Markdown.
//
//	go run ./bench/papers [-rows] [sun|dahwi|limited-memory|multistep|sr1]...
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/secant-opt/secant/internal/problems"
	"github.com/secant-opt/secant/solvers"
)

func main() {
	log.SetFlags(0)
	rows := flag.Bool("rows", false, "print every problem's counts as well as the totals")
	flag.Parse()
	if err := printTables(os.Stdout, flag.Args(), *rows); err != nil {
		log.Fatal(err)
	}
}

func printTables(w io.Writer, names []string, rows bool) error {
	known := []string{"sun"}
	for _, t := range tables {
		known = append(known, t.name)
	}
	if len(names) == 0 {
		names = known
	}
	for _, name := range names {
		var err error
		switch i := slices.Index(known, name); i {
		case -1:
			err = fmt.Errorf("there is no table %q; the tables are %s", name, strings.Join(known, ", "))
		case 0:
			err = printSun(w)
		default:
			err = tables[i-1].print(w, rows)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func printSun(w io.Writer) error {
	fmt.Fprint(w, "## Sun: evaluations (iterations)\n\n")
	printHeader(w, "Problem", "n", "Paper", "NGOCSSR1", "OCSSR1, gradient supplied")
	var paper, free, supplied problems.Total
	for _, row := range problems.Sun() {
		a, err := row.Run(solvers.NGOCSSR1, solvers.Value)
		if err != nil {
			return err
		}
		b, err := row.Run(solvers.OCSSR1, solvers.ValueAndGradient)
		if err != nil {
			return err
		}
		paper.Evaluations += row.Evaluations
		paper.Iterations += row.Iterations
		free.Add(a)
		supplied.Add(b)
		printRow(w, row.Name, len(row.X0), counts(row.Evaluations, row.Iterations), cell(a), cell(b))
	}
	printRow(w, "Total", "", total(paper), total(free), total(supplied))
	printRow(w, "Solved", "", len(problems.Sun()), free.Solved, supplied.Solved)
	fmt.Fprintln(w)
	return nil
}

func (t table) print(w io.Writer, rows bool) error {
	fmt.Fprintf(w, "## %s: evaluations (iterations)\n\n", t.title)
	suite := t.suite()
	header, totals := []any{"Problem", "n"}, make([]problems.Total, len(t.entries))
	for _, e := range t.entries {
		header = append(header, e.label)
	}
	if rows {
		printHeader(w, header...)
	}
	for _, p := range suite.Problems {
		cells := []any{p.Name, len(p.X0)}
		for k, e := range t.entries {
			outcome, err := suite.Run(p, e.method, e.options)
			if err != nil {
				return err
			}
			totals[k].Add(outcome)
			cells = append(cells, cell(outcome))
		}
		if rows {
			printRow(w, cells...)
		}
	}
	if rows {
		fmt.Fprintln(w)
	}
	printHeader(w, "Method", "Paper", "Secant", fmt.Sprintf("Solved of %d", len(suite.Problems)), "Restarts")
	for k, e := range t.entries {
		printRow(w, e.label, e.paper, total(totals[k]), totals[k].Solved, totals[k].Restarts)
	}
	fmt.Fprintln(w)
	return nil
}

func counts(evaluations, iterations int) string {
	return fmt.Sprintf("%d (%d)", evaluations, iterations)
}

func total(t problems.Total) string { return counts(t.Evaluations, t.Iterations) }

func cell(o problems.Outcome) string {
	if !o.Solved {
		return fmt.Sprintf("%s, %s", counts(o.Evaluations, o.Iterations), o.Status)
	}
	return counts(o.Evaluations, o.Iterations)
}

func printHeader(w io.Writer, cells ...any) {
	printRow(w, cells...)
	fmt.Fprintln(w, strings.Repeat("|---", len(cells))+"|")
}

func printRow(w io.Writer, cells ...any) {
	for _, c := range cells {
		fmt.Fprintf(w, "| %v ", c)
	}
	fmt.Fprintln(w, "|")
}
