//go:build unix

package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/secant-opt/secant/internal/lib/version"
	"github.com/secant-opt/secant/solvers"
)

func TestRunPrintsAResultAndPlainProgress(t *testing.T) {
	d := newDesk(t)
	run := d.secant("run --x0 rate=1,gain=1 -- awk", bowl).exits(0, "iteration ")
	if out := run.stdout.String(); !strings.Contains(out, "\nrate ") || !strings.Contains(out, "\nConverged at f = ") {
		t.Errorf("the result is:\n%s", out)
	}
	if log := run.stderr.String(); strings.ContainsAny(log, "\r\x1b") || !strings.Contains(log, "f = ") {
		t.Errorf("the progress is %q", log)
	}
	if log := d.secant("run -q --no-journal --x0 1,1 awk -v unused=1", bowl).exits(0).stderr.String(); log != "" {
		t.Errorf("a quiet run printed %q", log)
	}
}

func TestThePointArrivesExactlyAndAsText(t *testing.T) {
	d := newDesk(t)
	d.script("sim", `cat >input; printf '%s\n' "$@" >arguments; echo 1`)
	d.write("p.csv", "name,start\n$(touch x); `touch x`,0.30000000000000004\nb,-1e-300\n")
	d.secant("run --parameters p.csv --max-evaluations 1 -- ./sim --b={{b}} {b} $HOME *", "{{$(touch x); `touch x`}} > x", "").exits(1)
	if got := d.read("input"); got != "0.30000000000000004 -1.0e-300\n" {
		t.Errorf("the input was %q", got)
	}
	if got := d.read("arguments"); got != "--b=-1.0e-300\n{b}\n$HOME\n*\n0.30000000000000004 > x\n\n" || d.glob("x") != nil {
		t.Errorf("the arguments were %q, and files %q", got, d.glob("*"))
	}
}

func TestAGradientIsUsed(t *testing.T) {
	result := newDesk(t).secant("run --json --x0 1,1 --answer gradient --method Modified-BFGS --option line-search=strong_wolfe -- awk",
		`{printf "%.17g %.17g %.17g\n", ($1-3)^2 + ($2+1)^2, 2*($1-3), 2*($2+1)}`).finds(3, -1)
	if result.DerivativeEvaluations == 0 || result.Method != "modified_bfgs" {
		t.Errorf("got %+v", result.Result)
	}
}

func TestAFitHasNamesAndStandardErrors(t *testing.T) {
	d := newDesk(t)
	// A constant fitted to 1, 2 and 6: the mean is 3, and its standard error √(7/3).
	const residuals = `{printf "%.17g %.17g %.17g\n", $1-1, $1-2, $1-6}`
	d.secant("run --x0 level=1 --answer residuals -- awk", residuals).exits(0, "standard error", "level      3.0    ± 1.5", "2 degrees of freedom")

	d.write("data.csv", "time;value;sigma\n0;1;0,5\n1;2;0,5\n2;6;0,5\n")
	result := d.secant("run --json --x0 level=1 --observed data.csv --absolute-sigma -- echo {{level}} {{level}} {{level}}").finds(3)
	if math.Abs(result.StandardErrors[0]-0.5/math.Sqrt(3)) > 1e-4 || !slices.Equal(result.Names, []string{"level"}) || len(result.Residuals) != 3 {
		t.Errorf("got %+v", result.Result)
	}
}

func TestBoundsComeFromTheFile(t *testing.T) {
	d := newDesk(t)
	d.write("p.csv", "\ufeffMy fit\r\nName;Start;Lower;Upper;Scale\r\nx;1;;2,5;\r\n\r\ny;1;0;;1\r\n")
	d.secant("run --json --method lbfgs --parameters p.csv -- awk", bowl).finds(2.5, 0)
}

func TestDifferencesRespectAFixedWidth(t *testing.T) {
	for _, method := range []string{"auto", "bfgs", "ngocssr1"} {
		t.Run(method, func(t *testing.T) {
			d := newDesk(t)
			d.write("deck.tmpl", "{{x1:6.3}}{{x2:6}}|\n")
			result := d.secant("run --json --x0 1,1 --stdin deck.tmpl --method "+method+" -- awk",
				`length($0) == 13 {printf "%.17g\n", (substr($0,1,6)-3.0004)^2 + (substr($0,7,6)+1)^2}`).finds(3, -1)
			if x := result.X[0]; x != math.Round(1000*x)/1000 || result.FailedEvaluations > 0 {
				t.Errorf("got %+v", result.Result)
			}
		})
	}
}

func TestAValueThatOutgrowsItsWidthIsReported(t *testing.T) {
	newDesk(t).secant("run --x0 1 --target 1 --method bfgs -- awk", `BEGIN {printf "%.17g\n", ({{x1:6}}-7777.123)^2}`).
		exits(0, "to fit its placeholder")
}

func TestStoppingRulesAndExitCodes(t *testing.T) {
	d := newDesk(t)
	const quartic = `{printf "%.17g\n", ($1-3)^4 + ($2+1)^4}`
	for _, c := range []struct {
		flags, status string
		code          int
	}{
		{"--max-evaluations 4", "evaluation_limit", 1},
		{"--max-iterations 1", "iteration_limit", 1},
		{"--target 1", "target_reached", 0},
		{"--method bfgs --gradient-tolerance 0.1 --step-tolerance 1e-9 --value-tolerance 1e-9", "converged", 0},
	} {
		if result := d.secant("run --json --x0 1.1,2 "+c.flags+" -- awk", quartic).exits(c.code).result(); result.Status != c.status {
			t.Errorf("%s: got %+v", c.flags, result.Result)
		}
	}
	d.secant("run --x0 1 --time-limit 0.2 --json -- sleep 600").exits(1, `"status":"stopped"`, `"f":"NaN"`)
	d.secant("run --x0 1 --time-limit 0.2 -- sleep 600").exits(1, "no point gave a value", "time limit")
	d.secant("run --x0 1 --answer residuals -- echo 1e200 1e200").exits(2, "at the start")
	d.secant("run --x0 1 -- echo 5").exits(1, "Not converged")
}

func TestMistakesAreNamedAndLeaveNothingBehind(t *testing.T) {
	d := newDesk(t)
	d.write("in.tmpl", "{{x1}}\n")
	d.write("plain", "no interpreter\n")
	d.write("p.csv", "name,start\na,1,5\n")
	for flags, want := range map[string]string{
		"--x0 1":                                               "name the command",
		"-- true":                                              "either --x0 or --parameters",
		"--x0 1 --parameters p.csv -- true":                    "either --x0 or --parameters",
		"--x0 1,two -- true":                                   `--x0: "two" is not a number`,
		"--parameters p.csv -- true":                           "p.csv: line 2",
		"--x0 1 -- ./missing":                                  `cannot run "./missing"`,
		"--x0 1 -- plain":                                      "write ./plain",
		"--x0 1 -- ./plain":                                    "interpreter",
		"--x0 1 -- echo {{x2}}":                                `no parameter is named "x2"`,
		"--x0 1 --method newton -- true":                       "not one of auto,",
		"--x0 1 --answer jacobian -- true":                     "not one of value,",
		"--x0 1 --jobs 0 -- true":                              "whole number from 1",
		"--x0 1 --timeout soon -- true":                        "such as 90s",
		"--x0 1 --noise -1 -- true":                            "--noise is -1",
		"--x0 1 --relative-noise -1 -- true":                   "--relative-noise is -1",
		"--x0 1 --gradient-tolerance -1 -- true":               "--gradient-tolerance is -1",
		"--x0 1 --step-tolerance -1 -- true":                   "--step-tolerance is -1",
		"--x0 1 --value-tolerance -1 -- true":                  "--value-tolerance is -1",
		"--x0 1 --answer residuals --loss-scale -1 -- true":    "--loss-scale is -1",
		"--x0 1 --method levenberg-marquardt -- true":          "add --answer residuals",
		"--x0 1 --loss huber -- true":                          "need a fit",
		"--x0 1 --method bfgs --option memory=3 -- true":       "--option memory is not an option",
		"--x0 1 --pattern f= -- true":                          "parentheses",
		"--x0 1 --journal p.csv -- true":                       "not a Secant journal",
		"--x0 1 --journal j --no-journal -- true":              "no-journal",
		"--x0 1 --tls -- true":                                 "need --server",
		"--x0 1 --template plain -- true":                      "has no placeholder",
		"--x0 1,2 --stdin in.tmpl -- true":                     "no placeholder is {{x2}}",
		"--x0 1 --template in.tmpl=../in -- true":              "not a path inside",
		"--x0 1 --answer-file /tmp/out -- true":                "not a path inside",
		"--x0 1 --template in.tmpl --answer-file in -- true":   "afresh",
		"--x0 1 --link .=all --template in.tmpl=all/a -- true": "overlap",
		"--x0 1 --copy .=all -- true":                          "--work-dir",
	} {
		if out := d.secant("run "+flags).exits(2, want).stdout.String(); out != "" {
			t.Errorf("%s printed %q", flags, out)
		}
	}
	if files := d.glob("*"); len(files) != 3 || d.read("p.csv") != "name,start\na,1,5\n" {
		t.Errorf("the files are now %q", files)
	}
}

func TestMethodsVersionHelpAndCompletion(t *testing.T) {
	d := newDesk(t)
	var methods []string
	for _, info := range solvers.Methods() {
		methods = append(methods, string(info.Method))
	}
	d.secant("methods").exits(0, methods...)
	d.secant("__complete run --method", "").exits(0, methods...)
	d.secant("version").exits(0, "secant "+version.Version)
	d.secant("run --help").exits(0, "Examples:", "srun", "--max-evaluations")
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		d.secant("completion "+shell).exits(0, "__complete")
	}
}
