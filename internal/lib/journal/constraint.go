package journal

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// Constraint is the contract's. A limit that is nil is infinite.
type Constraint struct {
	Name         string `json:"name,omitempty"`
	Lower        *Float `json:"lower,omitempty"`
	Upper        *Float `json:"upper,omitempty"`
	Coefficients Floats `json:"coefficients,omitempty"`
	Tolerance    *Float `json:"tolerance,omitempty"`
}

// Constraints are a problem's, in order.
type Constraints []Constraint

// NewConstraints returns those of a Start.
func NewConstraints(start *secantv1.Start) (constraints Constraints) {
	for _, c := range start.GetConstraints() {
		if c == nil {
			c = new(secantv1.Constraint)
		}
		constraints = append(constraints, Constraint{
			Name: c.GetName(), Lower: (*Float)(c.Lower), Upper: (*Float)(c.Upper), Coefficients: c.GetCoefficients(), Tolerance: (*Float)(c.Tolerance),
		})
	}
	return constraints
}

// Limits returns the least and the greatest value allowed.
func (c *Constraint) Limits() (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if c.Lower != nil {
		lower = float64(*c.Lower)
	}
	if c.Upper != nil {
		upper = float64(*c.Upper)
	}
	return lower, upper
}

// Computed counts the constraints whose values come with the answers.
func (cs Constraints) Computed() (count int) {
	for _, c := range cs {
		if len(c.Coefficients) == 0 {
			count++
		}
	}
	return count
}

// Check refuses an evaluation whose constrained values do not suit the constraints.
// The error begins with the field's name.
func (cs Constraints) Check(e *Evaluation) error {
	want, source := uint64(cs.Computed()), "start.constraints has %d without coefficients"
	if len(e.ConstraintSizes) > 0 {
		if uint64(len(e.ConstraintSizes)) != want {
			return fmt.Errorf("constraint_sizes has %d numbers, but "+source, len(e.ConstraintSizes), want)
		}
		want, source = 0, "constraint_sizes adds up to %d"
		for _, size := range e.ConstraintSizes {
			want += uint64(size)
		}
	}
	if uint64(len(e.Constraints)) != want {
		return fmt.Errorf("constraints has %d numbers, but "+source, len(e.Constraints), want)
	}
	if len(e.ConstraintJacobian) > 0 {
		return checkLength("constraint_jacobian", e.ConstraintJacobian, len(e.X)*len(e.Constraints))
	}
	return nil
}

// difference is as for a [Problem]. A linear constraint is fixed, as the bounds are.
// A computed one may have other limits, since the logged values stay true.
func (cs Constraints) difference(logged Constraints) string {
	if len(cs) != len(logged) {
		return fmt.Sprintf("the number of constraints is %d, but %d in the journal", len(cs), len(logged))
	}
	places := map[string]int{}
	for i, c := range logged {
		places[c.Name] = i
	}
	for i, c := range cs {
		// A name may change with the limit that it quotes, but one that has moved shows another order.
		if place, known := places[c.Name]; known && c.Name != "" && c.Name != logged[i].Name {
			return fmt.Sprintf("%.200q is constraints[%d], but constraints[%d] in the journal", c.Name, i, place)
		}
		if found := c.difference(&logged[i]); found != "" {
			return fmt.Sprintf("constraints[%d].%s", i, found)
		}
	}
	return ""
}

func (c *Constraint) difference(logged *Constraint) string {
	n := len(logged.Coefficients)
	switch {
	case len(c.Coefficients) != n:
		return fmt.Sprintf("coefficients has %d numbers, but %d in the journal", len(c.Coefficients), n)
	case n == 0:
		return ""
	}
	lower, upper := c.Limits()
	loggedLower, loggedUpper := logged.Limits()
	return cmp.Or(
		listDifference("coefficients", c.Coefficients, logged.Coefficients, n, 0),
		numberDifference("lower", lower, loggedLower),
		numberDifference("upper", upper, loggedUpper),
	)
}

// Sizes returns the number of values that each of the computed constraints has in e.
func (e *Evaluation) Sizes() []uint32 {
	if len(e.ConstraintSizes) > 0 {
		return e.ConstraintSizes
	}
	return slices.Repeat([]uint32{1}, len(e.Constraints))
}
