package solvers

import (
	"cmp"
	"slices"
	"strings"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/quasinewton"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Options tunes a method; a nil or empty field takes the default of the method's
// paper. An option that the method does not have is refused.
type Options struct {
	// LineSearch chooses the search of the methods that use Wolfe's conditions.
	LineSearch LineSearch
	// SufficientDecrease is Wolfe's c₁, in (0, ½).
	SufficientDecrease *float64
	// Curvature is Wolfe's c₂, in (c₁, 1).
	Curvature *float64
	// InitialScaling scales the first inverse Hessian as Shanno and Phua do.
	InitialScaling *bool
	// DifferenceStep is the first difference interval relative to x, in (0, 1).
	DifferenceStep *float64
	// Memory is the number of pairs that [LBFGS] keeps, or the η of [MoghrabiLM],
	// from 1 to 1000.
	Memory *int
	// Centred makes [MultistepE1] to [MultistepE3] independent of the origin of x.
	Centred *bool
	// Correction is the direction in which [ModifiedBFGS] and [ModifiedDFP]
	// correct the change in the gradient.
	Correction Correction
}

const mostMemory = 1000

// Correction is the vector u of the modified secant equation, y* = y + θu/sᵀu.
type Correction = quasinewton.Correction

// The choices of u.
const (
	AlongStep           = quasinewton.AlongStep
	AlongGradientChange = quasinewton.AlongGradientChange
)

// LineSearch is a way to choose the length of a step.
type LineSearch = quasinewton.LineSearch

// The line searches.
const (
	WeakWolfe   = quasinewton.WeakWolfe
	StrongWolfe = quasinewton.StrongWolfe
)

// given lists the options that are set, by their names in the protocol.
func (o Options) given() []string {
	var names []string
	note := func(name string, set bool) {
		if set {
			names = append(names, name)
		}
	}
	note("line_search", o.LineSearch != "")
	note("sufficient_decrease", o.SufficientDecrease != nil)
	note("curvature", o.Curvature != nil)
	note("initial_scaling", o.InitialScaling != nil)
	note("difference_step", o.DifferenceStep != nil)
	note("memory", o.Memory != nil)
	note("centred", o.Centred != nil)
	note("correction", o.Correction != "")
	return names
}

func (o Options) validate(m *method) error {
	for _, name := range o.given() {
		if !slices.Contains(m.Options, name) {
			has := "it has no options"
			if len(m.Options) > 0 {
				has = "its options are " + strings.Join(m.Options, ", ")
			}
			return eval.Invalid("options."+name, "is not an option of method %s; %s", m.Method, has)
		}
	}
	if !slices.Contains([]LineSearch{"", WeakWolfe, StrongWolfe}, o.LineSearch) {
		return eval.Invalid("options.line_search", "%q is not a line search", o.LineSearch)
	}
	if !slices.Contains([]Correction{"", AlongStep, AlongGradientChange}, o.Correction) {
		return eval.Invalid("options.correction", "%q is neither %s nor %s", o.Correction, AlongStep, AlongGradientChange)
	}
	if memory := vec.ValueOr(o.Memory, 1); memory < 1 || memory > mostMemory {
		return eval.Invalid("options.memory", "is %d; it must be from 1 to %d", memory, mostMemory)
	}
	c1 := vec.ValueOr(o.SufficientDecrease, quasinewton.DefaultSufficientDecrease)
	return cmp.Or(
		checkBetween("options.sufficient_decrease", o.SufficientDecrease, 0, 0.5),
		checkBetween("options.curvature", o.Curvature, c1, 1),
		checkBetween("options.difference_step", o.DifferenceStep, 0, 1),
	)
}
