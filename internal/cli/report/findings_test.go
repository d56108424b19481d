package report

import (
	"math"
	"strings"
	"testing"

	"github.com/secant-opt/secant/internal/lib/journal"
)

const hostile = `<script>alert("x")</script>`

func limited(least journal.Float) *journal.Start {
	start := starting(1)
	start.Constraints = journal.Constraints{{Name: hostile, Lower: &least}}
	start.Identity = map[string]string{"--maximize": hostile}
	return start
}

func gaveWith(f, constrained, x float64) *journal.Evaluation {
	e := gave(f, x)
	e.Constraints = journal.Floats{constrained}
	return e
}

func TestARunningJobShowsItsBestFeasiblePoint(t *testing.T) {
	source := written(t, limited(26), gaveWith(-9, 20, 1), gaveWith(-3, 27, 2), gaveWith(-4, 26, 3), gaveWith(-8, 25, 4))
	page := show(t, source)
	page.says(t, "best "+hostile+" 4 constraints met", "x[0] 3 1", hostile+" 26 ≥ 26 active")
	if page.elements["script"] > 0 || len(page.paths["astray"]) != 3 || strings.Count(page.paths["infeasible"][0], "M") != 2 {
		t.Errorf("got %v and %v", page.elements, page.paths)
	}
	// The last call's limits judge the earlier calls' points too.
	show(t, append(source, written(t, limited(24))...)).says(t, hostile+" 8 constraints met", "25 ≥ 24 inactive")
	show(t, append(source, written(t, limited(30))...)).says(t, hostile+" 3 constraints 1 violated", "violated by 3")
}

func TestMinimaAndProfilesAreDrawn(t *testing.T) {
	start := starting(1, 1)
	start.Names, start.Log, start.Confidence = []string{hostile, "b"}, []bool{true, false}, new(journal.Float(0.9))
	page := show(t, written(t, start, gave(1, 1e-3, 2), &journal.Result{
		Status: "converged", Success: true, X: journal.Floats{1e-3, 2}, F: 1, IntervalF: new(journal.Float(3)),
		SearchValues: journal.Floats{1, 1, 4, math.NaN()},
		Minima:       []journal.Minimum{{X: journal.Floats{1e-3, 2}, F: 1, Searches: 2, Verified: true}, {X: journal.Floats{7, 8}, F: 4, Searches: 1}},
		Intervals: []journal.Interval{
			{Lower: 0, LowerEnd: "open", Upper: 0.1, UpperEnd: "crossing", ProfileX: journal.Floats{1e-7, 1e-3, 0.1, 1}, ProfileF: journal.Floats{1.5, 1, 3, 1e9}},
			{Lower: journal.Float(math.NaN()), Upper: 2.5, UpperEnd: "bound", ProfileX: journal.Floats{2.5}, ProfileF: journal.Floats{2}},
		},
	}))
	page.says(t, "90% intervals", hostile+" 0.001 0 0.100 open below", "b 2 ? 2.5 not found below, at a bound above", "1e-06",
		"f 1 4 searches 2 1 verified yes no "+hostile+" 0.001 7 b 2 8")
	if page.elements["script"] > 0 || len(page.paths["limit"]) != 2 || strings.Count(page.paths["thread"][0], "L") != 2 {
		t.Errorf("got %v and %v", page.elements, page.paths)
	}
}
