package report

import (
	"fmt"
	"math"
	"strconv"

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

// axis is a range with its round marks. It takes any span, however narrow or wide.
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

type tick struct {
	value float64
	label string
}

// scale turns a value into the axis's number. One with no logarithm falls below any other.
func (a axis) scale(value float64) float64 {
	if a.powers {
		return math.Log10(max(value, 0))
	}
	return value
}

// share is how far along the axis a number lies, from 0 to 1.
func (a axis) share(value float64) float64 {
	if share := (value - a.low) / a.width(); share > 0 {
		return min(share, 1)
	}
	return 0
}

func (a axis) ticks() (ticks []tick) {
	if a.powers && a.width() < 2 { // too few powers of ten to mark
		linear := axis{span: spanOf(math.Pow(10, a.low), math.Pow(10, a.high)), marks: a.marks}
		for _, t := range linear.ticks() {
			// The marks crowd towards the top.
			if value := math.Log10(t.value); ticks == nil || value-ticks[len(ticks)-1].value > a.width()/float64(2*a.marks) {
				ticks = append(ticks, tick{value, t.label})
			}
		}
		return ticks
	}
	if !(a.width() > 0) {
		return nil
	}
	step := roundUp(a.width() / float64(a.marks))
	if math.Floor(a.high/step) <= math.Ceil(a.low/step) { // one mark gives no scale
		step = roundUp(step / 3)
	}
	if a.whole || a.powers {
		step = max(step, 1)
	}
	first := math.Ceil(a.low / step)
	for i := range a.marks + 1 {
		if value := (first + float64(i)) * step; value <= a.high {
			ticks = append(ticks, tick{value, a.format(value, step)})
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
