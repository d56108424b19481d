package summary

import (
	"math"
	"testing"

	"github.com/secant-opt/secant/internal/lib/journal"
)

func TestAMessageIsRestatedForAMaximum(t *testing.T) {
	for message, want := range map[string]string{
		"converged at f = -26.1: no step lowers it by more than 1e-06":              "converged at gain = 26.1: no step raises it by more than 1e-06",
		"1 other is as low, and a lower minimum may exist; a is on its lower bound": "1 other is as high, and a higher maximum may exist; a is on its lower bound",
		"f = -3e-05 is at or below the target 0":                                    "gain = 3e-05 is at or above the target 0",
		"f appears unbounded below: it fell to -1e+30 as a ran away to 5":           "gain appears unbounded above: it rose to 1e+30 as a ran away to 5",
		"the budget of 2 evaluations is spent, with f = 2":                          "the budget of 2 evaluations is spent, with gain = -2",
		"resuming from runs/f: the best with f = -1":                                "resuming from runs/f: the best with gain = 1",
		"stalled at f = 1, by points that fail (no answer\n f = 3)":                 "stalled at gain = -1, by points that fail (no answer\n f = 3)",
	} {
		if got := (Sense{"gain", true}).Restate(message); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnIntervalIsRoundedLikeItsError(t *testing.T) {
	inf, nan := journal.Float(math.Inf(1)), math.NaN()
	for _, c := range []struct {
		interval             journal.Interval
		value, standardError float64
		want                 [3]string
	}{
		{journal.Interval{Lower: 2.43712e-9, Upper: 2.60381e-9, LowerEnd: "crossing", UpperEnd: "crossing"}, 2.519e-9, 4.1e-11, [3]string{"2.437e-09", "2.604e-09", ""}},
		{journal.Interval{Lower: 1.234e-7, Upper: 5678, LowerEnd: "crossing", UpperEnd: "crossing"}, 1, 2, [3]string{"1.2e-07", "5.7e+03", ""}},
		{journal.Interval{Lower: -inf, Upper: 3.14159, LowerEnd: "open", UpperEnd: "crossing"}, 3, nan, [3]string{"-∞", "3.14", "open below"}},
		{journal.Interval{Lower: 0.5, Upper: inf, LowerEnd: "bound", UpperEnd: "open"}, 1, 1, [3]string{"0.5", "∞", "at a bound below, open above"}},
		{journal.Interval{Lower: 0, Upper: journal.Float(nan), LowerEnd: "open"}, 1, 1, [3]string{"0", "?", "open below, not found above"}},
	} {
		if lower, upper, note := Ends(c.interval, c.value, c.standardError); [3]string{lower, upper, note} != c.want {
			t.Errorf("got %q, %q, %q, want %q", lower, upper, note, c.want)
		}
	}
}
