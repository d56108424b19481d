// Package constrained is the search for a problem with constraints: sequential quadratic
// programming in a trust region, on a regression of every output. docs/constraints.md explains it.
package constrained

import (
	"errors"
	"fmt"

	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Methods are the searches without constraints that go on along the active ones.
type Methods struct {
	// Own suits the objective, and Fit takes residuals.
	Own, Fit func(*verify.Examiner) error
}

// search is the state of one constrained search.
type search struct {
	*verify.Examiner
	methods Methods
	// seen holds the recent points that did not fail, oldest first.
	seen   []*point
	centre *point
	// failures counts the points that failed.
	failures int
	// supplied says that the objective gives the derivative of every output.
	supplied bool

	// A step z moves variable i by z[i]·radius·units[i], and the trust region is ‖z‖ ≤ 1.
	units  []float64
	radius float64
	// evening is the logarithm of each unit over its variable's size.
	evening []float64
	// pinned is an orthonormal basis of the moves that the linear constraints rule out.
	pinned [][]float64
	model  *model.Blend

	// sizes holds the change in each constrained value over a move of one unit, and noises
	// the measured error in each output, once there is a measurement.
	sizes, noises []float64
	// levels holds the least that each size, or violation if larger, has been.
	levels []float64
	// grains holds the spacing of any hidden grid that each lies on.
	grains []float64
	// penalty is the merit's price for a violation of 1, and never below leastPrice. multipliers
	// are the latest estimates for the constrained values.
	penalty, leastPrice float64
	multipliers         []float64
	// errors holds how far the model missed each constrained value over the last step, of length erredOver.
	errors    []float64
	erredOver float64

	// interrupted is the job's error, once it has ended the search.
	interrupted error
	watch       watch
	review      review
}

// errResume has the search go on from its centre.
var errResume = errors.New("the search goes on")

// Solve runs until something ends the search, so its error is never nil.
func Solve(e *verify.Examiner, methods Methods) error {
	s := &search{Examiner: e, methods: methods, supplied: e.HasDerivative(), evening: make([]float64, e.N())}
	s.review.strictness = 1
	defer s.describe()
	for err := s.open(e.StartPoint()); ; err = s.iterate() {
		if err != nil && !errors.Is(err, errResume) {
			return err
		}
	}
}

func (s *search) describe() {
	data := "values"
	if s.supplied {
		data = "values and supplied derivatives"
	}
	s.Describe(fmt.Sprintf("sequential quadratic programming on a model of %s, in rounds of %d", data, s.width()))
}

// iterate fits the model and acts on it.
func (s *search) iterate() error {
	if len(s.pinned) == s.N() {
		return s.examineOnlyPoint()
	}
	if !s.fit() {
		return s.examine(false)
	}
	step := s.bestStride(1)
	looks := s.lookouts(step)
	doubtful := !s.supplied && len(looks) > 0 && looks[0].doubt > doubtLimit
	calm, w := s.calm(step), &s.watch
	if s.Gridded() && !doubtful && s.visited(s.place(s.centre.X, step.z)) {
		return s.examine(true)
	}
	if stuck := s.stuck(); stuck || (calm && (!doubtful || w.calm >= 2)) {
		return s.examine(!stuck)
	}
	if w.calm++; !calm {
		w.calm = 0
	}
	if err := s.MayIterate(); err != nil {
		return err
	}
	if width := s.width(); width > 1 {
		return s.advance(step, s.fanOut(step, looks, width), doubtful && width <= s.N()/2)
	}
	// With one point to spend, it goes to a step unless the slopes may be to blame for a poor or short one.
	if doubtful && w.looks < s.N() && (w.poor || calm || (step.length < shortStride && !w.good)) {
		return s.explore(looks[0])
	}
	if calm {
		return s.examine(true)
	}
	return s.advance(step, [][]float64{s.place(s.centre.X, step.z)}, doubtful)
}
