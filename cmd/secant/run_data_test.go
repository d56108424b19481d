//go:build unix

package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

// line predicts a + b·t at t = 1, 2 and 3.
const line = `{printf "%.17g %.17g %.17g\n", $1+$2, $1+2*$2, $1+3*$2}`

func TestAGapAndARowOfNoWeightAreLeftOut(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "time,level,weight\ns,mm,\n1,3,1\n2,NA,1\n3,7,1\n4,-999,0\n")
	run := d.secant("run --json --x0 0,0 --observed data.csv -- awk", `{printf "%.17g nan %.17g 5\n", $1+$2, $1+3*$2}`)
	run.finds(1, 2)
	run.exits(0, `taking "level"`, "leaving out 2 of 4")
	d.secant("run --x0 0,0 --observed data.csv -- echo 1 2 nan 4").exits(2, "residual 3, for level (mm) at time (s) = 3, is NaN")
}

func TestSeveralMeasuredColumns(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "time,A,B\n1,2,5\n2,4,10\n")
	const model = `{printf "A %.17g\nA %.17g\nB %.17g\nB %.17g\n", $1, 2*$1, $2, 2*$2}`
	d.secant("run --x0 1,1 --observed data.csv -- awk", model).exits(2, "--observed-column", `"time", "A", "B"`)
	d.secant(`run --json --x0 1,1 --observed data.csv --observed-column A --observed-column B --sigma 2% --pattern A(.+) --pattern B(.+) -- awk`, model).finds(2, 5)
}

func TestMeasurementsAreMatchedByName(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "name,value\nb,2\na,1\n")
	const model = `{printf "a = %.17g\nb = %.17g\n", $1, $2}`
	d.secant("run --json --journal j --x0 0,0 --observed data.csv -- awk", model).finds(1, 2)
	d.secant(`run --json --x0 0,0 --observed data.csv --pattern =(.+) -- awk`, model).finds(1, 2)
	d.secant("run --json --persistent --x0 0,0 --observed data.csv -- sh -c", `while read a b; do echo "a = $a, b = $b"; done`).finds(1, 2)
	d.write("data.csv", "name,value\na,2\nb,1\n")
	d.secant("run --journal j --x0 0,0 --observed data.csv -- awk", model).exits(2, "the measurements' names")
}

func TestAJournalThatMatchedByOrderGoesOnSo(t *testing.T) {
	d := newDesk(t)
	const flags, model = "run --json --journal j --x0 0,0 --observed data.csv --pattern =(.+) ", `{printf "a = %.17g\nb = %.17g\n", $1, $2}`
	d.write("data.csv", "value\n2\n1\n")
	d.secant(flags+"--max-evaluations 2 -- awk", model).exits(1)
	d.write("data.csv", "name,value\nb,2\na,1\n")
	resumed := d.secant(flags+"-- awk", model)
	resumed.finds(2, 1)
	resumed.exits(0, "by their order")
}

func TestAParameterMarkedFixedStays(t *testing.T) {
	d := newDesk(t)
	d.write("p.csv", "name,start,transform\na,0,fixed\nb,1,none\n")
	d.write("data.csv", "x,y\n1,3\n2,5\n3,7\n")
	if result := d.secant("run --json --parameters p.csv --observed data.csv -- awk", line).finds(0, 34.0/14); result.X[0] != 0 {
		t.Errorf("got %v", result.X)
	}
}

func TestAnOversizedFileIsRefused(t *testing.T) {
	d := newDesk(t)
	d.write("huge", "name,start\n")
	d.must(os.Truncate(filepath.Join(d.dir, "huge"), 300e6))
	for flags, limit := range map[string]string{
		"--parameters huge": "64 MiB", "--x0 1 --observed huge": "64 MiB", "--x0 1 --template huge": "256 MiB", "--x0 1 --stdin huge": "256 MiB",
	} {
		d.secant("run "+flags+" -- true").exits(2, "huge is larger than the limit of "+limit)
	}
}

func TestAParameterMarkedLogCrossesDecades(t *testing.T) {
	d := newDesk(t)
	d.write("p.csv", "name,start,lower,transform\na,1,0,log\n")
	for flags, place := range map[string]string{"--parameters p.csv": "{{a}}", "--x0 a=1 --log a": "{{a}}", "--x0 a=1 --log all": "{{a:12}}"} {
		result := d.secant("run --json "+flags+" -- awk", `BEGIN {printf "%.17g\n", log(`+place+`/1e-20)^2}`).exits(0).result()
		if math.Abs(result.X[0]/1e-20-1) > 1e-2 || result.FailedEvaluations > 0 {
			t.Errorf("%s: got %+v", flags, result.Result)
		}
		d.secant("report -o - "+result.Journal).exits(0, "logarithmic")
	}
	d.secant("run --x0 a=0 --log a -- true").exits(2, "no logarithm")
	d.secant("run --x0 a=1 --log b -- true").exits(2, `no parameter is named "b"`)
}
