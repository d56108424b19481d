// Package quasinewton holds the methods of the five papers: their metrics, the line
// searches, and Sun's methods. docs/methods describes each.
package quasinewton

import "github.com/secant-opt/secant/solvers/internal/verify"

// Options are those of package solvers, which says what each means.
type Options struct {
	LineSearch         LineSearch
	SufficientDecrease *float64
	Curvature          *float64
	InitialScaling     *bool
	DifferenceStep     *float64
	Memory             *int
	Centred            *bool
	Correction         Correction
}

// Correction is the vector u of the modified secant equation, y* = y + θu/sᵀu.
type Correction string

// The choices of u.
const (
	AlongStep           Correction = "along_step"
	AlongGradientChange Correction = "along_gradient_change"
)

// LineSearch is a way to choose the length of a step.
type LineSearch string

// The line searches.
const (
	WeakWolfe   LineSearch = "weak_wolfe"
	StrongWolfe LineSearch = "strong_wolfe"
)

// run is a search by one of these methods.
type run struct {
	*verify.Examiner
	options Options
	// units are those in which a limited-memory method works, or nil.
	units []float64
}

// Method runs a search until something ends it, so its error is never nil.
type Method func(*verify.Examiner, Options) error

// The methods.
var (
	NGOCSSR1 Method = func(e *verify.Examiner, o Options) error { return newSun(&run{Examiner: e, options: o}, true).solve() }
	OCSSR1   Method = func(e *verify.Examiner, o Options) error { return newSun(&run{Examiner: e, options: o}, false).solve() }

	BFGS         = descending(newBFGS)
	DFP          = descending(newDFP)
	ModifiedBFGS = descending(newModifiedBFGS)
	ModifiedDFP  = descending(newModifiedDFP)
	LBFGS        = descending(newLBFGS)
	// LBFGSInUnits works in the variables' own units if its first gradient shows that they differ.
	LBFGSInUnits = descending(newLBFGSInUnits)
	Moghrabi     = descending(newMoghrabi)
	MultistepA2  = descending(newMultistep(noAnchor))
	MultistepE1  = descending(newMultistep(0))
	MultistepE2  = descending(newMultistep(1))
	MultistepE3  = descending(newMultistep(2))
	NSSR1        = descending(newNSSR1)
	SSR1         = descending(newSSR1)
)

// descending makes a method from a descent's constructor.
func descending(build func(*run) descent) Method {
	return func(e *verify.Examiner, o Options) error {
		r := &run{Examiner: e, options: o}
		return build(r).solve(r)
	}
}
