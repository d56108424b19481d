//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// plate is an awk program for a rectangle, whose area is 12.5 at most if its diagonal is 5.
const plate = `{printf "area = %.17g m2\nDIAGONAL: %.17g\ndone\n", $1*$2, sqrt($1^2+$2^2)}`

func TestAMaximumIsShownInItsOwnSign(t *testing.T) {
	d := newDesk(t)
	const flags = "run --journal j --x0 w=1,h=2 --maximize area --subject-to diagonal<=5 --subject-to w<=10 "
	side := math.Sqrt(12.5)
	result := d.secant(flags+"--json -- awk", plate).finds(side, side)
	// The greatest area is diagonal²/2, so it grows by 5 with each unit of the limit.
	if c := result.Constraints; math.Abs(float64(result.F)-12.5) > 1e-3 || !result.Maximized || len(c) != 2 || c[0].Name != "diagonal" ||
		*c[0].Upper != 5 || !c[0].Active || c[0].Violated || !(math.Abs(float64(c[0].Multiplier)-5) < 0.1) || c[1].Active {
		t.Errorf("got %+v with %+v", result.Result, c)
	}
	run := d.secant(flags+"-- awk", plate).exits(0, "the best with area = 12.", "\narea = 12.", "Converged at", "≤ 5", "inactive", "multiplier")
	page := d.secant("report j -o -").exits(0, "best area", "<h2>Constraints")
	if shown := run.stdout.String() + run.stderr.String() + page.stdout.String(); strings.Contains(shown, "-12.") {
		t.Errorf("the negative shows:\n%.3000s", shown)
	}
	reached := d.secant("run --json --x0 w=1,h=2 --maximize area --subject-to diagonal<=5 --target 8 -- awk", plate).exits(0, "above the target 8").result()
	if reached.Status != "target_reached" || reached.F < 8 {
		t.Errorf("got %+v", reached.Result)
	}
}

func TestConstraintsThatCannotBeMetAreBlamed(t *testing.T) {
	d := newDesk(t)
	d.secant("run --journal j --work-dir . --x0 w=1,h=2 --minimize w --subject-to diagonal<=5 --subject-to area>=20 -- awk", plate).
		exits(1, "Infeasible", "violated by", "; violated: ", "The best run is kept")
	d.secant("report j -o -").exits(0, "violated</dd>")
}

func TestNoRunBreaksALinearConstraint(t *testing.T) {
	d := newDesk(t)
	d.script("sim", `echo "$@" >>points; echo "$@" | awk '{printf "%.17g\n", ($1-1)^2 + ($2-0.5)^2 + $3^2}'`)
	const flags = "run --json --x0 a=1,b=1,c=1 --subject-to a+b+c==1 --subject-to a<=b -- ./sim "
	d.secant(flags+"{{a:18}} {{b}} {{c}}").finds(7.0/12, 7.0/12, -1.0/6)
	for point := range strings.Lines(d.read("points")) {
		var a, b, c float64
		if _, err := fmt.Sscan(point, &a, &b, &c); err != nil || math.Abs(a+b+c-1) > 1e-12 || a > b+1e-12 {
			t.Fatal("the command was run at", point)
		}
	}
	d.secant(flags+"{{a}} {{b}} {{c:8.3}}").exits(2, `"a+b+c==1"`, "as in {{c}}", `"within 0.0005"`)
	d.secant("run --x0 a=1,b=1,c=1 --max-evaluations 3 --subject-to", "a+b+c==1 within 0.0005", "./sim", "{{a}}", "{{b}}", "{{c:8.3}}").exits(1, "budget")
}

func TestAStoppedRunKeepsItsBestFeasiblePoint(t *testing.T) {
	d := newDesk(t)
	d.write("deck.tmpl", "{{w}} {{h}}\n")
	d.script("sim", `awk '`+plate+`' deck | tee -a "$DESK/listings"`)
	result := d.secant("run --json --x0 w=3,h=2 --template deck.tmpl --maximize area --subject-to diagonal<=5 " +
		"--max-evaluations 9 --save-parameters best.csv -- ./sim").exits(1).result()
	var bestFeasible, bestOfAll float64
	for listing := range strings.SplitSeq(d.read("listings"), "done\n") {
		var area, diagonal float64
		if _, _ = fmt.Sscanf(listing, "area = %g m2\nDIAGONAL: %g", &area, &diagonal); diagonal <= 5+float64(result.Constraints[0].Tolerance) {
			bestFeasible = max(bestFeasible, area)
		}
		bestOfAll = max(bestOfAll, area)
	}
	if float64(result.F) != bestFeasible || bestOfAll == bestFeasible {
		t.Errorf("got %v, where the best feasible area is %v and the best of all %v", result.F, bestFeasible, bestOfAll)
	}
	deck, _ := os.ReadFile(filepath.Join(result.BestDirectory, "deck"))
	var w, h float64
	if _, _ = fmt.Sscan(string(deck), &w, &h); w != result.X[0] || h != result.X[1] || !strings.Contains(d.read("best.csv"), fmt.Sprint(w)) {
		t.Errorf("x is %v, but %q was kept and %q saved", result.X, deck, d.read("best.csv"))
	}
}

func TestAPersistentFitTakesConstraints(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "value\n1\n2\n4\n")
	d.script("sim", `while read a b; do awk "BEGIN {printf \"%.17g %.17g %.17g\nlog\ntotal = %.17g\n\", $a, $b, $a + $b, $a + $b}"; done`)
	d.secant("run --json --persistent --x0 0,0 --observed data.csv --subject-to total<=2 -- ./sim").finds(0.5, 1.5)
	if d.runs() != 1 {
		t.Errorf("the command was started %d times", d.runs())
	}
}

func TestAJournalRefusesOtherOutputsButNotOtherLimits(t *testing.T) {
	d := newDesk(t)
	resume := func(flags string) *invocation {
		return d.secant("run --journal j --x0 w=1,h=2 --max-evaluations 4 "+flags+" -- awk", plate)
	}
	resume("--maximize area --subject-to diagonal<=5").exits(1)
	for _, flags := range []string{
		"--minimize area --subject-to diagonal<=5",
		"--maximize diagonal --subject-to diagonal<=5",
		"--maximize area --subject-to area<=5",
		"--maximize area --subject-to diagonal<=w",
		"--maximize area",
		`--maximize area --subject-to diagonal<=5 --output diagonal==.(\S+)`,
		"--maximize area --subject-to diagonal<=5 --after done",
	} {
		resume(flags).exits(2, "in the journal")
	}
	resume("--maximize area --subject-to 4>=diagonal").exits(1, "reusing 4 evaluations")
}

func TestAGoalThatCannotBeReadIsExplained(t *testing.T) {
	d := newDesk(t)
	for flags, want := range map[string]string{
		"--minimize aera":                                        "line 1: area = 2 m2",
		"--minimize area --maximize diagonal":                    "[maximize minimize]",
		"--minimize area --minimize diagonal":                    "one objective",
		"--minimize area --subject-to diagonal<=5k":              "such as 5e3",
		"--minimize area --subject-to diagonal<=5 --method bfgs": "--method bfgs cannot honour constraints",
		"--minimize area --seed 3":                               "--seed needs --global",
		"--minimize area --confidence 0.95":                      "--likelihood",
		"--minimize area --confidence 95":                        "0.95 or 95%",
		"--answer residuals --likelihood":                        "without it",
	} {
		d.secant("run --x0 w=1,h=2 "+flags+" -- awk", plate).exits(2, want)
	}
}

func TestConstraintsWithoutAnObjectiveAreRefusedAtTheStart(t *testing.T) {
	d := newDesk(t)
	d.script("sim", `echo run >>runs; awk '{printf "area = %.17g\n", $1*$2}'`)
	const flags = "run --x0 w=1,h=2 --subject-to area>=9 "
	d.secant(flags+"-- ./sim").exits(2, "--subject-to needs an objective", `--minimize "area" --target 1e300`)
	if runs := d.read("runs"); strings.Count(runs, "run") != 1 {
		t.Errorf("the command ran as %q", runs)
	}
	if r := d.secant(flags + "--json --minimize area --target 1e300 -- ./sim").exits(0).result(); r.F < 9-1e-6 {
		t.Errorf("got %+v", r.Result)
	}
	d.secant("run --x0 1 --global -- ./sim").exits(2, "--global needs finite bounds")
}
