package solvers

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// space describes the variables: their bounds, sizes, resolutions and names.
type space struct {
	n int
	// x0 is the start, made admissible.
	x0 []float64
	// lower and upper are both nil if nothing is bounded.
	lower, upper []float64
	// scale is positive: the given scale, or else a guess from x0 and the bounds.
	scale []float64
	// givenScale and resolution may be empty, and hold 0 for "none".
	givenScale, resolution []float64
	names                  []string
}

// leastScale keeps the ratios of steps to a scale from overflowing.
const leastScale = 1e-290

func newSpace(p Problem) space {
	n := len(p.X0)
	s := space{
		n: n, x0: slices.Clone(p.X0), scale: make([]float64, n),
		givenScale: p.Scale, resolution: p.Resolution, names: p.Names,
	}
	if p.bounded() {
		s.lower, s.upper = fill(make([]float64, n), math.Inf(-1)), fill(make([]float64, n), math.Inf(1))
		copy(s.lower, p.Lower)
		copy(s.upper, p.Upper)
	}
	s.admit(s.x0)
	for i, v := range s.x0 {
		lower, upper := s.bounds(i)
		guess := min(max(cmp.Or(math.Abs(v), 1), leastScale), upper-lower)
		s.scale[i] = cmp.Or(entry(p.Scale, i), guess, 1)
	}
	return s
}

// entry returns values[i], or 0 if the list was not given.
func entry(values []float64, i int) float64 {
	if len(values) == 0 {
		return 0
	}
	return values[i]
}

func (s *space) bounded() bool { return s.lower != nil }

// freeVariables lists the variables that the bounds do not fix.
func (s *space) freeVariables() []int {
	var free []int
	for i := range s.n {
		if !s.fixed(i) {
			free = append(free, i)
		}
	}
	return free
}

// gridded reports whether any variable has a resolution.
func (s *space) gridded() bool {
	return slices.ContainsFunc(s.resolution, func(step float64) bool { return step > 0 })
}

func (s *space) bounds(i int) (lower, upper float64) {
	if !s.bounded() {
		return math.Inf(-1), math.Inf(1)
	}
	return s.lower[i], s.upper[i]
}

func (s *space) fixed(i int) bool { return s.bounded() && s.lower[i] == s.upper[i] }

// blocked reports whether a bound stops variable i from moving along direction.
func (s *space) blocked(x []float64, i int, direction float64) bool {
	return s.bounded() && ((direction <= 0 && x[i] <= s.lower[i]) || (direction >= 0 && x[i] >= s.upper[i]))
}

// pressed is like blocked, but holds a hair from the bound too: f may fail on it.
func (s *space) pressed(x []float64, i int, direction float64) bool {
	if !s.bounded() {
		return false
	}
	hair := 1e-10 * min(1, s.scale[i])
	return (direction <= 0 && x[i] <= s.lower[i]+hair) || (direction >= 0 && x[i] >= s.upper[i]-hair)
}

// size is the magnitude against which changes in variable i are measured.
func (s *space) size(x []float64, i int) float64 { return max(math.Abs(x[i]), s.scale[i]) }

// settledScale is the scale of variable i at the end of a run, where a far start
// says nothing of it any more.
func (s *space) settledScale(x []float64, i int) float64 {
	return cmp.Or(entry(s.givenScale, i), min(s.scale[i], max(1, math.Abs(x[i]))))
}

// enlargeScale corrects a guess that proved too small: a start near zero may be
// meant as zero.
func (s *space) enlargeScale(i int, scale float64) { s.widenScale(i, min(scale, 1)) }

// widenScale is enlargeScale for a variable that has been seen to need such steps.
func (s *space) widenScale(i int, scale float64) {
	if lower, upper := s.bounds(i); entry(s.givenScale, i) == 0 {
		s.scale[i] = max(s.scale[i], min(scale, upper-lower))
	}
}

// finest is the smallest change in variable i that is sure to be seen.
func (s *space) finest(x []float64, i int) float64 {
	return max(entry(s.resolution, i), 4*epsilon*math.Abs(x[i]), math.SmallestNonzeroFloat64)
}

// admit moves x to the nearest point that may be asked for.
func (s *space) admit(x []float64) {
	if s.bounded() || len(s.resolution) > 0 || !allFinite(x) {
		for i, v := range x {
			x[i] = s.admitted(i, v)
		}
	}
}

// admitted is the nearest value to v that variable i may take. Even a step that
// overflowed gives a finite one.
func (s *space) admitted(i int, v float64) float64 {
	if math.IsNaN(v) {
		v = s.x0[i]
	}
	lower, upper := s.bounds(i)
	if step := entry(s.resolution, i); step > 0 && v > lower && v < upper {
		v = nearestMultiple(v, step)
	}
	return clamp(v, max(lower, -math.MaxFloat64), min(upper, math.MaxFloat64))
}

func nearestMultiple(v, step float64) float64 {
	count := math.Round(v / step)
	if math.Abs(count) > 1e15 {
		return v
	}
	// Dividing by a power of ten gives the float that the decimal text parses to.
	if inverse := math.Round(1 / step); math.Abs(inverse*step-1) <= 2*epsilon {
		return count / inverse
	}
	return count * step
}

// outside lists the variables of x that break their bounds.
func (s *space) outside(x []float64) []int {
	var indexes []int
	for i := range s.lower {
		if x[i] < s.lower[i] || x[i] > s.upper[i] {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

func (s *space) name(i int) string {
	if len(s.names) == 0 || s.names[i] == "" {
		return fmt.Sprintf("x[%d]", i)
	}
	return fmt.Sprintf("%.100q", s.names[i])
}

// nameAll names the first few variables, and counts the rest.
func (s *space) nameAll(indexes []int) string {
	const most = 8
	var names []string
	for _, i := range indexes[:min(most, len(indexes))] {
		names = append(names, s.name(i))
	}
	if len(indexes) > most {
		names = append(names, fmt.Sprintf("and %d more", len(indexes)-most))
	}
	return strings.Join(names, ", ")
}
