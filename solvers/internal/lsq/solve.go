// Package lsq is the default search for a function that gives residuals.
package lsq

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// fitter is the Levenberg–Marquardt method, as a trust region: see Moré, "The
// Levenberg-Marquardt Algorithm: Implementation and Theory". docs/fitting.md
// explains what is added to save evaluations and rounds.
type fitter struct {
	*verify.Examiner
	startSizes []float64
	at         *eval.Sample
	// visits holds the last few other points tried, which show the curvature.
	visits []visit
	// straight says that the linear model predicted the last trial better than the curved one.
	straight bool

	// offered receives the Jacobians that the client supplies, if those are trusted.
	offered *probe.Jacobian
	// poorSteps counts the trials that fell well short of the model, until an audit.
	poorSteps int
	// careful has differences taken on both sides, as the end of a run needs.
	careful bool

	model      *linearFit
	reflectors []float64
	// The trust region is ‖p/units‖ ≤ radius. steepest holds each column's largest norm.
	units, steepest []float64
	radius          float64
	// caution is as in [eval.Cost.Curvature].
	caution float64
	// measuredAt is f where the Jacobian was last measured, carries steps ago.
	// travel is the length of those that the model did not predict exactly.
	measuredAt, travel float64
	carries            int
	// unseen is what was expected of the last step if that was too little for f to
	// show, and otherwise infinite.
	unseen      float64
	lowestTrial float64
	// marks holds the progress at the last few measured Jacobians.
	marks []mark
	// weary says that noisy residuals have already been seen to gain nothing of meaning.
	weary bool
}

func newFitter(e *verify.Examiner) *fitter {
	return &fitter{
		Examiner: e, startSizes: e.Scales(), units: make([]float64, e.N()), steepest: make([]float64, e.N()),
		radius: firstRadius, caution: 1, unseen: math.Inf(1),
	}
}

// Solve runs until something ends the search, so its error is never nil.
func Solve(e *verify.Examiner) error {
	f := newFitter(e)
	err := f.begin()
	for err == nil {
		err = f.iterate()
	}
	return err
}

// begin evaluates the start, beside its stencil if there are workers for both.
func (f *fitter) begin() error {
	start := &fitTrial{Sample: eval.Sample{X: f.StartPoint(), G: make([]float64, f.N())}}
	var stencils []*probe.Stencil
	if workers, n := f.Parallelism(), f.N(); !f.TrustsJacobian() && n%workers != 0 {
		// Workers that have nothing else to try yet measure the curvature.
		start.stencil = f.AxisStencil(start.X, min(2, max(1, (workers-1)/n)))
		stencils = append(stencils, start.stencil)
	}
	if err := f.evaluateRound([]*fitTrial{start}, stencils); err != nil {
		return err
	}
	if err := f.SettleStart(&start.Sample, func() error { return f.evaluateRound([]*fitTrial{start}, nil) }); err != nil {
		return err
	}
	return f.moveTo(start)
}

func (f *fitter) sides() int {
	if f.careful {
		return 2
	}
	return 1
}

// moveTo makes an evaluated trial the current point, with any Jacobian that came with it.
func (f *fitter) moveTo(t *fitTrial) error {
	f.at = &eval.Sample{X: t.X, F: t.F, Residuals: t.Residuals}
	f.Jacobian().Mark(probe.Outdated)
	if f.TrustsJacobian() && f.offered != nil && f.offered.Origin() == probe.Supplied {
		f.offered = f.SwapJacobian(f.offered)
	}
	f.Weigh(f.at)
	if t.stencil != nil {
		return f.differentiate(t.stencil)
	}
	return nil
}

// differentiate takes the Jacobian at the current point from a stencil.
func (f *fitter) differentiate(s *probe.Stencil) error {
	assumed, known := f.Noise().Norm, f.NoiseKnown(f.at.F)
	err := f.Differentiate(f.at, s, f.careful)
	if !known && f.NoiseKnown(f.at.F) && f.Noise().Norm > probe.MuchNoisier*assumed {
		f.forgetShape()
	}
	return err
}

// forgetShape drops what passed for slope and curvature, and may have been noise.
func (f *fitter) forgetShape() {
	f.visits, f.radius = nil, max(f.radius, firstRadius)
	clear(f.steepest)
}

// iterate builds the model at the current point, and steps or has the point examined.
func (f *fitter) iterate() error {
	if f.Jacobian().Origin() == probe.Outdated {
		if err := f.differentiate(f.AxisStencil(f.at.X, f.sides())); err != nil {
			return err
		}
	}
	if f.Jacobian().Origin() == probe.Supplied && f.poorSteps >= mostPoorSteps {
		f.poorSteps = math.MinInt
		if err := f.CheckJacobian(f.at, false); err != nil {
			return err
		}
	}
	f.chooseUnits()
	f.model = f.linearize(f.Jacobian(), f.at.Residuals, nil, 0)
	full := f.newTrial(f.boundedStep(f.model, math.Inf(1)))
	now := f.standing(full)
	if f.crawls(full) {
		// Standard errors mean nothing while the residuals still hold a signal. Long steps may find it.
		if f.Meaningful(f.at, full.predicted) {
			return f.Conclude(f.at, now)
		} else if f.Scatter(f.at) > leastScatter {
			now.Negligible = f.negligible()
			return f.Conclude(f.at, now)
		}
	}
	calm, sigma := f.calm(full, now), f.Noise().Norm
	if !calm && full.predicted > sigma*sigma/2*float64(f.model.loose.rank)/float64(f.M()) {
		if goesOn, err := f.advance(full); goesOn || err != nil {
			return err
		}
	}
	return f.rest(now, calm)
}

// rest takes a better Jacobian, since only the best can show that steps have stopped
// working, and then has the point examined.
func (f *fitter) rest(now verify.Standing, calm bool) error {
	origin := f.Jacobian().Origin()
	if origin == probe.Carried {
		f.careful = f.careful || calm
		f.Jacobian().Mark(probe.Outdated)
		return nil
	}
	silenced := f.anyVariable(func(j int) bool { return f.Axis(j).Idle && f.steepest[j] > 0 })
	if origin != probe.Supplied && (!calm || silenced) {
		if found, err := f.FindNoise(f.at); found || err != nil {
			f.forgetShape()
			return err
		}
	}
	if origin != probe.OneSided {
		return f.Conclude(f.at, now)
	}
	f.careful, f.radius = true, max(f.radius, carefulRadius)
	f.Jacobian().Mark(probe.Outdated)
	return nil
}

// chooseUnits shapes the trust region. Units of each variable's size keep a weak one
// from running away, and Moré's, which even out the columns, suit narrow valleys.
// These lie between the two.
func (f *fitter) chooseUnits() {
	var logs, count float64
	for j := range f.units {
		f.units[j] = f.Size(f.at.X, j)
		if !f.Axis(j).Turns {
			f.steepest[j] = max(f.steepest[j], f.Weighted(f.Jacobian().Column(j)))
		}
		if effect := math.Log(f.steepest[j] * f.units[j]); vec.IsFinite(effect) {
			logs, count = logs+effect, count+1
		}
	}
	for j, unit := range f.units {
		if effect := math.Log(f.steepest[j] * unit); vec.IsFinite(effect) {
			f.units[j] *= vec.Clamp(math.Exp(evenness*(logs/count-effect)), 1.0/mostEvening, mostEvening)
		}
	}
}

func (f *fitter) anyVariable(holds func(j int) bool) bool {
	return slices.ContainsFunc(f.Axes(), func(r *probe.Reading) bool { return holds(r.Axis) })
}
