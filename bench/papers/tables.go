package main

import (
	"github.com/secant-opt/secant/internal/problems"
	"github.com/secant-opt/secant/solvers"
)

// table compares methods on one paper's problems.
type table struct {
	name, title string
	suite       func() problems.Suite
	entries     []entry
}

// entry is a method as a paper ran it, with the total that the paper prints, or a
// baseline that the paper lacks.
type entry struct {
	label, paper string
	method       solvers.Method
	options      solvers.Options
}

var (
	defaults = solvers.Options{}
	scaled   = solvers.Options{InitialScaling: new(true)}
	centred  = solvers.Options{Centred: new(true)}
)

func memory(m int) solvers.Options { return solvers.Options{Memory: &m} }

func dahwiBFGS(scaling bool) solvers.Options {
	return solvers.Options{LineSearch: solvers.StrongWolfe, Curvature: new(0.1), InitialScaling: &scaling}
}

var tables = []table{
	{"dahwi", "Dahwi, Hassan and Ameen", problems.Dahwi, []entry{
		{"BFGS, the paper's settings", "2718 (1131)", solvers.BFGS, dahwiBFGS(false)},
		{"MODIFIED_BFGS", "2549 (1044)", solvers.ModifiedBFGS, defaults},
		{"DFP", "3903 (1074)", solvers.DFP, defaults},
		{"MODIFIED_DFP", "3309 (1061)", solvers.ModifiedDFP, defaults},
		{"BFGS, the paper's search, scaled", "", solvers.BFGS, dahwiBFGS(true)},
		{"MODIFIED_BFGS, scaled", "", solvers.ModifiedBFGS, scaled},
		{"MODIFIED_DFP, corrected along s", "", solvers.ModifiedDFP, solvers.Options{Correction: solvers.AlongStep}},
		{"BFGS, defaults", "", solvers.BFGS, defaults},
	}},
	{"limited-memory", "Moghrabi, limited memory", problems.Moghrabi, []entry{
		{"LBFGS, memory 1", "", solvers.LBFGS, memory(1)},
		{"LBFGS, memory 3", "86401", solvers.LBFGS, memory(3)},
		{"LBFGS, memory 5", "", solvers.LBFGS, memory(5)},
		{"LBFGS, memory 10", "", solvers.LBFGS, defaults},
		{"MOGHRABI_LM, η = 1", "76164", solvers.MoghrabiLM, defaults},
		{"MOGHRABI_LM, η = 2", "77364", solvers.MoghrabiLM, memory(2)},
		{"MOGHRABI_LM, η = 3", "92105", solvers.MoghrabiLM, memory(3)},
	}},
	{"multistep", "Moghrabi, multi-step", problems.Moghrabi, []entry{
		{"BFGS", "27494", solvers.BFGS, defaults},
		{"MULTISTEP_A2", "", solvers.MultistepA2, defaults},
		{"MULTISTEP_E1", "23864", solvers.MultistepE1, defaults},
		{"MULTISTEP_E2", "23003", solvers.MultistepE2, defaults},
		{"MULTISTEP_E3", "22417", solvers.MultistepE3, defaults},
		{"MULTISTEP_E1, centred", "", solvers.MultistepE1, centred},
		{"MULTISTEP_E2, centred", "", solvers.MultistepE2, centred},
		{"MULTISTEP_E3, centred", "", solvers.MultistepE3, centred},
	}},
	{"sr1", "Hassan, Monsi and Leong", problems.Hassan, []entry{
		{"SSR1", "1772 (1207), 26 solved", solvers.SSR1, defaults},
		{"NSSR1", "16 solved", solvers.NSSR1, defaults},
		{"BFGS", "", solvers.BFGS, defaults},
	}},
}
