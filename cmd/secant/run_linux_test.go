package main

import (
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// hang is a script's way to hang, with children that ignore SIGTERM, one of them
// in a process group of its own. It lists them all in the file pids.
const hang = `trap '' TERM
sleep 600 & child=$!
timeout 600 sleep 600 &
echo $$ $child $! >>"$DESK/pids"
wait`

// awaitEnded waits until the processes in the file pids are gone or dead.
func (d desk) awaitEnded() {
	d.Helper()
	pids := strings.Fields(d.read("pids"))
	if len(pids) == 0 {
		d.Fatal("no process was listed")
	}
	for _, pid := range pids {
		d.await("the end of process "+pid, func() bool {
			stat, err := os.ReadFile("/proc/" + pid + "/stat")
			return err != nil || strings.Contains(string(stat), ") Z ")
		})
	}
}

func (d desk) awaitHang() {
	d.await("the command to hang", func() bool { return d.read("pids") != "" })
}

func TestAHungRunIsEndedWholeAndRetried(t *testing.T) {
	d := newDesk(t)
	d.script("sim", "if [ $RUN = 2 ]; then\n"+hang+"\nfi\nawk '"+bowl+"'")
	run := d.secant("run --json --x0 1,1 --timeout 3s -- ./sim")
	if result := run.finds(3, -1); result.FailedEvaluations > 0 || !strings.Contains(run.stderr.String(), "timed out after 3s; trying it again") {
		t.Errorf("got %+v after:\n%s", result.Result, &run.stderr)
	}
	d.awaitEnded()
}

func TestASignalLeavesNoChildAndLosesNothing(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			d := newDesk(t)
			d.script("sim", "if [ $RUN = 3 ]; then\n"+hang+"\nfi\nawk '"+bowl+"'")
			run := d.secant("run --json --x0 1,1 --work-dir . -- ./sim")
			d.awaitHang()
			d.must(run.Process.Signal(signal))
			d.must(run.Process.Signal(signal))
			stopped := run.exits(128+int(signal), "to resume").result()
			d.awaitEnded()
			if stopped.Status != "stopped" || stopped.Evaluations != 2 || stopped.F > 8 || d.glob("secant-runs-*/point-*") != nil || stopped.BestDirectory == "" {
				t.Errorf("got %+v, and files %q", stopped.Result, d.glob("*"))
			}
			resumed := d.secant("run --json --x0 1,1 --work-dir . --journal "+stopped.Journal+" -- ./sim").finds(3, -1)
			if resumed.FailedEvaluations > 0 || d.runs() != int(resumed.Evaluations)+1 {
				t.Errorf("%d runs for %+v", d.runs(), resumed.Result)
			}
		})
	}
}

func TestKillingSecantEndsTheCommand(t *testing.T) {
	d := newDesk(t)
	d.script("sim", "echo $$ >pids; exec sleep 600")
	run := d.secant("run --x0 1 -- ./sim")
	d.awaitHang()
	d.must(run.Process.Kill())
	run.exits(-1)
	d.awaitEnded()
}

func TestAChildLeftBehindDoesNotHoldUpTheRun(t *testing.T) {
	d := newDesk(t)
	d.script("sim", "sleep 600 & echo $! >pids; setsid sleep 120 & echo $! >daemon; echo 2.5")
	result := d.secant("run --json --x0 1 --max-evaluations 1 -- ./sim").exits(1).result()
	daemon, err := strconv.Atoi(strings.TrimSpace(d.read("daemon")))
	d.must(err)
	_ = syscall.Kill(daemon, syscall.SIGKILL)
	if d.awaitEnded(); result.F != 2.5 {
		t.Errorf("got %+v", result.Result)
	}
}
