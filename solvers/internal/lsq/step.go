package lsq

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// advance tries shorter and shorter steps until one is accepted or the Jacobian is
// to be taken anew. It returns false if steps have stopped working.
func (f *fitter) advance(full *fitTrial) (goesOn bool, err error) {
	if err := f.MayIterate(); err != nil {
		return false, err
	}
	if full.predicted <= probe.Significant*f.Noise().Cost && f.Jacobian().Origin() >= probe.TwoSided {
		return f.stepUnseen(full)
	}
	least := f.Noise().Cost
	if !f.HasTolerance() {
		least = max(least, fitTolerance*f.at.F)
	}
	var rejected *fitTrial
	for {
		c := f.newCurvedFit()
		first := f.propose(f.radius, c)
		// A radius that no failure has earned must not end the run.
		for rejected == nil && first.predicted <= worthwhile*least && f.radius < min(full.length, widestRadius) {
			f.radius = max(4*f.radius, 1/widestRadius)
			first = f.propose(f.radius, c)
		}
		if gains := first.predicted > least; !gains || (rejected != nil && slices.Equal(first.X, rejected.X)) {
			return false, nil
		}
		if f.Jacobian().Origin() == probe.Carried && !f.keepsPace(first) {
			f.Jacobian().Mark(probe.Outdated)
			return true, nil
		}

		trials, stencils := f.plan(first, c)
		if err := f.evaluateRound(trials, stencils); err != nil {
			return false, err
		}
		best := f.bestTrial(trials)
		f.chooseModel(best, c)
		if f.ratio(best) < goodRatio {
			f.poorSteps++
		}
		if f.ratio(best) > acceptedRatio {
			return true, f.accept(best, first, c)
		}
		if f.Jacobian().Origin() == probe.Carried {
			// The fault is the Jacobian's.
			f.Jacobian().Mark(probe.Outdated)
			f.rememberTrial(best)
			return true, nil
		}

		shortest := slices.MinFunc(trials, func(a, b *fitTrial) int { return cmp.Compare(a.length, b.length) })
		f.radius, f.caution = min(f.radius, shortest.length)/2, 1
		if rejected != nil || f.ratio(best) < -blunder {
			f.radius /= 2
		}
		if shortest != first {
			f.rememberTrial(first)
		}
		f.rememberTrial(shortest)
		rejected = shortest
		if f.Jacobian().Origin() == probe.OneSided && !eval.Failed(shortest.F) && f.withinStencil(shortest.step) {
			return false, nil
		}
	}
}

// chooseModel has the next step taken on the model that was nearer the truth.
func (f *fitter) chooseModel(t *fitTrial, c *curvedFit) {
	linear, curved := f.at.F-f.model.decrease(t.step), f.Cost().Of(c.residuals(t.step))
	f.straight = !c.flat() && math.Abs(linear-t.F) < math.Abs(curved-t.F)
}

// ratio is a trial's decrease in f over the predicted one.
func (f *fitter) ratio(t *fitTrial) float64 { return (f.at.F - t.F) / t.predicted }

// bestTrial returns the lowest trial, or the first if that is nearly as low and has
// brought its own differences.
func (f *fitter) bestTrial(trials []*fitTrial) *fitTrial {
	first, best := trials[0], slices.MinFunc(trials, func(a, b *fitTrial) int { return cmp.Compare(a.F, b.F) })
	if best.stencil == nil && first.stencil != nil && first.F-best.F < nearlyBest*min(f.at.F-best.F, first.F) {
		return first
	}
	return best
}

// stencilRounds is the cost of a new Jacobian, in waits for the workers.
func (f *fitter) stencilRounds() float64 {
	return max(1, math.Ceil(float64(f.N())/float64(f.Parallelism())))
}

// keepsPace reports whether a step on a carried Jacobian promises a fair share of
// what each round has gained since the Jacobian was measured, its own included.
// Long steps far from there are not worth the risk of another valley.
func (f *fitter) keepsPace(t *fitTrial) bool {
	rounds, carries := f.stencilRounds(), float64(f.carries)
	pace := min(math.Log(f.measuredAt/f.at.F), mostLogDecrease) / (rounds + carries)
	promise := -math.Log1p(-min(t.predicted/f.at.F, 1))
	if near := f.travel == 0 || f.travel+t.length <= 1; !near {
		return false
	}
	return promise >= fairPace*pace && carries <= 2*(rounds+1)
}

// withinStencil reports whether a step is so short that one-sided differences, if
// they were sound, could not have misjudged it.
func (f *fitter) withinStencil(p []float64) bool {
	return !f.anyVariable(func(j int) bool {
		return math.Abs(p[j]) > max(f.Jacobian().Intervals()[j], probe.FirstInterval*f.Span(f.at.X, f.Axis(j)))
	})
}

// accept moves to a trial. If the model predicted it well and no differences came with
// it, the Jacobian is carried along.
func (f *fitter) accept(t, first *fitTrial, c *curvedFit) error {
	ratio := f.ratio(t)
	excess := floats.SubTo(make([]float64, f.M()), t.Residuals, c.residuals(t.step))
	misfit := f.Weighted(excess) / max(f.Weighted(floats.SubTo(make([]float64, f.M()), t.Residuals, f.at.Residuals)), vec.Tiny)
	f.resize(t, t != first, misfit)
	if f.at.F-t.F > max(realGain*f.at.F, worthwhile*f.Noise().Cost) && t.length > carefulLength {
		f.careful = false
	}
	if f.Jacobian().Origin() == probe.OneSided && ratio < fairRatio && !f.outruns(t.step, f.Jacobian()) {
		f.careful = true // the step is as small as the differences' own bias
	}
	f.unseen = math.Inf(1)

	left := visit{Sample: f.at}
	if f.carries++; f.Jacobian().Origin() != probe.Carried {
		f.measuredAt, f.carries, f.travel = f.at.F, 1, 0
		if f.curves() {
			left.jacobian = f.Jacobian().Clone()
		}
	}
	f.remember(left)
	if misfit > exactMisfit {
		f.travel += t.length
	}
	asPredicted := ratio > fairRatio && ratio < mostPredictedRatio
	carried := t.stencil == nil && !f.TrustsJacobian() && !f.careful && (asPredicted || first.stencil != nil)
	if carried {
		if first.stencil != nil {
			// The first trial's differences were taken nearby.
			f.rememberTrial(first)
			c = f.newCurvedFit()
			floats.SubTo(excess, t.Residuals, c.residuals(t.step))
		}
		c.carry(t.step, excess)
		if carried = vec.AllFinite(f.Jacobian().Data()); !carried {
			clear(f.Jacobian().Data())
		}
	}
	if err := f.moveTo(t); err != nil {
		return err
	}
	if carried {
		f.Jacobian().Mark(probe.Carried)
	}
	return f.Iterated()
}

// resize adapts the radius and the caution to an accepted trial, given the share of
// the change in its residuals that the model missed.
func (f *fitter) resize(t *fitTrial, spare bool, misfit float64) {
	ratio := f.ratio(t)
	switch {
	case ratio < poorRatio && f.Jacobian().Origin() != probe.Carried:
		f.radius = t.length / 2
	case ratio > goodRatio:
		growth := vec.Clamp(aimedMisfit/misfit, 2, mostGrowth)
		f.radius = min(max(min(f.radius, 4*t.length), growth*t.length), widestRadius)
	case spare:
		f.radius = t.length
	}
	if ratio > cautiousRatio {
		f.caution = max(f.caution/cautionStep, leastCaution)
	} else if ratio < fairRatio {
		f.caution = min(f.caution*cautionStep, 1)
	}
}

// stepUnseen takes a step whose gain is below the noise in f. The residuals still
// show the way, so such steps go on for as long as they keep shrinking.
func (f *fitter) stepUnseen(full *fitTrial) (moved bool, err error) {
	if shrinking := full.predicted < unseenPace*f.unseen; !shrinking || full.length == 0 {
		return false, nil
	}
	f.unseen = full.predicted
	trials, stencils := f.plan(full, nil)
	if err := f.evaluateRound(trials, stencils); err != nil || full.F > f.at.F+probe.Significant*f.Noise().Cost {
		return false, err
	}
	if err := f.moveTo(full); err != nil {
		return false, err
	}
	return true, f.Iterated()
}
