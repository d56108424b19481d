package solvers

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
	// for an inactive constraint. It is NaN unless the run ended at a minimum.
	Multiplier float64
}
