package solvers

// Problem describes the function to minimise. Only X0 is required. Each other
// slice is empty or has one entry for each variable.
type Problem struct {
	// X0 is the start. If it is outside the bounds it is moved inside.
	X0 []float64
	// Supplies says what the objective's answers hold.
	Supplies Supplies
	// Lower and Upper bound every point asked for. They may be infinite.
	Lower, Upper []float64
	// Scale is the size of a large change in each variable; 0 if unknown.
	Scale []float64
	// Resolution is the smallest change in each variable that the function can
	// see; 0 for full precision. Points are whole multiples of it.
	Resolution []float64
	// Names are used in messages.
	Names []string
	// Noise and RelativeNoise give the error in f, or in each residual, as an
	// amount and a fraction. If both are nil it is measured when it matters.
	Noise, RelativeNoise *float64
	// Fit says how residuals become f.
	Fit FitOptions
}

// Supplies is what an objective can compute at a point.
type Supplies int

// What an objective can compute.
const (
	Value Supplies = iota
	ValueAndGradient
	Residuals
	ResidualsAndJacobian
)

func (s Supplies) residuals() bool  { return s == Residuals || s == ResidualsAndJacobian }
func (s Supplies) derivative() bool { return s == ValueAndGradient || s == ResidualsAndJacobian }

// Settings says how to minimise. The zero value runs [Auto] with its defaults.
type Settings struct {
	Method   Method
	Options  Options
	Stopping Stopping
	// Parallelism is how many points can be evaluated at once; nil means 1.
	Parallelism *int
	// ParallelismChanges replace it at round boundaries, in order.
	ParallelismChanges []ParallelismChange
	// InverseHessian asks for [Result.InverseHessian].
	InverseHessian bool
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
	// GradientTolerance bounds the Euclidean norm of the projected gradient.
	GradientTolerance *float64
	// StepTolerance bounds the method's full step, relative to each variable.
	StepTolerance *float64
	// ValueTolerance bounds the last and the expected decrease, relative to |f|.
	ValueTolerance *float64
	// Target ends the run once f is at or below it.
	Target *float64
	// MaxEvaluations counts differences too. The default is 1000(n+1).
	MaxEvaluations *int
	// MaxIterations has no default.
	MaxIterations *int
}

// Progress reports the end of an iteration.
type Progress struct {
	Iterations, Evaluations, Rounds int
	// F is the lowest value so far, found at X. X is valid only during the call,
	// and must not be changed.
	F float64
	X []float64
}
