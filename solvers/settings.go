package solvers

// Settings says how to minimise. The zero value runs [Auto] with its defaults.
type Settings struct {
	Method   Method
	Options  Options
	Stopping Stopping
	// Search says whether the nearest minimum is wanted, or the lowest. Seed chooses the
	// starts of a [Global] one.
	Search Search
	Seed   uint64
	// Confidence, between 0 and 1, asks for [Result.Intervals] at that level.
	Confidence *float64
	// Parallelism is how many points can be evaluated at once; nil means 1.
	Parallelism *int
	// ParallelismChanges replace it at round boundaries, in order.
	ParallelismChanges []ParallelismChange
	// ReturnInverseHessian asks for [Result.InverseHessian].
	ReturnInverseHessian bool
	// Progress, if set, is called after each iteration. An error ends the run,
	// as one from the objective does.
	Progress func(Progress) error
}

// ParallelismChange sets the parallelism of the rounds after AfterRound.
type ParallelismChange struct {
	AfterRound  int
	Parallelism int
}

// Stopping holds the rules that end a run; nil means unset. With no tolerance
// set, each method applies a rule of its own that does not depend on the units of
// f. Setting any replaces that rule. A tolerance of 0 is never met.
type Stopping struct {
	// GradientTolerance bounds the Euclidean norm of the projected gradient, taken with
	// respect to the logarithm of a variable in [Problem.Log].
	GradientTolerance *float64
	// StepTolerance bounds the method's full step, relative to each variable.
	StepTolerance *float64
	// ValueTolerance bounds the last and the expected decrease, relative to |f|.
	ValueTolerance *float64
	// Target ends the run once f is at or below it.
	Target *float64
	// MaxEvaluations counts differences too. The default is 1000(n+1), and n times
	// that again for intervals and a likelihood's errors.
	MaxEvaluations *int
	// MaxIterations has no default.
	MaxIterations *int
}

// Progress reports the end of an iteration.
type Progress struct {
	Iterations, Evaluations, Rounds int
	// F is the value at X, the best point so far. X is valid only during the call,
	// and must not be changed.
	F float64
	X []float64
	// Constraints holds their states at X, without multipliers.
	Constraints []ConstraintState
}
