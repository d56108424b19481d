//go:build unix

package main

import (
	"slices"
	"strings"
	"testing"
)

func TestThePrintedCommandResumesTheRun(t *testing.T) {
	d := newDesk(t)
	d.script("my sim's", "awk '"+bowl+"'")
	whole := d.secant("run --json --no-journal --x0 1,1 --", "./my sim's").finds(3, -1)
	if files := d.glob("*.jsonl"); files != nil || whole.Journal != "" {
		t.Fatalf("--no-journal left %q", files)
	}

	first := d.secant("run --json --x0 1,1 --max-evaluations 4 --", "./my sim's").exits(1, "keeping a journal")
	_, advice, _ := strings.Cut(first.stderr.String(), "was spent: ")
	again := d.prepare("-c", strings.Replace(advice, "--max-evaluations 4", "", 1))
	again.Path = "/bin/sh"
	resumed := again.begin().finds(3, -1)
	if !slices.Equal(resumed.X, whole.X) || d.runs() != 2*int(whole.Evaluations) || len(d.glob("*.jsonl")) != 1 {
		t.Errorf("%d runs in all, for %+v and then %+v", d.runs(), whole.Result, resumed.Result)
	}
}

func TestAJournalRefusesAnotherProblem(t *testing.T) {
	d := newDesk(t)
	const run = "run --journal j --max-evaluations 1 --template in.tmpl "
	d.write("in.tmpl", "{{a}} {{b}}\n")
	d.secant(run+"--x0 a=1,b=1 -- awk", bowl, "in").exits(1)
	d.secant(run+"--x0 a=1,b=1 -- awk", bowl, "in").exits(1, "reusing 1 evaluation")
	d.secant(run+"--x0 b=1,a=1 -- awk", bowl, "in").exits(2, "names")
	d.secant(run+"--x0 a=1,b=1 -- awk", "{print 1}", "in").exits(2, "command")
	d.secant(run+"--x0 a=1,b=1 --tag v2 -- awk", bowl, "in").exits(2, "tag")
	d.secant(run+"--x0 a=1,b=1 --pattern (.) -- awk", bowl, "in").exits(2, "--pattern")
	d.write("in.tmpl", "{{b}} {{a}}\n")
	d.secant(run+"--x0 a=1,b=1 -- awk", bowl, "in").exits(2, "the template for in")
}
