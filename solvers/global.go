package solvers

import (
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/global"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Search is how widely a minimum is sought. The empty name means [Local].
type Search string

// The searches.
const (
	// Local is one search, downhill from the start.
	Local Search = "local"
	// Global is many, from the start and from all over the bounds.
	Global Search = "global"
)

// Minimum is a place at which searches of a [Global] run ended.
type Minimum struct {
	X []float64
	F float64
	// Searches counts those that reached it, or were dropped on their way into it.
	Searches int
	// Verified says that X passed the examination that a success needs.
	Verified bool
}

func validateSearch(p Problem, s Settings) error {
	switch s.Search {
	case "", Local:
		return nil
	case Global:
	default:
		return eval.Invalid("search", "%q is unknown; the searches are %s and %s", s.Search, Local, Global)
	}
	var open []int
	for i := range p.X0 {
		if lower, upper := p.bounds(i); (!vec.IsFinite(lower) || !vec.IsFinite(upper)) && vec.Entry(p.Scale, i) == 0 {
			open = append(open, i)
		}
	}
	if len(open) > 0 {
		names := space.New(space.Variables{Start: p.X0, Names: p.Names})
		return eval.Invalid("search", "is global, which needs finite bounds (lower, upper) on each variable, or a scale that says how far from the start to look; there is neither for %s", names.NameAll(open))
	}
	if m := findMethod(s.Method); m != nil && !m.TakesBounds {
		if _, bounded := p.free(); bounded {
			return eval.Invalid("method", "%s cannot honour bounds (lower, upper), so a global search with it needs a scale in their place; these can: %s", m.Method, methodNames(func(m MethodInfo) bool { return m.TakesBounds }))
		}
	}
	return nil
}

// search returns the search whose best point is the answer, and how it ended.
func (r *run) search() (*verify.Examiner, error) {
	if r.settings.Search != Global {
		return r.searchLocally()
	}
	first, drawn := r.newSearch(r.problem), r.problem
	startNotes := slices.Clone(first.Notes())
	drawn.Log = drawnInLogarithms(r.problem)
	report := global.Run(global.Plan{
		Job: r.job, Seed: r.settings.Seed, First: first, Solve: r.solve,
		Descent: func(x []float64) *verify.Examiner {
			p := r.problem
			p.X0 = x
			return r.newSearch(p)
		},
		Explorer:    func() *verify.Examiner { return r.newSearch(drawn) },
		Constrained: slices.ContainsFunc(r.problem.Constraints, func(c Constraint) bool { return len(c.Coefficients) == 0 }),
		Allowance:   r.searchAllowance(first.N()),
	})
	for _, m := range report.Minima {
		r.result.Minima = append(r.result.Minima, Minimum(m))
	}
	r.result.SearchValues = report.Values
	for _, note := range startNotes {
		report.Answer.Note("%s", note)
	}
	return report.Answer, report.End
}

// searchAllowance is the part of a given budget that a global search in n variables may spend, so
// that the uncertainties get the rest. It is 0 if they need nothing, or more than it can spare.
func (r *run) searchAllowance(n int) int {
	// In units of n(n+1) evaluations, an ordinary minimum takes about so many. A hard one gets a margin.
	const forCurvature, forProfiles, margin = 3, 7, 4
	// The search keeps at least two thirds.
	const mostShare = 3
	units := 0
	if r.problem.Likelihood {
		units += forCurvature
	}
	if r.settings.Confidence != nil {
		units += forProfiles
	}
	budget := r.settings.Stopping.MaxEvaluations
	cost := units * n * (n + 1)
	if budget == nil || cost == 0 || cost > *budget/mostShare {
		return 0
	}
	return *budget - min(margin*cost, *budget/mostShare)
}

// drawnInLogarithms marks the variables whose starts are spread evenly over their decades.
// Unless the caller has chosen, they are those whose positive bounds span several.
func drawnInLogarithms(p Problem) []bool {
	if len(p.Log) > 0 || slices.ContainsFunc(p.Constraints, func(c Constraint) bool { return len(c.Coefficients) > 0 }) {
		return p.Log
	}
	log := make([]bool, len(p.X0))
	for i := range log {
		lower, upper := p.bounds(i)
		log[i] = lower > 0 && vec.IsFinite(upper) && upper >= wideBounds*lower
	}
	return log
}

// mostWorkers is the greatest parallelism that the run will have.
func (s Settings) mostWorkers() int {
	most := vec.ValueOr(s.Parallelism, 1)
	for _, change := range s.ParallelismChanges {
		most = max(most, change.Parallelism)
	}
	return most
}

// searchDoubles is the memory of all the searches, given that of one.
func searchDoubles(p Problem, s Settings, _ int, one float64) float64 {
	if s.Search != Global {
		return one
	}
	free, _ := p.free()
	return global.Doubles(len(p.X0), free, s.mostWorkers(), p.Supplies.derivative(), one)
}
