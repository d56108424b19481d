// Package space describes the variables: their bounds, linear constraints, sizes, resolutions
// and names, and the lines along which they are moved.
package space

import (
	"cmp"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Variables is what the caller says of the variables. Only Start is required.
type Variables struct {
	Start, Lower, Upper, Scale, Resolution []float64
	Names                                  []string
	Log                                    []bool
	Linear                                 []Linear
}

func (v Variables) bounded() bool {
	return slices.ContainsFunc(v.Lower, vec.IsFinite) || slices.ContainsFunc(v.Upper, vec.IsFinite)
}

// Space is the variables as one search sees them: it has its own start and scales.
type Space struct {
	n int
	// x0 is the start, made admissible.
	x0 []float64
	// lower and upper are both nil if nothing is bounded.
	lower, upper []float64
	// scale is positive: the given scale, or else a guess from x0 and the bounds.
	scale []float64
	// guess is what scale was before any limit.
	guess []float64
	// givenScale and resolution may be empty, and hold 0 for "none".
	givenScale, resolution []float64
	names                  []string
	linear                 []Linear
	// mapping is nil if these are the caller's own variables.
	mapping *mapping
}

// widestLog keeps a logarithmic variable within floating point.
const widestLog = 600

// leastScale keeps the ratios of steps to a scale from overflowing.
const leastScale = 1e-290

func newSpace(v Variables) *Space {
	n := len(v.Start)
	s := &Space{
		n: n, x0: slices.Clone(v.Start), scale: make([]float64, n),
		givenScale: v.Scale, resolution: v.Resolution, names: v.Names,
	}
	if v.bounded() {
		s.lower, s.upper = vec.Fill(make([]float64, n), math.Inf(-1)), vec.Fill(make([]float64, n), math.Inf(1))
		copy(s.lower, v.Lower)
		copy(s.upper, v.Upper)
	}
	s.Admit(s.x0)
	for i, start := range s.x0 {
		lower, upper := s.Bounds(i)
		guess := min(max(cmp.Or(math.Abs(start), 1), leastScale), upper-lower)
		s.scale[i] = cmp.Or(vec.Entry(v.Scale, i), guess, 1)
	}
	s.guess = s.Scales()
	return s
}

// N is the number of variables.
func (s *Space) N() int { return s.n }

// StartPoint returns a copy of the start.
func (s *Space) StartPoint() []float64 { return slices.Clone(s.x0) }

// Lower is the bound below variable i, in a space that is Bounded.
func (s *Space) Lower(i int) float64 { return s.lower[i] }

// Upper is the bound above variable i, in a space that is Bounded.
func (s *Space) Upper(i int) float64 { return s.upper[i] }

// Boxed reports whether every bound is finite.
func (s *Space) Boxed() bool { return s.Bounded() && vec.AllFinite(s.lower) && vec.AllFinite(s.upper) }

// Scale is the size of a large change in variable i, near zero.
func (s *Space) Scale(i int) float64 { return s.scale[i] }

// Scales returns a copy of every scale.
func (s *Space) Scales() []float64 { return slices.Clone(s.scale) }

// ScaleGiven reports whether the caller set the scale of variable i.
func (s *Space) ScaleGiven(i int) bool { return vec.Entry(s.givenScale, i) > 0 }

// SetScale replaces the scale of variable i.
func (s *Space) SetScale(i int, scale float64) {
	if s.Logarithmic(i) {
		scale = min(scale, logScale)
	}
	s.scale[i], s.guess[i] = scale, scale
}

// LimitScale keeps the scale of variable i below a limit, which replaces any earlier one.
func (s *Space) LimitScale(i int, limit float64) {
	if !s.ScaleGiven(i) {
		s.scale[i] = min(s.guess[i], max(limit, leastScale))
	}
}

// Resolution is the grid on which variable i lies, or 0.
func (s *Space) Resolution(i int) float64 { return vec.Entry(s.resolution, i) }

// Bounded reports whether any bound is finite.
func (s *Space) Bounded() bool { return s.lower != nil }

// Gridded reports whether any variable has a resolution.
func (s *Space) Gridded() bool {
	return slices.ContainsFunc(s.User().resolution, func(step float64) bool { return step > 0 })
}

// Bounds returns those of variable i, which may be infinite.
func (s *Space) Bounds(i int) (lower, upper float64) {
	if !s.Bounded() {
		return math.Inf(-1), math.Inf(1)
	}
	return s.lower[i], s.upper[i]
}

// Blocked reports whether a bound stops variable i from moving along direction.
func (s *Space) Blocked(x []float64, i int, direction float64) bool {
	return s.Bounded() && ((direction <= 0 && x[i] <= s.lower[i]) || (direction >= 0 && x[i] >= s.upper[i]))
}

// BesideBound is the share of a scale within which a variable counts as on its bound, where f may fail.
const BesideBound = 1e-10

// Pressed is like Blocked, but holds beside the bound too.
func (s *Space) Pressed(x []float64, i int, direction float64) bool {
	if !s.Bounded() {
		return false
	}
	near := BesideBound * min(1, s.scale[i])
	return (direction <= 0 && x[i] <= s.lower[i]+near) || (direction >= 0 && x[i] >= s.upper[i]-near)
}

// Size is the magnitude against which changes in variable i are measured.
func (s *Space) Size(x []float64, i int) float64 { return max(s.Magnitude(x, i), s.scale[i]) }

// SettledScale is the scale of variable i at the end of a run, where a far start
// says nothing of it any more.
func (s *Space) SettledScale(x []float64, i int) float64 {
	return cmp.Or(vec.Entry(s.givenScale, i), min(s.scale[i], max(1, s.Magnitude(x, i))))
}

// EnlargeScale corrects a guess that proved too small: a start near zero may be
// meant as zero.
func (s *Space) EnlargeScale(i int, scale float64) { s.WidenScale(i, min(scale, 1)) }

// WidenScale is enlargeScale for a variable that has been seen to need such steps.
func (s *Space) WidenScale(i int, scale float64) {
	if lower, upper := s.Bounds(i); !s.ScaleGiven(i) {
		s.SetScale(i, max(s.scale[i], min(scale, upper-lower)))
	}
}

// Finest is the smallest change in variable i that is sure to be seen.
func (s *Space) Finest(x []float64, i int) float64 {
	if s.Logarithmic(i) {
		return max(math.Log1p(s.User().Resolution(s.UserIndex(i))/s.Rate(x, i)), 4*vec.Epsilon*(1+math.Abs(x[i])))
	}
	return max(s.Resolution(i), 4*vec.Epsilon*math.Abs(x[i]), math.SmallestNonzeroFloat64)
}

// Admit moves x to the nearest point that may be asked for.
func (s *Space) Admit(x []float64) {
	if s.Bounded() || len(s.resolution) > 0 || !vec.AllFinite(x) {
		for i, v := range x {
			x[i] = s.Admitted(i, v)
		}
	}
	if len(s.linear) > 0 {
		s.moveInside(x)
	}
}

// Admitted is the nearest value to v that variable i may take. Even a step that
// overflowed gives a finite one.
func (s *Space) Admitted(i int, v float64) float64 {
	if math.IsNaN(v) {
		v = s.x0[i]
	}
	lower, upper := s.Bounds(i)
	if step := s.Resolution(i); step > 0 && v > lower && v < upper {
		v = nearestMultiple(v, step)
	} else if s.Logarithmic(i) {
		v = s.onUserGrid(i, vec.Clamp(v, -widestLog, widestLog))
	}
	return vec.Clamp(v, max(lower, -math.MaxFloat64), min(upper, math.MaxFloat64))
}

func nearestMultiple(v, step float64) float64 {
	count := math.Round(v / step)
	if math.Abs(count) > 1e15 {
		return v
	}
	// Dividing by a power of ten gives the float that the decimal text parses to.
	if inverse := math.Round(1 / step); math.Abs(inverse*step-1) <= 2*vec.Epsilon {
		return count / inverse
	}
	return count * step
}

// Outside lists the variables of x that break their bounds.
func (s *Space) Outside(x []float64) []int {
	var indexes []int
	for i := range s.lower {
		if x[i] < s.lower[i] || x[i] > s.upper[i] {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// From returns a space that starts at x, and keeps the scales found so far.
func (s *Space) From(x []float64) *Space {
	other := *s
	other.x0, other.scale, other.guess = slices.Clone(x), s.Scales(), s.Scales()
	s.Admit(other.x0)
	return &other
}

// MoveStart makes x the start, for a search that begins again.
func (s *Space) MoveStart(x []float64) { copy(s.x0, x) }

// Sizes returns the function that gives each variable's size at x.
func (s *Space) Sizes(x []float64) func(int) float64 {
	return func(i int) float64 { return s.Size(x, i) }
}
