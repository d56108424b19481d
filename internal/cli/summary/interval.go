package summary

import (
	"fmt"
	"math"
	"strings"

	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// farEnd is the multiple of the standard error beyond which an end has digits of its own.
const farEnd = 100

// Level writes a confidence as a percentage.
func Level(confidence float64) string { return fmt.Sprintf("%.10g%%", 100*confidence) }

// Ends writes an interval's ends to the place of the value's standard error, which may be
// NaN. The note tells of those that are not crossings.
func Ends(interval journal.Interval, value, standardError float64) (lower, upper, note string) {
	var notes []string
	end := func(at journal.Float, kind, side string) string {
		switch kind {
		case "crossing":
			return roundEnd(float64(at), value, standardError)
		case "bound":
			notes = append(notes, "at a bound "+side)
			return fmt.Sprintf("%.6g", at)
		case "open":
			notes = append(notes, "open "+side)
			return strings.NewReplacer("+Inf", "∞", "Inf", "∞").Replace(fmt.Sprint(float64(at)))
		}
		notes = append(notes, "not found "+side)
		return "?"
	}
	lower, upper = end(interval.Lower, interval.LowerEnd, "below"), end(interval.Upper, interval.UpperEnd, "above")
	return lower, upper, strings.Join(notes, ", ")
}

// roundEnd keeps two digits of the end's distance from the value, and of an end that lies
// decades nearer to 0.
func roundEnd(end, value, standardError float64) string {
	size := math.Abs(end - value)
	if number.Finite(standardError) && size <= farEnd*standardError {
		size = min(size, standardError)
	}
	if end != 0 && math.Abs(end) < size/10 {
		size = math.Abs(end)
	}
	text, _ := Round(end, size)
	return text
}
