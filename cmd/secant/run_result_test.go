//go:build unix

package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// scattered is fitted by 1 + 2t, with residuals of -0.1, 0.2 and -0.1.
const scattered = "time,=level,sigma\n1,3.1,0.1\n2,4.8,0.1\n3,7.1,0.1\n"

func TestAFitSaysHowGoodItIs(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", scattered)
	d.write("p.csv", "name,start,vary\na,0,yes\nb,1,yes\nc,5,no\n")
	d.secant("run --parameters p.csv --observed data.csv -- awk", line).exits(0,
		"χ² = 6 from 3 measurements, with 1 degree of freedom", "reduced χ² = 6, AIC = 6.08, BIC = 4.28", "a, b  -0.926", "fixed")
	result := d.secant("run --json --absolute-sigma --parameters p.csv --observed data.csv -- awk", line).finds(1, 2)
	if math.Abs(float64(*result.AIC)-10) > 1e-6 || result.Measurements != 3 {
		t.Errorf("got AIC %v from %d measurements", *result.AIC, result.Measurements)
	}
	d.write("p.csv", "name,start,upper\na,0,\nb,1,1.5\nc,5,\n")
	d.secant("run --parameters p.csv --observed data.csv -- awk", line).exits(0, "on its upper bound", "undetermined")
}

func TestTheBestRunIsKeptAndFoundOnResuming(t *testing.T) {
	d := newDesk(t)
	d.write("deck.tmpl", "{{x1}} {{x2}}\n")
	d.script("sim", `awk '`+bowl+`' deck >listing`)
	const flags = "run --json --journal j -j 3 --x0 1,1 --template deck.tmpl --answer-file listing "
	check := func(run *invocation) string {
		t.Helper()
		result := run.result()
		listing, err := os.ReadFile(filepath.Join(result.BestDirectory, "listing"))
		d.must(err)
		var x, y, f float64
		deck, _ := os.ReadFile(filepath.Join(result.BestDirectory, "deck"))
		if _, _ = fmt.Sscan(string(deck)+string(listing), &x, &y, &f); !slices.Equal(result.X, []float64{x, y}) || f != float64(result.F) {
			t.Errorf("%+v, but the best run has %q and %q", result.Result, deck, listing)
		}
		return result.BestDirectory
	}
	check(d.secant(flags + "--max-evaluations 4 -- ./sim").exits(1))
	best, runs := check(d.secant(flags+"-- ./sim").exits(0)), d.runs()
	if again := check(d.secant(flags + "-- ./sim").exits(0)); again != best || d.runs() != runs || len(d.glob("secant-runs-*/*")) > 2 {
		t.Errorf("a finished job ran again, or left %q", d.glob("secant-runs-*/*"))
	}
	d.must(os.RemoveAll(best))
	d.secant(flags+"-- ./sim").exits(0, "directory is gone")
}

func TestTheBestRunKeepsWhatItPrinted(t *testing.T) {
	d := newDesk(t)
	d.script("sim", `echo "a listing in [$(ls)]"; awk '`+bowl+`'`)
	result := d.secant("run --json --x0 1,1 --work-dir . --max-evaluations 4 -- ./sim").exits(1).result()
	listing, err := os.ReadFile(filepath.Join(result.BestDirectory, "secant-output.txt"))
	d.must(err)
	var f float64
	if _, err := fmt.Sscanf(string(listing), "a listing in []\n%g", &f); err != nil || f != float64(result.F) {
		t.Errorf("f = %v, but the best run printed %q", result.F, listing)
	}
}

func TestAbsoluteSigmaWithoutASigmaIsPointedOut(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", "x,y\n1,2.1\n2,3.9\n")
	d.secant("run --x0 1 --observed data.csv --absolute-sigma -- awk", `{print $1, 2*$1}`).exits(0, "takes each for 1")
}

func TestTheBestRunOfARobustFitIsKept(t *testing.T) {
	for _, loss := range []string{"huber", "soft_l1", "cauchy"} {
		t.Run(loss, func(t *testing.T) {
			result := newDesk(t).secant("run --json --x0 20 --work-dir . --answer residuals --loss "+loss+" -- awk",
				`{printf "%.17g %.17g %.17g %.17g\n", $1-1, $1-1.2, $1-0.9, $1-80}`).exits(0).result()
			if result.BestDirectory == "" || result.X[0] > 2 {
				t.Errorf("got %+v", result)
			}
		})
	}
}

func TestTheFitAndTheParametersAreSaved(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", scattered)
	d.write("p.csv", "name,start,lower,type\n=a,0,-9,\nb,1,,\nc,5,,fixed\n")
	const flags = "run --json --observed data.csv "
	found := d.secant(flags+"--parameters p.csv --save-parameters best.csv --save-fit fit.csv -- awk", line).finds(1, 2, 5)
	again := d.secant(flags+"--parameters best.csv --max-evaluations 1 -- awk", line).exits(1).result()
	if saved := d.read("best.csv"); !slices.Equal(again.X, found.X) || !slices.Equal(again.Names, found.Names) ||
		!strings.Contains(saved, "\n'=a,") || !strings.Contains(saved, ",-9,") || !strings.Contains(saved, "fixed") {
		t.Errorf("%v came back as %v from:\n%s", found.X, again.X, saved)
	}
	rows, err := csv.NewReader(strings.NewReader(d.read("fit.csv"))).ReadAll()
	d.must(err)
	if len(rows) != 4 || !slices.Equal(rows[2][:4], []string{"2", "'=level", "4.8", "0.1"}) {
		t.Fatalf("got %q", rows)
	}
	for i, want := range []float64{5, 0.2, 2} {
		if got, _ := strconv.ParseFloat(rows[2][4+i], 64); math.Abs(got-want) > 1e-4 {
			t.Errorf("%s is %v, want %v", rows[0][4+i], got, want)
		}
	}
}

func TestSavingNeverOverwritesWhatARunNeeds(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", scattered)
	d.secant("run --x0 1 --journal old --max-evaluations 1 -- echo 1").exits(1)
	d.script("sim", "echo 1 2 3")
	for flags, want := range map[string]string{
		"--save-fit ./data.csv": "as it is", "--save-parameters j --journal j": "as it is", "--save-fit a --save-parameters a": "as it is",
		"--save-fit old": "is a journal", "--save-fit nowhere/fit.csv": "no such file", "--save-fit fit.xlsx": "end its name in .csv",
	} {
		d.secant("run --x0 1 --observed data.csv "+flags+" -- ./sim").exits(2, want)
	}
	if files := d.glob("*"); len(files) != 3 || d.read("data.csv") != scattered {
		t.Errorf("the files are now %q", files)
	}
}

func TestAReportHasTheMeasurementsOfItsOwnRun(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", scattered)
	d.write("other.csv", "depth,flow\n1,1\n2,2\n3,4\n")
	d.secant("run --journal fit.jsonl --x0 0,1 --observed data.csv -- awk", line).exits(0)
	d.secant("run --journal fit.jsonl --x0 0,1 --observed other.csv -- awk", line).exits(2, "different problem")
	d.secant("report fit.jsonl -o -").exits(0, "Model and measurements", "=level", "data.csv", "<dt>χ²</dt><dd>6</dd>")
	d.must(os.Remove(filepath.Join(d.dir, "fit.legend.json")))
	d.secant("report fit.jsonl -o -").exits(0, "unweighted")
}
