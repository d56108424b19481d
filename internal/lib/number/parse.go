// Package number reads numbers as simulators print them, and writes numbers as
// simulators read them.
package number

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

var (
	decimal = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdDqQ]([+-]?\d+))?$`)
	// Fortran drops the letter to make room for an exponent's third digit.
	letterless = regexp.MustCompile(`^([+-]?(?:\d+\.\d*|\.\d+))([+-]\d{3})$`)
	notANumber = regexp.MustCompile(`^[+-]?(?i:nan(\(\w*\))?)$`)
	infinity   = regexp.MustCompile(`^[+-]?(?i:inf|infinity)$`)
	// localised matches one number with a decimal comma or with grouped thousands.
	localised = regexp.MustCompile(`^[+-]?(\d*,\d+|\d{1,3}(,\d{3})+\.\d*|[1-9]\d{0,2}(,\d{3})+|[1-9]\d{0,2}(\.\d{3})+,\d+)([eEdD][+-]?\d+)?$`)
)

// Parse reads text, less the white space around it, as one number: all of it or
// nothing. It takes C's and Fortran's spellings, NaN and the infinities.
func Parse(text string) (float64, error) {
	text = strings.TrimSpace(text)
	parts := decimal.FindStringSubmatch(text)
	if parts == nil {
		parts = letterless.FindStringSubmatch(text)
	}
	switch {
	case parts != nil:
		standard := parts[1]
		if parts[2] != "" {
			standard += "e" + parts[2]
		}
		value, _ := strconv.ParseFloat(standard, 64) // an overflow gives an infinity
		return value, nil
	case notANumber.MatchString(text):
		return math.NaN(), nil
	case infinity.MatchString(text):
		return strconv.ParseFloat(text, 64)
	case localised.MatchString(text):
		return 0, fmt.Errorf("%.60q has a comma, which could mark decimals, thousands or a list: write numbers like 1234.5", text)
	case text != "" && strings.Trim(text, "*") == "":
		return 0, fmt.Errorf("%.60q is a number that overflowed its Fortran format", text)
	}
	return 0, fmt.Errorf("%.60q is not a number", text)
}

// ParseList reads numbers separated by white space, semicolons or commas, with
// or without brackets around them. A comma that could be part of one number is
// an error.
func ParseList(text string) ([]float64, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
		text = text[1 : len(text)-1]
	}
	var values []float64
	for field := range strings.FieldsFuncSeq(text, func(r rune) bool { return unicode.IsSpace(r) || r == ';' }) {
		if field == "," {
			continue
		}
		field = strings.TrimSuffix(field, ",")
		items := []string{field}
		if strings.Contains(field, ",") && !localised.MatchString(field) {
			items = strings.Split(field, ",")
		}
		for _, item := range items {
			value, err := Parse(item)
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
	}
	if len(values) == 0 {
		return nil, errors.New("there is no number")
	}
	return values, nil
}

// Finite reports whether value is neither NaN nor an infinity.
func Finite(value float64) bool { return !math.IsNaN(value) && !math.IsInf(value, 0) }
