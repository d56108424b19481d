//go:build unix

package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/secant-opt/secant/internal/lib/journal"
)

// answerBowl prints the bowl's value at $x and $y.
const answerBowl = `echo "$x $y" | awk '` + bowl + `'`

// loop writes a persistent script, whose body has the point in $x and $y. $RUN
// counts its starts, and $POINT the points that all of them have read.
func (d desk) loop(before, body string) {
	d.script("sim", before+"\nwhile read x y; do\necho >>\"$DESK/points\"; POINT=$(($(wc -l <\"$DESK/points\")))\n"+body+"\ndone")
}

func (d desk) evaluations(name string) (all []*journal.Evaluation) {
	d.Helper()
	for reader := journal.NewReader(strings.NewReader(d.read(name))); ; {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return all
		}
		d.must(err)
		if e, ok := record.(*journal.Evaluation); ok {
			all = append(all, e)
		}
	}
}

// checkBowl checks that every value in a journal is the bowl's at its point.
func (d desk) checkBowl(name string) {
	d.Helper()
	for _, e := range d.evaluations(name) {
		dx, dy := e.X[0]-3, e.X[1]+1
		if want := dx*dx + dy*dy; !e.Failed() && math.Abs(float64(*e.F)-want) > 1e-12*want {
			d.Errorf("point %d has f = %v, want %v", e.ID, *e.F, want)
		}
	}
}

// sameRun checks that two runs came to the same end by the same road, bit for bit.
func sameRun(got, want *invocation) {
	got.Helper()
	g, w := got.result(), want.result()
	if !slices.Equal(g.X, w.X) || g.F != w.F || g.Evaluations != w.Evaluations || g.FailedEvaluations != w.FailedEvaluations {
		got.Errorf("got %+v, want %+v, after:\n%s", g.Result, w.Result, &got.stderr)
	}
}

func TestAPersistentCommandStartsOnceForEachJob(t *testing.T) {
	d := newDesk(t)
	d.write("data", "x")
	d.loop("test -f data || exit 1; mkdir mine || exit 1; trap 'printf x >>\"$DESK/left\"' EXIT", answerBowl)
	run := d.secant("run --json --x0 1,1 --persistent --jobs 3 --copy data -- ./sim").exits(0)
	sameRun(run, d.secant("run --json --x0 1,1 --jobs 3 -- awk", bowl).exits(0))
	if d.runs() > 3 || len(d.read("left")) != d.runs() || d.glob("secant-runs-*") != nil {
		t.Errorf("%d starts, %d exits, and files %q", d.runs(), len(d.read("left")), d.glob("*"))
	}
}

func TestAPersistentCommandsLogAndMishapsDoNoHarm(t *testing.T) {
	want := newDesk(t).secant("run --json --x0 1,1 -- awk", bowl).exits(0)
	for name, c := range map[string]struct {
		flags, before, body string
		starts              int
	}{
		"log":             {"", "echo 2024", `echo "step 1 of 2"; echo 1 0.5 7; echo 3 >&2; echo; ` + answerBowl + `; echo done in 3 s`, 1},
		"long log":        {"", "", `yes step | head -n 30000; ` + answerBowl + `; yes step | head -n 30000`, 1},
		"CRLF":            {"", "", `printf '10%% done\r%s\r\n' $(` + answerBowl + `)`, 1},
		"answer repeated": {"", "", answerBowl + "; sleep 0.02; " + answerBowl, 1},
		"pattern":         {`--pattern f=(\S+)`, "", `echo -5; printf f=; ` + answerBowl + `; echo -7`, 1},
		"killed":          {"", "", `[ $POINT = 3 ] && kill -9 $$; ` + answerBowl, 2},
		"exits":           {"", "", `[ $POINT = 3 ] && exit 1; ` + answerBowl, 2},
		"exits between":   {"--retries 0", "", answerBowl + `; [ $POINT = 3 ] && exit`, 2},
		"answers late":    {"--timeout 3s", "", `[ $POINT = 3 ] && trap '' TERM && sleep 4; ` + answerBowl, 2},
		"hangs between":   {"--timeout 3s", "", answerBowl + `; [ $POINT = 3 ] && sleep 600`, 2},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.loop(c.before, c.body)
			sameRun(d.secant("run --json --x0 1,1 --persistent "+c.flags+" -- ./sim").exits(0), want)
			if d.runs() != c.starts {
				t.Errorf("%d starts, want %d", d.runs(), c.starts)
			}
		})
	}
}

func TestAPersistentCommandFailsAPointWithNaN(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "value\n3\n-1\n2\n")
	d.loop("", `if [ $POINT = 2 ]; then echo NaN; else echo "$x $y"; echo "$x $y 2"; fi`)
	result := d.secant("run --json --x0 1,1 --persistent --observed data.csv -- ./sim").finds(3, -1)
	if result.FailedEvaluations != 1 || d.runs() != 1 {
		t.Errorf("%d starts for %+v", d.runs(), result.Result)
	}
}

func TestALateSecondAnswerIsNotTheNextPoints(t *testing.T) {
	d := newDesk(t)
	d.loop("", answerBowl+`; [ $POINT = 3 ] && sleep 1.5 && echo -7`)
	d.secant("run --x0 1,1 --persistent --journal j -- ./sim").exits(2, "two answers to one point", `"-7"`, "--pattern")
	d.checkBowl("j")
}

func TestAPointLongerThanAPipe(t *testing.T) {
	d := newDesk(t)
	d.write("p.csv", "name,start\n"+func() string {
		var rows strings.Builder
		for i := range 5000 {
			fmt.Fprintf(&rows, "p%d,0.30000000000000004\n", i)
		}
		return rows.String()
	}())
	d.script("sim", `while read line; do set -- $line; echo $#; done`)
	if f := d.secant("run --json --parameters p.csv --persistent --method lbfgs --max-evaluations 2 -- ./sim").exits(1).result().F; f != 5000 {
		t.Errorf("it read %v numbers", f)
	}
}

func TestPersistentMistakesAreNamed(t *testing.T) {
	d := newDesk(t)
	d.write("in.tmpl", "{{x1}}\n")
	d.write("plain", "no interpreter\n")
	d.script("dies", "echo no licence >&2; exit 7")
	d.script("buffers", "while read x; do echo 1; done | sed s/1/2/")
	for flags, want := range map[string]string{
		"--template in.tmpl -- cat":               "leave out --template",
		"--answer-file out -- cat":                "leave out --template",
		"-- echo {{x1}}":                          "{{x1}} cannot be in its arguments",
		"--work-dir . -- ./plain":                 "interpreter",
		"-- ./dies":                               "no licence",
		"--timeout 0.5 --retries 0 -- ./buffers":  "flush",
		"--timeout 0.5 --retries 0 -- sleep 6000": "without reading the point",
	} {
		d.secant("run --x0 1 --persistent "+flags).exits(2, want)
	}
	if files := d.glob("secant-*"); files != nil {
		t.Errorf("it left %q", files)
	}
}
