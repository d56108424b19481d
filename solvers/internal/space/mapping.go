package space

import (
	"cmp"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// mapping leads from the variables that a search sees to the caller's. Fixed ones are
// left out, and a logarithmic one is the logarithm of its ratio to the start.
type mapping struct {
	// user is the caller's own space, and index holds each variable's place in it.
	user  *Space
	index []int
	log   []bool
}

// logScale is a large change in a logarithm: a factor of ten.
const logScale = math.Ln10

// New returns the space that searches see: the free variables, or their logarithms. The
// start is moved inside the bounds and the linear constraints, and the scales that are not
// given are guessed.
func New(v Variables) *Space {
	s := transform(v)
	if len(v.Linear) > 0 {
		s.restrict(v.Linear)
	}
	return s
}

func transform(v Variables) *Space {
	user := newSpace(v)
	m := &mapping{user: user}
	var inner Variables
	for i, start := range user.x0 {
		lower, upper := user.Bounds(i)
		if lower == upper {
			continue
		}
		scale, resolution, log := vec.Entry(v.Scale, i), user.Resolution(i), len(v.Log) > 0 && v.Log[i]
		if log {
			user.x0[i] = cmp.Or(start, resolution) // the grid may have rounded it to 0
			lower, upper = math.Log(max(lower, 0)/user.x0[i]), math.Log(upper/user.x0[i])
			start, scale, resolution = 0, math.Log1p(scale/user.x0[i]), 0
		}
		m.index, m.log = append(m.index, i), append(m.log, log)
		inner.Start, inner.Lower, inner.Upper = append(inner.Start, start), append(inner.Lower, lower), append(inner.Upper, upper)
		inner.Scale, inner.Resolution = append(inner.Scale, scale), append(inner.Resolution, resolution)
	}
	if len(m.index) == user.n && !slices.Contains(m.log, true) {
		return user
	}
	s := newSpace(inner)
	s.mapping = m
	for i, log := range m.log {
		if lower, upper := s.Bounds(i); log && !s.ScaleGiven(i) {
			s.SetScale(i, min(logScale, upper-lower))
		}
	}
	return s
}

// User is the caller's own space.
func (s *Space) User() *Space {
	if s.mapping == nil {
		return s
	}
	return s.mapping.user
}

// UserIndex is the caller's number for variable i.
func (s *Space) UserIndex(i int) int {
	if s.mapping == nil {
		return i
	}
	return s.mapping.index[i]
}

// Logarithmic reports whether variable i is the logarithm of the caller's.
func (s *Space) Logarithmic(i int) bool { return s.mapping != nil && s.mapping.log[i] }

// Magnitude is what relative changes and rounding errors in variable i are shares of.
func (s *Space) Magnitude(x []float64, i int) float64 {
	if s.Logarithmic(i) {
		return 1
	}
	return math.Abs(x[i])
}

// UserValue is the caller's variable where variable i is v. A bound gives the caller's exactly.
func (s *Space) UserValue(i int, v float64) float64 {
	if !s.Logarithmic(i) {
		return v
	}
	user, j := s.mapping.user, s.mapping.index[i]
	switch lower, upper := s.Bounds(i); {
	case v <= lower:
		return user.lower[j]
	case v >= upper:
		return user.upper[j]
	}
	return user.Admitted(j, max(user.x0[j]*math.Exp(v), user.Resolution(j), vec.Tiny))
}

// Rate is the change in the caller's variable for a unit change in variable i.
func (s *Space) Rate(x []float64, i int) float64 {
	if s.Logarithmic(i) {
		return s.UserValue(i, x[i])
	}
	return 1
}

// Expand turns the point at the front of x into the caller's, which fills it.
func (s *Space) Expand(x []float64) {
	if s.mapping == nil {
		return
	}
	i := s.n - 1
	for j := range slices.Backward(x) {
		if i >= 0 && s.mapping.index[i] == j {
			x[j] = s.UserValue(i, x[i])
			i--
		} else {
			x[j] = s.mapping.user.x0[j]
		}
	}
}

// UserPoint returns the caller's point for x. It may be x itself.
func (s *Space) UserPoint(x []float64) []float64 {
	if s.mapping == nil {
		return x
	}
	point := make([]float64, s.mapping.user.n)
	copy(point, x)
	s.Expand(point)
	return point
}

// UserMove returns the change in the caller's variables for a small move from x.
func (s *Space) UserMove(x, move []float64) []float64 {
	user := make([]float64, s.User().n)
	for i, v := range move {
		user[s.UserIndex(i)] = v * s.Rate(x, i)
	}
	return user
}

// Chain appends the derivatives at x for some rows of the caller's.
func (s *Space) Chain(derivatives, x, rows []float64) []float64 {
	for row := range slices.Chunk(rows, s.User().n) {
		for i := range s.n {
			derivatives = append(derivatives, row[s.UserIndex(i)]*s.Rate(x, i))
		}
	}
	return derivatives
}

// onUserGrid returns the nearest logarithm to v at which the caller's variable lies on its grid.
func (s *Space) onUserGrid(i int, v float64) float64 {
	if user, j := s.mapping.user, s.mapping.index[i]; user.Resolution(j) > 0 {
		return math.Log(s.UserValue(i, v) / user.x0[j])
	}
	return v
}

// longestLogStep is the factor, as its logarithm, beyond which no slope says anything of a
// logarithmic variable. A longer step lands where the variable has lost its effect.
const longestLogStep = 2 * logScale

// LogShare is the multiple of a step that changes no logarithm by too much.
func (s *Space) LogShare(step []float64) float64 {
	share := math.Inf(1)
	if s.mapping != nil {
		for i, log := range s.mapping.log {
			if log {
				share = min(share, longestLogStep/math.Abs(step[i]))
			}
		}
	}
	return share
}

// FromUser is the inverse of UserValue.
func (s *Space) FromUser(i int, v float64) float64 {
	if s.Logarithmic(i) {
		return math.Log(v / s.mapping.user.x0[s.mapping.index[i]])
	}
	return v
}

// Holding returns a space without linear constraints that starts at x, with some of this
// one's variables fixed there and the others' scales kept.
func (s *Space) Holding(x []float64, held []bool) *Space {
	user, start := s.User(), s.UserPoint(x)
	v := Variables{
		Start: start, Lower: slices.Clone(start), Upper: slices.Clone(start), Log: make([]bool, user.n),
		Scale: user.givenScale, Resolution: user.resolution, Names: user.names,
	}
	var scales []float64
	for i := range s.n {
		if j := s.UserIndex(i); !held[i] {
			v.Lower[j], v.Upper[j] = user.Bounds(j)
			v.Log[j], scales = s.Logarithmic(i), append(scales, s.scale[i])
		}
	}
	other := New(v)
	for i, scale := range scales {
		other.SetScale(i, scale)
	}
	return other
}
