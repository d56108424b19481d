//go:build unix

package main

import (
	"math"
	"slices"
	"testing"
)

func TestAGlobalSearchListsItsMaxima(t *testing.T) {
	d := newDesk(t)
	d.write("p.csv", "name,start,lower,upper\nx,-1,-2,2\n")
	// The humps are near -1 and 1, and the start is on the lower.
	const humps, flags = `{printf "height = %.17g\n", 5 - ($1^2-1)^2 + $1/10}`, "run --global --seed 7 --parameters p.csv --maximize height --max-evaluations 120 --journal j "
	result := d.secant(flags+"--json -- awk", humps).finds(1.012)
	if m := result.Minima; len(m) != 2 || m[0].F != result.F || math.Abs(float64(m[1].F)-4.9) > 0.01 || slices.Max(result.SearchValues) != result.SearchValues[0] {
		t.Errorf("got %+v", result.Result)
	}
	d.secant(flags+"-- awk", humps).exits(0, "Distinct maxima", "\n  5.1006")
	d.secant("report j -o -").exits(0, "<h2>Maxima", "final height", "seed 7")
	d.secant("run --global --x0 1 --maximize height -- awk", humps).exits(2, "bounds")
}

func TestIntervalsAddedToAFinishedFitCostTheProfilesAlone(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", scattered)
	d.script("sim", `awk '`+line+`'`)
	const flags = "run --journal j --x0 a=0,b=1 --observed data.csv --absolute-sigma "
	fit := d.secant(flags+"--json -- ./sim").finds(1, 2)
	profiled := d.secant(flags+"--json --confidence 95% -- ./sim").finds(1, 2)
	if d.runs() != int(profiled.Evaluations) || profiled.Evaluations <= fit.Evaluations {
		t.Errorf("%d runs for %d evaluations, of which the fit took %d", d.runs(), profiled.Evaluations, fit.Evaluations)
	}
	// A line's profiles are parabolas, which end 1.96 standard errors away.
	if got, want := float64(profiled.Intervals[1].Upper), 2+1.96*0.1/math.Sqrt2; math.Abs(got-want) > 3e-3 || profiled.Confidence != 0.95 {
		t.Errorf("b's interval ends at %v, want %v", got, want)
	}
	d.secant(flags+"--confidence 0.95 -- ./sim").exits(0, "95% intervals", "  b  1.86")
	d.secant("report j -o -").exits(0, "<h2>95% intervals", "95% threshold")
}

func TestALogLikelihoodHasErrors(t *testing.T) {
	d := newDesk(t)
	result := d.secant("run --json --x0 1 --maximize logl --likelihood -- awk", `{printf "logL = %.17g\n", -7 - (($1-3)/0.5)^2/2}`).finds(3)
	if math.Abs(result.StandardErrors.At(0, 0)-0.5) > 0.01 || math.Abs(float64(result.F)+7) > 1e-6 {
		t.Errorf("got %+v", result.Result)
	}
}
