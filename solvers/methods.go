package solvers

import (
	"cmp"
	"slices"
	"strings"

	"github.com/secant-opt/secant/solvers/internal/auto"
	"github.com/secant-opt/secant/solvers/internal/lsq"
	"github.com/secant-opt/secant/solvers/internal/quasinewton"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Method names an optimizer. The empty name means [Auto].
type Method string

// The methods. [Methods] describes them.
const (
	Auto         Method = "auto"
	NGOCSSR1     Method = "ngocssr1"
	OCSSR1       Method = "ocssr1"
	BFGS         Method = "bfgs"
	DFP          Method = "dfp"
	ModifiedBFGS Method = "modified_bfgs"
	ModifiedDFP  Method = "modified_dfp"
	LBFGS        Method = "lbfgs"
	MoghrabiLM   Method = "moghrabi_lm"
	MultistepA2  Method = "multistep_a2"
	MultistepE1  Method = "multistep_e1"
	MultistepE2  Method = "multistep_e2"
	MultistepE3  Method = "multistep_e3"
	NSSR1        Method = "nssr1"
	SSR1         Method = "ssr1"

	LevenbergMarquardt Method = "levenberg_marquardt"
)

// MethodInfo describes a method.
type MethodInfo struct {
	Method         Method
	Summary        string
	TakesBounds    bool
	NeedsResiduals bool
	// TakesConstraints says that the method honours [Problem.Constraints].
	TakesConstraints bool
	// Options names the [Options] that the method has, as the protocol does.
	Options []string
}

// method is a row of the table of methods.
type method struct {
	MethodInfo
	// solve runs until something ends the run, so its error is never nil.
	solve quasinewton.Method
}

var (
	sunOptions   = []string{"sufficient_decrease", "difference_step"}
	wolfeOptions = []string{"line_search", "sufficient_decrease", "curvature", "difference_step"}
)

func wolfeAnd(options ...string) []string { return slices.Concat(wolfeOptions, options) }

var methods = []method{
	{MethodInfo{Method: Auto, TakesBounds: true, TakesConstraints: true, Summary: "chooses by what is supplied, n and the parallelism"}, plain(auto.Solve)},
	{MethodInfo{Method: NGOCSSR1, Options: sunOptions, Summary: "Sun's derivative-free scaled SR1; each gradient is one round of 2n points"}, quasinewton.NGOCSSR1},
	{MethodInfo{Method: OCSSR1, Options: sunOptions, Summary: "Sun's optimally conditioned scaled SR1, on gradients"}, quasinewton.OCSSR1},
	{MethodInfo{Method: BFGS, Options: wolfeAnd("initial_scaling"), Summary: "the standard dense quasi-Newton method"}, quasinewton.BFGS},
	{MethodInfo{Method: DFP, Options: wolfeAnd("initial_scaling"), Summary: "the Davidon-Fletcher-Powell update, with nearly exact searches"}, quasinewton.DFP},
	{MethodInfo{Method: ModifiedBFGS, Options: wolfeAnd("initial_scaling", "correction"), Summary: "BFGS with its curvature corrected by values of f"}, quasinewton.ModifiedBFGS},
	{MethodInfo{Method: ModifiedDFP, Options: wolfeAnd("initial_scaling", "correction"), Summary: "DFP with its curvature corrected by values of f"}, quasinewton.ModifiedDFP},
	{MethodInfo{Method: LBFGS, TakesBounds: true, Options: wolfeAnd("memory"), Summary: "limited-memory BFGS, for many variables"}, quasinewton.LBFGS},
	{MethodInfo{Method: MoghrabiLM, Options: wolfeAnd("initial_scaling", "memory"), Summary: "Moghrabi's limited-memory method, which updates the last direction"}, quasinewton.Moghrabi},
	{MethodInfo{Method: MultistepA2, Options: wolfeAnd("initial_scaling"), Summary: "BFGS on a quadratic curve through the last three iterates"}, quasinewton.MultistepA2},
	{MethodInfo{Method: MultistepE1, Options: wolfeAnd("initial_scaling", "centred"), Summary: "two-step BFGS on a curve fitted to the slope of f at the oldest iterate"}, quasinewton.MultistepE1},
	{MethodInfo{Method: MultistepE2, Options: wolfeAnd("initial_scaling", "centred"), Summary: "two-step BFGS on a curve fitted to the slope of f at the middle iterate"}, quasinewton.MultistepE2},
	{MethodInfo{Method: MultistepE3, Options: wolfeAnd("initial_scaling", "centred"), Summary: "two-step BFGS on a curve fitted to the slope of f at the newest iterate"}, quasinewton.MultistepE3},
	{MethodInfo{Method: NSSR1, Options: wolfeOptions, Summary: "the symmetric rank-one update, restarted from the identity"}, quasinewton.NSSR1},
	{MethodInfo{Method: SSR1, Options: wolfeOptions, Summary: "the symmetric rank-one update, restarted from an optimally scaled identity"}, quasinewton.SSR1},
	{MethodInfo{Method: LevenbergMarquardt, TakesBounds: true, TakesConstraints: true, NeedsResiduals: true, Options: []string{"difference_step"}, Summary: "a trust region for residuals, with standard errors"}, plain(lsq.Solve)},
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

// Beyond these numbers of variables a fit takes too long, and Auto is LBFGS.
const (
	mostModelled             = 128
	mostModelledWithGradient = 50
)

// choose returns the method that Auto stands for, which may be its own.
func choose(p Problem) *method {
	switch n, _ := p.free(); {
	case p.Supplies.residuals():
		return &method{findMethod(LevenbergMarquardt).MethodInfo, plain(lsq.SolveReusing)}
	case len(p.Constraints) > 0:
	case n > mostModelled, n > mostModelledWithGradient && p.Supplies.derivative():
		return &method{findMethod(LBFGS).MethodInfo, quasinewton.LBFGSInUnits}
	}
	return findMethod(Auto)
}

// plain adapts a method that reads no options.
func plain(solve func(*verify.Examiner) error) quasinewton.Method {
	return func(e *verify.Examiner, _ quasinewton.Options) error { return solve(e) }
}

// wideBounds is the ratio of positive bounds from which a fit is cheaper in logarithms.
const wideBounds = 1e3

// chooseLogarithms marks the variables that Auto searches in their logarithms unasked. A
// scale, or a bound on the gradient, is in the caller's units and rules that out.
func chooseLogarithms(p Problem, s Settings) []bool {
	if len(p.Log) > 0 || cmp.Or(s.Method, Auto) != Auto || !p.Supplies.residuals() || s.Stopping.GradientTolerance != nil {
		return p.Log
	}
	log := make([]bool, len(p.X0))
	for i, start := range p.X0 {
		lower, upper := p.bounds(i)
		log[i] = lower > 0 && vec.IsFinite(upper) && upper >= wideBounds*lower && start > lower && vec.Entry(p.Scale, i) == 0
	}
	return log
}
