package main

import (
	"syscall"
	"testing"
)

func TestAForgottenFlushIsNamedWithoutATimeout(t *testing.T) {
	d := newDesk(t)
	// sed buffers what it writes to a pipe.
	d.secant("run --x0 1 --persistent -- sed s/.*/2.5/").exits(2, `"2.5"`, "flush")
	d.loop("", "printf 2.5")
	d.secant("run --x0 1 --persistent -- ./sim").exits(2, `"2.5"`, "newline")
}

func TestAWorkerThatGoesIdleWithNoAnswerFailsThePoint(t *testing.T) {
	d := newDesk(t)
	d.loop("", `if [ $POINT = 3 ]; then echo '*******'; else `+answerBowl+`; fi`)
	run := d.secant("run --json --x0 1,1 --persistent --work-dir . --journal j -- ./sim").exits(0, "overflowed its Fortran format")
	if run.result().FailedEvaluations != 1 || len(d.glob("secant-runs-*/*/secant-failure.txt")) != 1 {
		t.Errorf("got %+v, and files %q", run.result().Result, d.glob("*/*"))
	}
	d.checkBowl("j")
}

func TestANumberInTheLogIsNeverLoggedAsAnAnswer(t *testing.T) {
	d := newDesk(t)
	d.loop("", `[ $POINT = 3 ] && echo -7; sleep 0.05; `+answerBowl)
	d.secant("run --x0 1,1 --persistent --journal j -- ./sim").exits(2, "two answers to one point", `"-7"`)
	d.checkBowl("j")
}

func TestASlowWorkerIsNotTakenForOneThatDoesNotFlush(t *testing.T) {
	d := newDesk(t)
	d.loop("", `sleep 1.2; `+answerBowl)
	d.secant("run --x0 1,1 --persistent --max-evaluations 2 -- ./sim").exits(1, "2 evaluations in")
	if d.runs() != 1 {
		t.Errorf("%d starts", d.runs())
	}
}

func TestASignalEndsBusyAndIdleWorkers(t *testing.T) {
	d := newDesk(t)
	d.loop(`echo $$ >>"$DESK/workers"`, "if [ $POINT -gt 3 ] && mkdir hung; then\n"+hang+"\nfi\n"+answerBowl)
	run := d.secant("run --json --x0 1,1 --persistent --jobs 3 --journal j -- ./sim")
	d.awaitHang()
	d.must(run.Process.Signal(syscall.SIGINT))
	run.exits(130)
	d.write("pids", d.read("pids")+d.read("workers"))
	d.awaitEnded()
	sameRun(d.secant("run --json --x0 1,1 --persistent --jobs 3 --journal j -- ./sim").exits(0),
		d.secant("run --json --x0 1,1 --jobs 3 -- awk", bowl).exits(0))
}
