package report

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/secant-opt/secant/internal/lib/number"
)

// hugest keeps the width of any range finite.
const hugest = 1e300

// span is the range of some numbers.
type span struct{ low, high float64 }

func spanOf(values ...float64) span {
	s := span{math.Inf(1), math.Inf(-1)}
	for _, value := range values {
		s = s.with(value)
	}
	return s
}

// with widens s to hold value, if that is finite.
func (s span) with(value float64) span {
	if !number.Finite(value) {
		return s
	}
	value = max(-hugest, min(value, hugest))
	return span{min(s.low, value), max(s.high, value)}
}

func (s span) width() float64 { return s.high - s.low }

func (s span) holds(value float64) bool { return s.low <= value && value <= s.high }

// padded keeps marks off the frame, and gives room to a range that has none.
func (s span) padded() span {
	size := max(math.Abs(s.low), math.Abs(s.high))
	margin := max(0.06*s.width(), 1e-9*size, 1/hugest)
	switch {
	case s.width() < 0 || size == 0:
		return span{-1, 1}
	case s.width() == 0:
		margin = max(margin, 0.1*size)
	}
	return span{s.low - margin, s.high + margin}
}

// axis is a range with its round marks. Unlike the library's axes it takes any
// span, however narrow or wide.
type axis struct {
	span
	label string
	// whole puts marks on whole numbers only.
	whole bool
	// powers says that the numbers are logarithms to base 10.
	powers bool
	// marks is the most that there is room for.
	marks int
}

// Ticks implements [plot.Ticker].
func (a axis) Ticks(_, _ float64) (ticks []plot.Tick) {
	step := roundUp(a.width() / float64(a.marks))
	if a.whole || a.powers {
		step = max(step, 1)
	}
	first := math.Ceil(a.low / step)
	for i := range a.marks + 1 {
		if value := (first + float64(i)) * step; value <= a.high {
			ticks = append(ticks, plot.Tick{Value: value, Label: a.format(value, step)})
		}
	}
	return ticks
}

func (a axis) format(value, step float64) string {
	size := max(math.Abs(a.low), math.Abs(a.high))
	place := int(math.Floor(math.Log10(step) + 1e-9))
	switch {
	case a.powers && math.Abs(value) < 4:
		return short(math.Pow10(int(value)))
	case a.powers:
		return fmt.Sprintf("1e%+03d", int(value))
	case value == 0:
		return "0"
	case a.whole && size < 1e9:
		return count(int(value))
	case size >= 1e-3 && size < 1e6:
		return strconv.FormatFloat(value, 'f', max(0, -place), 64)
	default:
		return strconv.FormatFloat(value, 'g', max(1, 1+int(math.Floor(math.Log10(size)))-place), 64)
	}
}

// roundUp returns the next of 1, 2 and 5 times a power of ten.
func roundUp(size float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(size))))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= size {
			return factor * power
		}
	}
	return 10 * power
}
