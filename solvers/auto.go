package solvers

import (
	"fmt"
	"math"

	"github.com/secant-opt/secant/solvers/internal/taylor"
	"github.com/secant-opt/secant/solvers/internal/trust"
)

// modelSearch is Auto's own method: a trust region on a Taylor series fitted to the
// points seen, in a frame that follows the curvature. docs/auto.md explains it.
type modelSearch struct {
	*run
	free   []int
	frame  *frame
	centre *sample
	// seen holds the recent points that did not fail, oldest first.
	seen []*sample

	model *taylor.Model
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

// Beyond these numbers of variables a fit takes too long, and Auto is LBFGS.
const (
	mostModelled             = 128
	mostModelledWithGradient = 50
)

// choose returns the method that Auto stands for, which may be its own.
func choose(p Problem) *method {
	switch n := len(p.X0); {
	case p.Supplies.residuals():
		return findMethod(LevenbergMarquardt)
	case n > mostModelled, n > mostModelledWithGradient && p.Supplies.derivative():
		return findMethod(LBFGS)
	}
	return findMethod(Auto)
}

func solveByModel(r *run) error {
	a := &modelSearch{run: r, free: r.freeVariables(), centre: newSample(r.n), noiseCeiling: math.Inf(1)}
	copy(a.centre.x, r.x0)
	defer a.describe()
	err := a.open()
	if err == nil {
		r.inverseHessian = a.invertHessian
	}
	a.watch.mark = a.centre.f
	for err == nil {
		err = a.iterate()
	}
	return err
}

// describe says in the result how the search was set up.
func (a *modelSearch) describe() {
	data := "values"
	if a.centre.supplied {
		data = "values and supplied gradients"
	}
	a.strategy = fmt.Sprintf("a trust region on a model of %s, in rounds of %d", data, a.width())
	if a.sigma() > 1e-10*max(math.Abs(a.centre.f), a.fall(a.centre)) && a.centre.f != 0 && !failed(a.centre.f) {
		a.strategy += fmt.Sprintf(", allowing for noise of about %.2g", a.sigma())
	}
}

// iterate fits the model and acts on it.
func (a *modelSearch) iterate() error {
	if !a.fit() {
		return a.rest(standing{decrease: math.Inf(1)}, true)
	}
	s := a.bestStride()
	now := a.standing(s)
	if calm, stuck := a.atRest(now); calm || stuck || a.watch.discords >= mostDiscords<<min(a.examiner.count, 20) {
		return a.rest(now, stuck)
	}
	if err := a.mayIterate(); err != nil {
		return err
	}
	twin, width := a.twin(s), a.width()
	switch {
	case twin != nil && width == 1:
		return a.visitWith(nil, twin)
	case twin != nil:
		return a.advance(s, a.fanOut(s, width-1), twin, false)
	case width > 1 || a.centre.supplied:
		return a.advance(s, a.fanOut(s, width), nil, false)
	}

	// With one point to spend, it goes to a step unless the slopes are to blame for
	// a poor or short one, or the noise would hide its gain.
	distance := max(0.3, a.clearing())
	p := a.probes(a.centre.x, distance/2)[0]
	doubtful := p.doubt > 1
	if (doubtful && (a.poor || s.length < 0.15) && a.looks < len(a.free)) || (s.gain < a.sigma() && a.looks < 2) {
		return a.explore(a.look(p, distance))
	}
	s = a.embolden(s)
	return a.advance(s, a.fanOut(s, 1), nil, doubtful)
}
