package report

import (
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/secant-opt/secant/internal/lib/number"
)

// none stands in a table for a number that is not known.
const none = "–"

// short writes a number to six digits.
func short(value float64) string { return strconv.FormatFloat(value, 'g', 6, 64) }

// cell writes a finite number to the given digits, or all of them for -1.
func cell(value float64, digits int) string {
	if !number.Finite(value) {
		return none
	}
	return strconv.FormatFloat(value, 'g', digits, 64)
}

// count writes a whole number with its thousands apart.
func count(n int) string { return humanize.Comma(int64(n)) }

// timeUnit returns the unit in which seconds reads best.
func timeUnit(seconds float64) (size float64, name string) {
	const minute, hour, day = 60, 3600, 86400
	switch {
	case seconds >= 3*day:
		return day, "days"
	case seconds >= 2*hour:
		return hour, "h"
	case seconds >= 2*minute:
		return minute, "min"
	case seconds >= 1:
		return 1, "s"
	default:
		return 1e-3, "ms"
	}
}

func duration(seconds float64) string {
	size, name := timeUnit(seconds)
	return cell(seconds/size, 3) + " " + name
}

func moment(seconds float64) string {
	return time.Unix(int64(seconds), 0).UTC().Format("2006-01-02 15:04:05 UTC")
}

// clip shortens a text that has more than limit characters.
func clip(text string, limit int) string {
	for i := range text {
		if limit--; limit < 0 {
			return text[:i] + "…"
		}
	}
	return text
}

// words turns the journal's "evaluation_limit" into "evaluation limit".
func words(enum string) string { return strings.ReplaceAll(clip(enum, maxNameRunes), "_", " ") }
