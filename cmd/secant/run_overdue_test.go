//go:build unix

package main

import "testing"

func TestAnOverduePointIsSentAgain(t *testing.T) {
	// Each mishap befalls one run. Nothing but another run of its point can end a hang.
	const once = `-ge 7 ] && mkdir "$DESK/once" 2>/dev/null && `
	want := newDesk(t).secant("run --json --x0 1,1 --jobs 3 -- awk", bowl).exits(0)
	for name, mishap := range map[string]string{
		"hang":                             "sleep 6000",
		"the loser answers as it is ended": "{ trap 'echo -1; exit' TERM; sleep 6000 & wait; }",
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.script("sim", "[ $RUN "+once+mishap+"\nawk '"+bowl+"'")
			sameRun(d.secant("run --json --x0 1,1 --jobs 3 --resend-after 2 --work-dir . -- ./sim").exits(0, "overdue"), want)
		})
	}
	t.Run("persistent", func(t *testing.T) {
		d := newDesk(t)
		d.loop("", "[ $POINT "+once+"sleep 6000\n"+answerBowl)
		sameRun(d.secant("run --json --x0 1,1 --jobs 3 --resend-after 2 --persistent -- ./sim").exits(0, "overdue"), want)
	})
}

func TestResendingKeepsToTheJobs(t *testing.T) {
	d := newDesk(t)
	// A third run at once finds both places taken.
	d.script("sim", `trap '' TERM
for place in a b; do mkdir $place 2>/dev/null && break; place=; done
[ $place ] || touch crowded
[ $RUN -gt 2 ] && sleep 0.1; awk '`+bowl+`'; rmdir $place`)
	d.secant("run --x0 1,1 --jobs 2 --resend-after 1 -- ./sim").exits(0, "overdue")
	if d.glob("crowded") != nil {
		t.Error("three runs went at once")
	}
	d.secant("run --x0 1 --resend-after 0.5 -- ./sim").exits(2, "1 or more")
}
