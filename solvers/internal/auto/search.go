// Package auto is the default search for a function that gives values.
package auto

import (
	"fmt"
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// modelSearch is Auto's own method: a trust region on a Taylor series fitted to the
// points seen, in a frame that follows the curvature. docs/auto.md explains it.
type modelSearch struct {
	*verify.Examiner
	frame  *frame
	centre *eval.Sample
	// seen holds the recent points that did not fail, oldest first.
	seen []*eval.Sample

	model *model.Model
	// local is the model's quadratic at the centre, and slope its gradient's norm.
	local trust.Quadratic
	slope float64
	// spread is the model's unit of doubt: a share of how f varies in the region.
	spread float64
	// zoom is the logarithm of how much further than usual a quadratic should hold.
	// It grows as good steps close in on a minimum.
	zoom float64

	// misses counts the steps in a row that fell short, and looks the probes since
	// the last step. poor says that the last point was such a step, and refused that
	// it failed.
	misses, looks int
	poor, refused bool
	// decrease is that of the last step.
	decrease float64
	// noiseCeiling is the largest gain that unnoticed noise could hide.
	noiseCeiling float64
	watch        watch
}

// Solve runs until something ends the search, so its error is never nil.
func Solve(r *verify.Examiner) error {
	a := &modelSearch{Examiner: r, centre: eval.NewSample(r.N()), noiseCeiling: math.Inf(1)}
	a.centre.X = r.StartPoint()
	defer a.describe()
	err := a.open()
	a.watch.mark = a.centre.F
	for err == nil {
		err = a.iterate()
	}
	return err
}

// describe says in the result how the search was set up.
func (a *modelSearch) describe() {
	data := "values"
	if a.centre.Supplied {
		data = "values and supplied gradients"
	}
	a.Describe(fmt.Sprintf("a trust region on a model of %s, in rounds of %d", data, a.width()))
	if a.sigma() > reportedNoise*max(math.Abs(a.centre.F), a.ValueScale(a.centre)) && a.centre.F != 0 && !eval.Failed(a.centre.F) {
		a.Describe(a.Strategy() + fmt.Sprintf(", allowing for noise of about %.2g", a.sigma()))
	}
}

// iterate fits the model and acts on it.
func (a *modelSearch) iterate() error {
	if !a.fit() {
		return a.Conclude(a.centre, verify.Standing{Decrease: math.Inf(1)})
	}
	s := a.bestStride()
	now := a.standing(s)
	if a.atRest(now) {
		return a.rest(now)
	}
	if err := a.MayIterate(); err != nil {
		return err
	}
	twin, width := a.twin(s), a.width()
	switch {
	case twin != nil && width == 1:
		return a.visitWith(nil, twin)
	case twin != nil:
		return a.advance(s, a.fanOut(s, width-1), twin, false)
	case width > 1 || a.centre.Supplied:
		return a.advance(s, a.fanOut(s, width), nil, false)
	}

	// With one point to spend, it goes to a step unless the slopes are to blame for
	// a poor or short one, or the noise would hide its gain.
	distance := max(lookDistance, a.clearing())
	p := a.probes(a.centre.X, distance/2)[0]
	doubtful := p.doubt > 1
	if (doubtful && (a.poor || s.length < shortStride) && a.looks < a.N()) || (s.gain < a.sigma() && a.looks < 2) {
		return a.explore(a.look(p, distance))
	}
	s = a.embolden(s)
	return a.advance(s, a.fanOut(s, 1), nil, doubtful)
}
