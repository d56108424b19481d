package template

import (
	"cmp"
	"fmt"
	"math"

	"github.com/secant-opt/secant/internal/cli/parameters"
	"github.com/secant-opt/secant/internal/lib/number"
)

const (
	// A field with a width alone is laid out for its parameter's bounds, if they
	// are within nearBound times its size, and else for growth times its size.
	nearBound = 100
	growth    = 10
)

// Field is a placeholder.
type Field struct {
	// Parameter is the index of the parameter that it stands for.
	Parameter int

	name string
	// width is 0 for full precision. decimals is -1 for as many as fit.
	width, decimals int
}

func (f Field) format(value float64) (string, error) {
	if f.width == 0 {
		return number.Format(value), nil
	}
	text, fits := number.Within(value, f.width)
	if f.decimals >= 0 {
		text = number.Fixed(value, f.decimals)
		fits = len(text) <= f.width
	}
	if !fits {
		return "", fmt.Errorf("%s = %v does not fit in %d columns", f.name, value, f.width)
	}
	return fmt.Sprintf("%*s", f.width, text), nil
}

// Written returns the number that a simulator reads where the field holds
// value, or value itself if it does not fit.
func (f Field) Written(value float64) float64 {
	text, err := f.format(value)
	if err != nil {
		return value
	}
	written, _ := number.Parse(text)
	return written
}

// spacing is the gap between the values of p that the field can hold, or 0.
func (f Field) spacing(p parameters.Parameter) (float64, error) {
	start := min(max(p.Start, p.Lower), p.Upper)
	if _, err := f.format(start); err != nil || f.width == 0 {
		return 0, err
	}
	if f.decimals >= 0 {
		return math.Pow10(-f.decimals), nil
	}
	if p.Log { // no one spacing suits every decade, and an exponent keeps the digits
		return 0, nil
	}
	size := max(math.Abs(start), p.Scale)
	if widest := max(math.Abs(p.Lower), math.Abs(p.Upper)); size == 0 && number.Finite(widest) {
		size = min(widest, 1)
	}
	size = min(cmp.Or(size, 1), math.MaxFloat64/nearBound)
	var spacing float64
	for _, extreme := range []float64{p.Lower, p.Upper} {
		if math.Abs(extreme) > nearBound*size {
			extreme = math.Copysign(growth*size, extreme)
		}
		if extreme == 0 {
			continue
		}
		gap, fits := number.Spacing(extreme, f.width)
		if !fits {
			return 0, fmt.Errorf("%d columns are too few for %s to reach %v: widen them, or narrow its bounds", f.width, f.name, extreme)
		}
		spacing = max(spacing, gap)
	}
	return spacing, nil
}

// Rounding returns how far its fields may move parameter i, which is p, while it keeps to
// the room that they plan for it.
func Rounding(p parameters.Parameter, i int, fields []Field) (most float64) {
	p.Log = false
	for _, field := range fields {
		if field.Parameter == i && !p.Fixed() {
			spacing, _ := field.spacing(p) // Resolve reports a field that is too narrow
			most = max(most, spacing/2)
		}
	}
	return most
}

// Resolve returns, for each parameter, the gap between the values that all its
// fields hold exactly, or 0. It moves the bounds inwards to such values, so that
// rounding cannot cross them.
func Resolve(all []parameters.Parameter, fields []Field) ([]float64, error) {
	resolution := make([]float64, len(all))
	for _, field := range fields {
		spacing, err := field.spacing(all[field.Parameter])
		if err != nil {
			return nil, err
		}
		resolution[field.Parameter] = max(resolution[field.Parameter], spacing)
	}
	for i, step := range resolution {
		p := &all[i]
		if step == 0 {
			continue
		}
		lower, upper := roundUp(p.Lower, step), 0-roundUp(-p.Upper, step)
		if lower > upper {
			return nil, fmt.Errorf("the placeholder of %s holds multiples of %v, and none lies between its bounds %v and %v",
				p.Name, step, p.Lower, p.Upper)
		}
		if p.Start >= p.Lower && p.Start <= p.Upper {
			p.Start = min(max(p.Start, lower), upper)
		}
		p.Lower, p.Upper = lower, upper
	}
	return resolution, nil
}

// roundUp returns the first multiple of step, a power of ten, from value on.
func roundUp(value, step float64) float64 {
	const exactCounts = 1e15
	count := math.Round(value / step)
	if math.Abs(count) > exactCounts {
		return value
	}
	// Going through text gives the very float that the simulator will read.
	multiple := func(count float64) float64 {
		parsed, _ := number.Parse(fmt.Sprintf("%de%.0f", int64(count), math.Log10(step)))
		return parsed
	}
	if nearest := multiple(count); nearest >= value {
		return nearest
	}
	return multiple(count + 1)
}
