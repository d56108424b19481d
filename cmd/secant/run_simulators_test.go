//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/secant-opt/secant/internal/lib/journal"
)

func TestFortranSpellingsAndCRLF(t *testing.T) {
	d := newDesk(t)
	for text, want := range map[string]journal.Float{`2.5D+03\n`: 2500, `2.5-100\n`: 2.5e-100, ` +.25E+1`: 2.5, `log\r\n2.5\r\n\r\n`: 2.5} {
		if got := d.secant("run --json --x0 1 --max-evaluations 1 -- printf", text).exits(1).result().F; got != want {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestWhatIsNotANumberIsAFailedPoint(t *testing.T) {
	// Each prints a value below the minimum, in case a prefix is taken for it.
	for _, fault := range []string{"echo '******'", "echo NaN", "echo -1.5abc", "echo -1; exit 1", "echo -2,5"} {
		t.Run(fault, func(t *testing.T) {
			d := newDesk(t)
			d.script("sim", `if [ $RUN = 3 ]; then `+fault+`; else awk '`+bowl+`'; fi`)
			run := d.secant("run --json --x0 1,1 -- ./sim")
			if result := run.finds(3, -1); result.FailedEvaluations != 1 || result.F < 0 || !strings.Contains(run.stderr.String(), "point 3 failed") {
				t.Errorf("got %+v after:\n%s", result.Result, &run.stderr)
			}
		})
	}
}

func TestADecimalCommaIsNamed(t *testing.T) {
	newDesk(t).secant("run --x0 1 -- echo 2,5").exits(2, `"2,5" has a comma`)
}

func TestTheNumberAfterAMegabyteOfLog(t *testing.T) {
	d := newDesk(t)
	d.write("lines", strings.Repeat("step 1 of 2\n", 100_000))
	d.write("line", strings.Repeat(".", 1<<20)+"\n")
	d.script("sim", "cat lines line; cat lines >&2; echo 2.5")
	if got := d.secant("run --json --x0 1 --max-evaluations 1 -- ./sim").exits(1).result().F; got != 2.5 {
		t.Errorf("f is %v", got)
	}
}

func TestNoNumberAtTheFirstPoint(t *testing.T) {
	d := newDesk(t)
	d.script("sim", `seq -f 'step %g' 1000; printf 'no licence\033[2J\n' >&2; exit $1`)
	for _, code := range []string{"0", "7"} {
		log := d.secant("run --x0 1 -- ./sim "+code).exits(2, "./sim "+code, "exit code "+code, "step 1000", "no licence").stderr.String()
		if strings.Contains(log, "step 900") || strings.Contains(log, "\x1b") {
			t.Errorf("it printed %q", log)
		}
	}
}

func TestAnEarlierRunsFileIsNeverRead(t *testing.T) {
	d := newDesk(t)
	d.write("case/in.tmpl", "{{x1}} {{x2}}\n")
	d.write("case/out", "-1\n")
	d.script("sim", `[ $RUN = 3 ] && echo dying >&2 && exit; awk '`+bowl+`' case/in >$1`)
	run := d.secant("run --json --x0 1,1 --copy case --template case/in.tmpl --answer-file case/out -- ./sim case/out")
	if result := run.finds(3, -1); result.FailedEvaluations != 1 || result.F < 0 || d.read("case/out") != "-1\n" {
		t.Errorf("got %+v", result.Result)
	}
	kept := d.glob("secant-runs-*/point-*")
	if len(kept) != 1 || d.read(kept[0]+"/case/in") == "" || !strings.Contains(run.stderr.String(), filepath.Dir(kept[0])) {
		t.Fatalf("kept %q after:\n%s", kept, &run.stderr)
	}
	if note := d.read(kept[0] + "/secant-failure.txt"); !strings.Contains(note, "did not write it") || !strings.Contains(note, "dying") {
		t.Errorf("the note says %q", note)
	}
}

func TestALauncherFindsItsFilesFromAFreshDirectory(t *testing.T) {
	d := newDesk(t)
	d.write("project/in.tmpl", "{{x1}} {{x2}}\n")
	d.write("project/mesh/nodes", "1\n")
	d.write("project/settings", "")
	d.write("project/bin/sim", "#!/bin/sh\nset -e\ntest ! -e scratch\ntouch scratch\ncat mesh/nodes ${2#*=}\nawk -f $1 deck\n")
	d.write("model.awk", bowl)
	run := d.prepare("run --json --no-journal -j 3 --x0 1,1 --template in.tmpl=deck --link mesh -- env nice bin/sim ../model.awk --settings=settings")
	run.Dir = filepath.Join(d.dir, "project")
	if result := run.begin().finds(3, -1); result.FailedEvaluations > 0 || len(d.glob("project/*")) != 5 || d.read("project/mesh/nodes") == "" {
		t.Errorf("got %+v, and files %q", result.Result, d.glob("project/*"))
	}
}

func TestWritingToASharedFileIsReported(t *testing.T) {
	d := newDesk(t)
	d.write("result", "1\n")
	d.must(os.Chtimes(filepath.Join(d.dir, "result"), time.Time{}, time.Unix(1e9, 0)))
	d.secant("run --x0 1 --max-evaluations 1 --copy result -- tee result").exits(1)
	if got := d.read("result"); got != "1\n" {
		t.Errorf("a copy's original became %q", got)
	}
	d.secant("run --x0 1 --max-evaluations 1 --work-dir . -- tee result").exits(1, "result has changed")
}

func TestATemplateCanBeTheCommand(t *testing.T) {
	d := newDesk(t)
	d.write("job.sh.tmpl", "#!/bin/sh\necho {{x1}} {{x2}} | awk '"+bowl+"'\n")
	d.secant("run --json -j 4 --x0 1,1 --work-dir scratch --template job.sh.tmpl -- ./job.sh").finds(3, -1)
	if runs := d.glob("scratch/*/*"); len(runs) != 1 || filepath.Base(runs[0]) != "best" {
		t.Errorf("the work directory holds %q", runs)
	}
}

func TestRetries(t *testing.T) {
	for _, c := range []struct {
		flags, fault string
		failed       uint64
	}{
		{"", "[ $RUN = 2 ] && kill -9 $$", 0},
		{"", "[ $RUN = 2 ] && exit 139", 0},
		{"", "[ $RUN = 2 ] && exit 255", 1},
		{"--retries 0", "[ $RUN = 2 ] && kill -9 $$", 1},
		{"--retries 2", "[ $RUN = 2 -o $RUN = 3 ] && exit 1", 0},
		{"--retries 1", "[ $RUN = 2 -o $RUN = 3 ] && exit 1", 1},
		{"--retries 2", "[ $RUN = 2 ] && exec echo NaN", 1},
	} {
		t.Run(c.flags+c.fault, func(t *testing.T) {
			d := newDesk(t)
			d.script("sim", c.fault+"; awk '"+bowl+"'")
			result := d.secant("run --json --x0 1,1 --max-evaluations 3 " + c.flags + " -- ./sim").exits(1).result()
			if result.FailedEvaluations != c.failed {
				t.Errorf("got %+v", result.Result)
			}
		})
	}
}

func TestJobsRunSideBySide(t *testing.T) {
	d := newDesk(t)
	// After the start, each run waits until the whole round of four has begun.
	d.script("sim", `while [ $RUN -gt 1 -a $(wc -l <runs) -lt 5 ]; do sleep 0.05; done; awk '`+bowl+`'`)
	result := d.secant("run --json --x0 1,1 --jobs 4 --method ngocssr1 --timeout 1m --retries 0 -- ./sim").finds(3, -1)
	if result.FailedEvaluations > 0 {
		t.Errorf("got %+v", result.Result)
	}
}
