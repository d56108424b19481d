package eval

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Search is one local search's handle on a job.
type Search struct {
	*space.Space
	job *Job
	// wait returns once the request has been served.
	wait    func() error
	request request
	// share is the number of workers that a driver has given it, or 0.
	share int

	ranking ranking
	// gauges are those of the constrained values, and strictBest is the best point that broke none.
	gauges     []Gauge
	strictBest Sample
	contacts   []Contact
	// startValue is f at the start, and highest the highest finite value so far.
	startValue, highest float64
	lastFailure         Failure

	evaluations, iterations int
	strategy                string
	notes                   []string
}

// NewSearch adds a search to the job. Its rounds go out at once, unless a driver shares them.
func (j *Job) NewSearch(variables *space.Space) *Search {
	s := &Search{Space: variables, job: j, ranking: newRanking(variables.StartPoint()), highest: math.Inf(-1), strategy: "differences"}
	if j.terms.Derivative {
		s.strategy = "supplied derivatives"
	}
	s.wait = func() error { return j.Serve(s) }
	j.searches = append(j.searches, s)
	return s
}

// Evaluate has a batch evaluated. The values are valid until the next call.
func (s *Search) Evaluate(b Batch) ([]float64, error) {
	if b.Size == 0 {
		return nil, context.Cause(s.job.ctx)
	}
	s.request.Batch = b
	if err := cmp.Or(s.wait(), s.checkBounded()); err != nil {
		return nil, err
	}
	return s.request.values, nil
}

func (s *Search) point(i int, x []float64) {
	s.request.Place(i, x)
	if !s.request.Admitted {
		s.Admit(x)
	}
}

// settleRequest takes in the answers that a round brought.
func (s *Search) settleRequest() {
	r := &s.request
	for _, f := range r.values {
		if s.evaluations++; vec.IsFinite(f) {
			s.highest = max(s.highest, f)
		}
	}
	if r.firstFailure >= 0 {
		s.lastFailure = r.failure
	}
	if r.lowest < 0 {
		return
	}
	if place := s.ranking.admit(r.lowestExcess, r.values[r.lowest]); place != nil {
		place.X = slices.Grow(place.X[:0], s.N())[:s.N()]
		s.point(r.lowest, place.X)
		place.Residuals, r.lowestResiduals = r.lowestResiduals, place.Residuals
		if r.constraints != nil {
			place.Constraints = r.constraints[r.lowest]
			s.keepStrictBest()
		}
	}
}

// checkBounded ends a search that has left its start behind in the rounding.
func (s *Search) checkBounded() error {
	// Beyond these, squares soon overflow.
	const abyss, farAway = -1e150, 1e17
	f := s.Best().F
	if s.Infeasibility() > 0 {
		return nil
	}
	if f < abyss && f < 2*s.startValue && s.job.counts.Rounds > 1 {
		return Ended(Unbounded, "f appears unbounded below: it fell to %.6g", f)
	}
	if f < 0 {
		for i, v := range s.Best().X {
			if math.Abs(s.UserValue(i, v)) > farAway*max(1, s.Scale(i), s.UserValue(i, 0)) {
				return Ended(Unbounded, "f appears unbounded below: it fell to %.6g as %s ran away to %.6g", f, s.Name(i), s.UserValue(i, v))
			}
		}
	}
	return nil
}

// Lowest is the index of the lowest answer so far in the latest batch, or -1.
func (s *Search) Lowest() int { return s.request.lowest }

// StartValue is f at the start.
func (s *Search) StartValue() float64 { return s.startValue }

// Highest is the highest finite value that the search has seen.
func (s *Search) Highest() float64 { return s.highest }

// Evaluations counts the search's own points.
func (s *Search) Evaluations() int { return s.evaluations }

// Iterations counts the search's own steps.
func (s *Search) Iterations() int { return s.iterations }

// M is the number of residuals, once some have been given.
func (s *Search) M() int { return s.job.m }

// Cost says how residuals become f.
func (s *Search) Cost() *Cost { return &s.job.terms.Cost }

// HasDerivative reports whether the objective offers a gradient or Jacobian.
func (s *Search) HasDerivative() bool { return s.job.terms.Derivative }

// Spacing is the gap between the values of f that can be seen near one, or 0.
func (s *Search) Spacing(f float64) float64 { return s.job.digits.Spacing(f) }

// Parallelism is the search's share of the workers in the next round.
func (s *Search) Parallelism() int {
	return cmp.Or(s.share, max(1, s.job.Workers()/max(1, s.job.running)))
}

// MayIterate ends the search if the job's budget of iterations is spent.
func (s *Search) MayIterate() error {
	if j := s.job; j.counts.Iterations >= j.terms.MaxIterations {
		return j.spent(IterationLimit, j.terms.MaxIterations, "iteration")
	}
	return context.Cause(s.job.ctx)
}

// Iterated counts an iteration and reports it.
func (s *Search) Iterated() error {
	j := s.job
	s.iterations++
	if j.counts.Iterations++; j.terms.Progress == nil {
		return nil
	}
	return j.terms.Progress(j.counts, j.Leader())
}

// Restarted counts a time that the method threw its curvature away.
func (s *Search) Restarted() { s.job.counts.Restarts++ }

// Note adds a remark to the result's message, once.
func (s *Search) Note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(s.notes, note) {
		s.notes = append(s.notes, note)
	}
}

// Notes returns the remarks.
func (s *Search) Notes() []string { return s.notes }

// Describe sets the result's account of how the method was set up.
func (s *Search) Describe(strategy string) { s.strategy = strategy }

// Strategy returns that account.
func (s *Search) Strategy() string { return s.strategy }

// Await has the search's requests wait for a driver, which must pass it to [Job.Serve].
func (s *Search) Await(served func() error) { s.wait = served }

// Fork adds a search that starts at x, with this one's scales.
func (s *Search) Fork(x []float64) *Search { return s.job.NewSearch(s.From(x)) }
