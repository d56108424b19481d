package solvers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/auto"
	"github.com/secant-opt/secant/solvers/internal/constrained"
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/lsq"
	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Constraint keeps a quantity within limits. The quantity is the sum of Coefficients[i]·x[i]
// if there are any, and otherwise the objective gives it in its answers' Constraints. No
// point that is asked for breaks a constraint of the first kind.
type Constraint struct {
	// Lower and Upper are nil or infinite for no limit. Equal ones make an equality.
	Lower, Upper *float64
	Coefficients []float64
	// Name is used in messages.
	Name string
	// Tolerance is the violation that still counts as feasible. If it is nil, it follows
	// the quantity's size, digits and noise.
	Tolerance *float64
}

// ConstraintState is how one constrained value stands at a point.
type ConstraintState struct {
	// Index is the place of its constraint in [Problem.Constraints].
	Index int
	// Violation is how far Value lies outside the limits, or 0. Up to Tolerance it is feasible.
	Value, Violation, Tolerance float64
	// Active says that the value rests on a limit.
	Active bool
	// Multiplier is the rate at which the least f changes as that limit is raised, and 0
	// for an inactive constraint. It is NaN unless the run ended at a minimum. A linear
	// equality has one only if derivatives are supplied, since no point ever leaves it.
	Multiplier float64
}

// A constrained search factors dense matrices many times for each step.
const (
	mostConstrainedVariables = 100
	mostConstraints          = eval.MostConstraints
)

func (c Constraint) limits() (lower, upper float64) {
	return vec.ValueOr(c.Lower, math.Inf(-1)), vec.ValueOr(c.Upper, math.Inf(1))
}

func (c Constraint) linear() bool { return len(c.Coefficients) > 0 }

// constraintName is what messages call constraint k.
func (p Problem) constraintName(k int) string {
	if name := p.Constraints[k].Name; name != "" {
		return fmt.Sprintf("%.100q", name)
	}
	return fmt.Sprintf("constraint %d", k)
}

func (p Problem) validateConstraints() error {
	if len(p.Constraints) == 0 {
		return nil
	}
	if n, _ := p.free(); n > mostConstrainedVariables {
		return eval.Invalid("constraints", "can be honoured in up to %d variables that are not fixed, but there are %d", mostConstrainedVariables, n)
	}
	if len(p.Constraints) > mostConstraints {
		return eval.Invalid("constraints", "has %d entries, and the limit is %d", len(p.Constraints), mostConstraints)
	}
	names := space.New(space.Variables{Start: p.X0, Names: p.Names})
	for k, c := range p.Constraints {
		field := fmt.Sprintf("constraints[%d]", k)
		switch lower, upper := c.limits(); {
		case !(lower < math.Inf(1)):
			return eval.Invalid(field+".lower", "is %g; it must be a number below infinity", lower)
		case !(upper > math.Inf(-1)):
			return eval.Invalid(field+".upper", "is %g; it must be a number above minus infinity", upper)
		case lower > upper:
			return eval.Invalid(field+".lower", "is %g, above its upper limit %g", lower, upper)
		}
		if err := cmp.Or(
			eval.CheckLength(field+".coefficients", len(c.Coefficients), len(p.X0)),
			checkEach(field+".coefficients", c.Coefficients, "finite", vec.IsFinite),
			checkAmount(field+".tolerance", c.Tolerance),
		); err != nil {
			return err
		}
		for i, a := range c.Coefficients {
			if lower, upper := p.bounds(i); a != 0 && vec.Entry(p.Resolution, i) > 0 && lower != upper {
				return eval.Invalid(field, "is linear in %s, which has a resolution, so rounding could break it; drop the resolution, or compute the constraint beside f", names.Name(i))
			}
		}
	}
	return nil
}

// computedConstraints are those that the objective answers.
func (p Problem) computedConstraints() (computed []eval.Constraint) {
	for k, c := range p.Constraints {
		if lower, upper := c.limits(); !c.linear() {
			computed = append(computed, eval.Constraint{Index: k, Name: p.constraintName(k), Lower: lower, Upper: upper, Tolerance: c.Tolerance})
		}
	}
	return computed
}

// leastShare of its start keeps a variable positive that can no longer be searched in its logarithm.
const leastShare = 1e-12

// withLinearConstraints adds them to some variables. A sum is not linear in logarithms, so its
// variables are searched as they are.
func (p Problem) withLinearConstraints(v space.Variables) space.Variables {
	for _, c := range p.Constraints {
		if !c.linear() {
			continue
		}
		lower, upper := c.limits()
		v.Linear = append(v.Linear, space.Linear{Coefficients: c.Coefficients, Lower: lower, Upper: upper})
		for i, log := range v.Log {
			if lower, upper := p.bounds(i); log && c.Coefficients[i] != 0 {
				if len(v.Lower) == 0 {
					v.Lower = vec.Fill(make([]float64, len(p.X0)), math.Inf(-1))
				}
				v.Log, v.Lower = slices.Clone(v.Log), slices.Clone(v.Lower)
				if v.Log[i] = false; !vec.IsFinite(lower) {
					v.Lower[i] = leastShare * min(p.X0[i], upper)
				}
			}
		}
	}
	return v
}

// linearNames names some of the linear constraints, which are counted among themselves.
func (p Problem) linearNames(chosen func(j int) bool) string {
	var indexes []int
	j := 0
	for k, c := range p.Constraints {
		if c.linear() {
			if j++; chosen(j - 1) {
				indexes = append(indexes, k)
			}
		}
	}
	return space.NameFew(indexes, p.constraintName)
}

// noteMovedStart says which linear constraints the caller's start broke.
func (p Problem) noteMovedStart(s *eval.Search) {
	linear := p.variables().Linear
	broken := p.linearNames(func(j int) bool {
		value, rounding := linear[j].At(p.X0)
		return math.Abs(polytope.Violation(value, linear[j].Lower, linear[j].Upper)) > rounding
	})
	if broken != "" && len(s.Conflict()) == 0 {
		s.Note("the start was moved to meet %s", broken)
	}
}

// solveConstrained carries out a search on a problem with constraints.
func (r *run) solveConstrained(e *verify.Examiner) error {
	if conflict := e.Conflict(); len(conflict) > 0 {
		return eval.Ended(Infeasible, "infeasible: no point within the bounds meets the linear constraints, so none was evaluated; the conflict is in %s",
			r.problem.linearNames(func(j int) bool { return slices.Contains(conflict, j) }))
	}
	methods := constrained.Methods{Own: auto.Solve, Fit: lsq.SolveReusing}
	if e.Fits() {
		methods.Own = lsq.SolveReusing
	}
	return constrained.Solve(e, methods)
}

// constraintStates describes a search's best point. Only a minimum has multipliers.
func (p Problem) constraintStates(s *eval.Search, atMinimum bool) (states []ConstraintState) {
	best, limits := s.Best(), s.Limits()
	if len(p.Constraints) == 0 || (eval.Failed(best.F) && len(s.Conflict()) == 0) {
		return nil
	}
	x, computed, linear := s.UserPoint(best.X), 0, len(limits)
	add := func(k, place int, value, tolerance float64) {
		lower, upper := p.Constraints[k].limits()
		state := ConstraintState{Index: k, Value: value, Tolerance: tolerance, Multiplier: math.NaN()}
		if !math.IsNaN(value) {
			state.Violation = math.Abs(polytope.Violation(value, lower, upper))
		}
		state.Active = state.Violation <= tolerance && min(value-lower, upper-value) <= tolerance
		if contacts := s.Contacts(); atMinimum && contacts != nil {
			state.Active, state.Multiplier = contacts[place].Active || state.Active && lower == upper, contacts[place].Multiplier
		}
		states = append(states, state)
	}
	for k, c := range p.Constraints {
		switch {
		case c.linear():
			value, rounding := space.Linear{Coefficients: c.Coefficients}.At(x)
			add(k, linear, value, max(vec.ValueOr(c.Tolerance, 0), s.LinearTolerance(best.X, linear-len(limits)), rounding))
			linear++
		case eval.Failed(best.F):
			add(k, 0, math.NaN(), vec.ValueOr(c.Tolerance, 0))
		default:
			for ; computed < len(limits) && limits[computed].Index == k; computed++ {
				add(k, computed, best.Constraints[computed], s.Tolerance(computed, best.Constraints[computed]))
			}
		}
	}
	return states
}

// constrainedDoubles is the memory of a constrained search's points, models and subproblems.
func constrainedDoubles(p Problem, outputs int) float64 {
	if len(p.Constraints) == 0 {
		return 0
	}
	free, _ := p.free()
	n, m := float64(len(p.X0)), float64(len(p.Constraints)+outputs+1)
	points, copies := float64(constrained.MostPoints(free)), 8.0
	if probe.Small(m, float64(free)) {
		copies = 18 // each texture has a regression
	}
	contacts := float64(polytope.MostContacts(free) + free)
	return points*(copies*m+8*n+3*points) + 24*m*n + 2*contacts*(n+min(m, 2*mostConstraints)+contacts)
}
