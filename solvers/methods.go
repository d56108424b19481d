package solvers

import (
	"slices"
	"strings"
)

// Method names an optimizer. The empty name means [Auto].
type Method string

// The methods. [Methods] describes them.
const (
	Auto     Method = "auto"
	NGOCSSR1 Method = "ngocssr1"
	OCSSR1   Method = "ocssr1"
	BFGS     Method = "bfgs"
)

// MethodInfo describes a method.
type MethodInfo struct {
	Method         Method
	Summary        string
	TakesBounds    bool
	NeedsResiduals bool
	// Options names the [Options] that the method has, as the protocol does.
	Options []string
}

// method is a row of the table of methods.
type method struct {
	MethodInfo
	// solve runs until something ends the run, so its error is never nil.
	solve func(*run) error
}

var (
	sunOptions   = []string{"sufficient_decrease", "difference_step"}
	wolfeOptions = []string{"line_search", "sufficient_decrease", "curvature", "initial_scaling", "difference_step"}
)

var methods = []method{
	{MethodInfo{Method: Auto, Summary: "chooses by what is supplied, n and the parallelism"}, nil},
	{MethodInfo{Method: NGOCSSR1, Options: sunOptions, Summary: "Sun's derivative-free scaled SR1; each gradient is one round of 2n points"}, solveNGOCSSR1},
	{MethodInfo{Method: OCSSR1, Options: sunOptions, Summary: "Sun's optimally conditioned scaled SR1, on gradients"}, solveOCSSR1},
	{MethodInfo{Method: BFGS, Options: wolfeOptions, Summary: "the standard dense quasi-Newton method"}, solveBFGS},
}

// Methods describes every method.
func Methods() []MethodInfo {
	infos := make([]MethodInfo, len(methods))
	for i, m := range methods {
		infos[i] = m.MethodInfo
		infos[i].Options = slices.Clone(m.Options)
	}
	return infos
}

func findMethod(name Method) *method {
	i := slices.IndexFunc(methods, func(m method) bool { return m.Method == name })
	if i < 0 {
		return nil
	}
	return &methods[i]
}

// methodNames lists the methods that pass keep, for messages.
func methodNames(keep func(MethodInfo) bool) string {
	var names []string
	for _, m := range methods {
		if keep(m.MethodInfo) {
			names = append(names, string(m.Method))
		}
	}
	return strings.Join(names, ", ")
}

// choose returns the method that Auto stands for.
func choose(p Problem) *method {
	if p.Supplies.derivative() {
		return findMethod(BFGS)
	}
	return findMethod(NGOCSSR1)
}
