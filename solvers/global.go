package solvers

import (
	"github.com/secant-opt/secant/solvers/internal/eval"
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

func validateSearch(_ Problem, s Settings) error {
	if s.Search != "" && s.Search != Local {
		return eval.Invalid("search", "%q is not offered", s.Search)
	}
	return nil
}

// search returns the search whose best point is the answer, and how it ended.
func (r *run) search() (*verify.Examiner, error) { return r.searchLocally() }

// searchDoubles is the memory of all the searches, given that of one.
func searchDoubles(_ Problem, _ Settings, _ int, one float64) float64 { return one }
