package number

import (
	"math"
	"strconv"
	"strings"
)

// fullDigits are enough for any float64 to read back exactly.
const fullDigits = 17

// Every form written here has a decimal point. Without one, Fortran's F10.4
// reads 25 as 0.0025, and other languages see an integer or a string.

// Format returns the shortest text that reads back as exactly the finite value.
func Format(value float64) string {
	if size := math.Abs(value); size == 0 || size >= 1e-4 && size < 1e16 {
		return Fixed(value, -1)
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', -1, 64), "e")
	return withPoint(mantissa, ".0") + "e" + exponent
}

// Fixed writes value with that many decimals, or with all it needs for -1.
func Fixed(value float64, decimals int) string {
	text := strconv.FormatFloat(value, 'f', decimals, 64)
	if decimals < 0 {
		return withPoint(text, ".0")
	}
	return withPoint(text, ".")
}

// Within returns the text of at most width characters that is nearest to the
// finite value, and false if not even one digit fits.
func Within(value float64, width int) (string, bool) {
	if text := Format(value); len(text) <= width {
		return text, true
	}
	text, digits := widest(value, width)
	return text, digits > 0
}

// Spacing returns the finest power of ten whose multiples, from 0 to extreme,
// [Within] writes exactly, and false if extreme does not fit.
func Spacing(extreme float64, width int) (float64, bool) {
	_, digits := widest(extreme, width)
	if digits == 0 {
		return 0, false
	}
	_, exponent := scientific(extreme, digits)
	return math.Pow10(exponent - digits + 1), true
}

// widest returns value with the most significant digits that fit, and their count.
func widest(value float64, width int) (text string, digits int) {
	for digits = min(width, fullDigits); digits > 0; digits-- {
		mantissa, exponent := scientific(value, digits)
		if decimals := digits - 1 - exponent; decimals >= 0 {
			if text = Fixed(value, decimals); len(text) <= width {
				return text, digits
			}
		}
		if text = withPoint(mantissa, ".") + "E" + strconv.Itoa(exponent); len(text) <= width {
			return text, digits
		}
	}
	return "", 0
}

func scientific(value float64, digits int) (mantissa string, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(value, 'e', digits-1, 64), "e")
	exponent, _ = strconv.Atoi(power)
	return mantissa, exponent
}

func withPoint(digits, ending string) string {
	if strings.Contains(digits, ".") {
		return digits
	}
	return digits + ending
}
