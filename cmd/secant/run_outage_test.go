//go:build unix

package main

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/secant-opt/secant/internal/lib/journal"
)

// licensed makes a script fail from its Nth use until the file mended exists.
func licensed(counter, n string) string {
	return "if [ $" + counter + " -ge " + n + ` -a ! -e "$DESK/mended" ]; then echo no licence >&2; exit 1; fi` + "\n"
}

func TestABrokenEnvironmentEndsTheRunAndItResumes(t *testing.T) {
	for _, flags := range []string{"--jobs 1", "--jobs 4", "--jobs 4 --resend-after 2", "--jobs 2 --persistent"} {
		t.Run(flags, func(t *testing.T) {
			d := newDesk(t)
			// A run from before the outage is still going when it begins.
			if strings.Contains(flags, "persistent") {
				d.loop("", licensed("POINT", "6")+"[ $POINT = 5 ] && sleep 0.5; "+answerBowl)
			} else {
				d.script("sim", licensed("RUN", "6")+"[ $RUN = 5 ] && sleep 0.5; awk '"+bowl+"'")
			}
			command := "run --json --x0 1,1 --journal j " + flags + " -- ./sim"
			for range 2 { // the second time, only the journal knows a good point
				broken := d.secant(command).exits(2, "the environment is at fault", "no licence", "this resumes")
				if result := broken.result(); result.Status != "stopped" || result.FailedEvaluations > 0 || result.F > 8 || !strings.Contains(result.Message, "environment") {
					t.Errorf("got %+v", result.Result)
				}
			}
			if slices.ContainsFunc(d.evaluations("j"), (*journal.Evaluation).Failed) {
				t.Errorf("the journal has a failure:\n%s", d.read("j"))
			}
			d.write("mended", "")
			sameRun(d.secant(command).exits(0), d.secant("run --json --x0 1,1 "+flags+" -- ./sim").exits(0))
		})
	}
}

func TestAPassingOutageLeavesNoTrace(t *testing.T) {
	d := newDesk(t)
	d.script("sim", "[ $RUN -ge 4 -a $RUN -le 6 ] && exit 1; awk '"+bowl+"'")
	sameRun(d.secant("run --json --x0 1,1 -- ./sim").exits(0, "works again"), d.secant("run --json --x0 1,1 -- awk", bowl).exits(0))
}

// Once f has failed by itself, a few failures in a row reach the method unchecked.
// Whether or not the run ends among them, the environment is blamed.
func TestAnOutageAfterTheFunctionsOwnFailures(t *testing.T) {
	const forbidden = `awk '$1 > 1.01 || $2 < 0.99 {exit 1} ` + bowl + `'`
	d := newDesk(t)
	d.script("sim", forbidden)
	whole := d.secant("run --json --x0 1,1 --method bfgs -- ./sim").exits(1)
	result, runs := whole.result(), d.runs()
	if checks := runs - int(result.Evaluations); result.FailedEvaluations < 20 || checks > 3+int(result.FailedEvaluations)/8 {
		t.Fatalf("%d checks for %+v", checks, result.Result)
	}
	for _, from := range []int{runs / 2, runs - 1} {
		t.Run(strconv.Itoa(from), func(t *testing.T) {
			d := newDesk(t)
			d.script("sim", licensed("RUN", strconv.Itoa(from))+forbidden)
			const command = "run --json --x0 1,1 --method bfgs --journal j -- ./sim"
			if message := d.secant(command).exits(2).result().Message; !strings.Contains(message, "environment") {
				t.Errorf("the message is %q", message)
			}
			d.write("mended", "")
			sameRun(d.secant(command).exits(1), whole)
		})
	}
}
