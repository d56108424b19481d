package summary

import (
	"fmt"
	"math"

	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Standing is a constrained value beside its name and limits.
type Standing struct {
	Name string `json:"name"`
	// A limit is nil if there is none.
	Lower *journal.Float `json:"lower,omitempty"`
	Upper *journal.Float `json:"upper,omitempty"`
	journal.ConstraintState
	Violated bool `json:"violated"`
}

// Standings numbers the values of a constraint that limits several.
func Standings(constraints journal.Constraints, states []journal.ConstraintState) (all []Standing) {
	sizes, seen := map[int]int{}, map[int]int{}
	for _, state := range states {
		sizes[state.Index]++
	}
	for _, state := range states {
		s := Standing{ConstraintState: state, Violated: state.Violation > state.Tolerance}
		if state.Index >= 0 && state.Index < len(constraints) {
			c := constraints[state.Index]
			s.Name, s.Lower, s.Upper = c.Name, c.Lower, c.Upper
		}
		if s.Name == "" {
			s.Name = fmt.Sprintf("constraints[%d]", state.Index)
		}
		if sizes[state.Index] > 1 {
			s.Name += fmt.Sprintf("[%d]", seen[state.Index])
		}
		seen[state.Index]++
		all = append(all, s)
	}
	return all
}

// Range returns the limits, which are infinite where there is none.
func (s Standing) Range() (lower, upper float64) {
	return (&journal.Constraint{Lower: s.Lower, Upper: s.Upper}).Limits()
}

// Limits writes them.
func (s Standing) Limits() string {
	switch lower, upper := s.Range(); {
	case lower == upper:
		return "= " + quantity(lower)
	case !number.Finite(upper):
		return "≥ " + quantity(lower)
	case !number.Finite(lower):
		return "≤ " + quantity(upper)
	default:
		return quantity(lower) + " to " + quantity(upper)
	}
}

// Quantity writes the value.
func (s Standing) Quantity() string { return quantity(float64(s.Value)) }

func quantity(value float64) string { return fmt.Sprintf("%.7g", value) }

// State says whether the constraint holds and binds. It owns up to a violation that is
// tolerated, if the value as written shows one.
func (s Standing) State() string {
	lower, upper := s.Range()
	switch nearest := math.Min(math.Max(float64(s.Value), lower), upper); {
	case s.Violated:
		return fmt.Sprintf("violated by %.3g", s.Violation)
	case quantity(nearest) != s.Quantity():
		return fmt.Sprintf("active, within %.2g", s.Tolerance)
	case s.Active:
		return "active"
	}
	return "inactive"
}

// Rate writes the multiplier, or returns "" if it is not known.
func (s Standing) Rate() string {
	if !number.Finite(float64(s.Multiplier)) {
		return ""
	}
	return fmt.Sprintf("%.4g", s.Multiplier+0)
}
