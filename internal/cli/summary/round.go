// Package summary works out what a scientist quotes of a fit, for the terminal and
// the report alike.
package summary

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/secant-opt/secant/internal/lib/number"
)

const (
	errorDigits = 2
	// maxDigits is as many as any float64 holds.
	maxDigits = 15
)

// Round writes an error to two digits, and a value to the same place and with the
// same exponent. Without a positive error, the value keeps every digit.
func Round(value, standardError float64) (valueText, errorText string) {
	if !number.Finite(value) || !number.Finite(standardError) || standardError <= 0 {
		return fmt.Sprint(value), fmt.Sprint(standardError)
	}
	place := exponentOf(standardError, errorDigits) - errorDigits + 1
	lead := exponentOf(max(math.Abs(value), standardError), maxDigits)
	if lead-place >= maxDigits || lead < -290 {
		return fmt.Sprint(value), strconv.FormatFloat(standardError, 'g', errorDigits, 64)
	}
	if lead = max(lead, place+1); lead >= -3 && lead < 6 && place <= 0 {
		return fixed(value, -place), fixed(standardError, -place)
	}
	unit, exponent := math.Pow10(lead), fmt.Sprintf("e%+03d", lead)
	return fixed(value/unit, lead-place) + exponent, fixed(standardError/unit, lead-place) + exponent
}

// exponentOf is the power of ten of a value's first digit, once it is rounded.
func exponentOf(value float64, digits int) int {
	_, power, _ := strings.Cut(strconv.FormatFloat(value, 'e', digits-1, 64), "e")
	exponent, _ := strconv.Atoi(power)
	return exponent
}

func fixed(value float64, decimals int) string {
	text := strconv.FormatFloat(value, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// Percent writes an error as a share of its value, or returns "".
func Percent(value, standardError float64) string {
	switch percent := 100 * standardError / math.Abs(value); {
	case !number.Finite(percent):
		return ""
	case percent >= 99.5 && percent < 1e6:
		return fmt.Sprintf("%.0f%%", percent)
	default:
		return fmt.Sprintf("%.2g%%", percent)
	}
}
