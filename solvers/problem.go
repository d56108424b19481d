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
