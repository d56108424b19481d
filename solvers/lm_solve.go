package solvers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// fitter is the Levenberg–Marquardt method, as a trust region: see Moré, "The
// Levenberg-Marquardt Algorithm: Implementation and Theory". docs/fitting.md
// explains what is added to save evaluations and rounds.
type fitter struct {
	*run
	// free lists the variables that the bounds do not fix.
	free []int
	at   *sample
	// neighbour is the last other point tried: the one before at, or a rejected step.
	neighbour *sample

	// offered receives the Jacobians that the client supplies, while asksJacobian.
	jacobian, offered *jacobian
	asksJacobian      bool
	// careful has differences taken on both sides, as the end of a run needs.
	careful   bool
	responses []response
	errors    residualNoise
	// weights turn a change in the residuals into what the cost sees of it.
	weights, scratchResiduals []float64

	model linearFit
	// The trust region is ‖p/units‖ ≤ radius.
	units  []float64
	radius float64
	// caution is as in [FitOptions.curvature].
	caution float64
	// decrease is the last step's. unseen is what was expected of the last step if
	// that was too little for f to show, and otherwise infinite.
	decrease, unseen float64
}

// fitTolerance is the share of f that the model may still expect to gain at the end.
const fitTolerance = 1e-12

func solveLevenbergMarquardt(r *run) error {
	f := &fitter{
		run: r, asksJacobian: r.supplies.derivative(),
		responses: make([]response, r.n), errors: residualNoise{rounding: newRounding()},
		units: make([]float64, r.n), radius: 1, caution: 1, decrease: math.Inf(1), unseen: math.Inf(1),
	}
	for j := range r.n {
		if !r.fixed(j) {
			f.free = append(f.free, j)
		}
	}
	err := f.begin()
	for err == nil {
		err = f.iterate()
	}
	return err
}

// begin evaluates the start, beside its stencil if there are workers for both.
func (f *fitter) begin() error {
	start := &fitTrial{sample: sample{x: slices.Clone(f.x0), g: make([]float64, f.n)}}
	var stencils []*fitStencil
	if workers, n := f.parallelism(), len(f.free); !f.asksJacobian && n%workers != 0 {
		start.stencil = f.usualStencil(start.x, 1)
		stencils = append(stencils, start.stencil)
	}
	for attempt := 1; ; attempt++ {
		if err := f.evaluateRound([]*fitTrial{start}, stencils); err != nil {
			return err
		}
		if !failed(start.f) {
			break
		}
		if attempt == startAttempts || math.IsInf(f.lastFailure.value, 0) {
			return f.failedStart()
		}
		stencils = nil
	}
	f.f0 = start.f
	f.jacobian = newJacobian(f.m, f.n)
	f.weights, f.scratchResiduals = make([]float64, f.m), make([]float64, f.m)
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
	f.neighbour, f.at = f.at, &sample{x: t.x, f: t.f, residuals: t.residuals}
	f.jacobian.origin = outdated
	if f.asksJacobian && f.offered != nil && f.offered.origin == fromClient {
		f.jacobian, f.offered = f.offered, f.jacobian
	}
	f.weighNoise()
	if t.stencil != nil {
		return f.differentiate(t.stencil)
	}
	return nil
}

// iterate builds the model at the current point, and steps or examines the point.
func (f *fitter) iterate() error {
	if f.jacobian.origin == outdated {
		if err := f.differentiate(f.usualStencil(f.at.x, f.sides())); err != nil {
			return err
		}
	}
	f.chooseUnits()
	f.factor(f.caution)
	full := f.newTrial(f.boundedStep(f.model.c, math.Inf(1)))
	met := f.fitToleranceMet(full)
	if met == "" && full.predicted > f.errors.norm*f.errors.norm/2*float64(f.model.loose.rank)/float64(f.m) {
		if goesOn, err := f.advance(full); goesOn || err != nil {
			return err
		}
	}
	if f.jacobian.origin < twoSided {
		// Only a Jacobian of this point's own can show that steps have stopped working.
		f.careful = f.careful || met != "" || f.jacobian.origin == oneSided
		if f.jacobian.origin == oneSided {
			f.radius = max(f.radius, 1e-2)
		}
		f.jacobian.origin = outdated
		return nil
	}
	return f.examineFit(full, met)
}

// chooseUnits measures each variable's steps against its size.
func (f *fitter) chooseUnits() {
	for j := range f.units {
		size := f.size(f.at.x, j)
		f.units[j] = size
	}
}

// fitToleranceMet says which tolerance holds, given the undamped step, or returns "".
func (f *fitter) fitToleranceMet(full *fitTrial) string {
	expected := max(full.predicted, 0)
	if f.settings.Stopping.hasTolerance() {
		s := standing{step: full.step, decrease: expected}
		s.weigh(f.run, f.at.x, f.model.gradient, nil)
		return f.toleranceMet(f.at, s)
	}
	const exactFit, shortStep = 1e-14, 1e-8
	if expected <= max(fitTolerance*f.at.f, f.errors.arithmetic*f.errors.arithmetic) {
		return fmt.Sprintf("the cost is %.6g, and a further step would lower it by only %.2g", f.at.f, expected)
	}
	if step := f.relativeStep(f.at.x, full.step, 1); f.at.f <= exactFit*f.f0 && step <= shortStep {
		return fmt.Sprintf("the cost fell from %.6g to %.3g, and the next relative step is only %.2g", f.f0, f.at.f, step)
	}
	return ""
}

// advance tries shorter and shorter steps until one is accepted or the Jacobian is
// to be taken anew. It returns false if steps have stopped working.
func (f *fitter) advance(full *fitTrial) (goesOn bool, err error) {
	if err := f.mayIterate(); err != nil {
		return false, err
	}
	if full.predicted <= significant*f.errors.cost && f.jacobian.origin >= twoSided {
		return f.stepUnseen(full)
	}
	least := f.errors.cost
	if !f.settings.Stopping.hasTolerance() {
		least = max(least, fitTolerance*f.at.f)
	}
	for rejected := false; ; rejected = true {
		b := f.findBending()
		first := f.propose(f.radius, b)
		// A radius that no failure has earned must not end the run.
		for !rejected && first.predicted <= 100*least && f.radius < full.length {
			f.radius *= 4
			first = f.propose(f.radius, b)
		}
		if worthwhile := first.predicted > least; !worthwhile {
			return false, nil
		}
		if f.jacobian.origin == updated && first.predicted < 0.1*min(f.decrease, f.at.f)/f.stencilRounds() {
			f.jacobian.origin = outdated
			return true, nil
		}
		trials, stencils := f.plan(first, b)
		if err := f.evaluateRound(trials, stencils); err != nil {
			return false, err
		}
		best := slices.MinFunc(trials, func(a, b *fitTrial) int { return cmp.Compare(a.f, b.f) })
		if best.stencil == nil && first.stencil != nil && first.f-best.f < 0.3*min(f.at.f-best.f, first.f) {
			best = first
		}
		ratio := (f.at.f - best.f) / best.predicted
		if ratio > 1e-3 {
			return true, f.accept(best, first, ratio)
		}
		if f.jacobian.origin == updated {
			f.jacobian.origin = outdated
			if !failed(best.f) {
				f.neighbour = &best.sample
			}
			return true, nil
		}
		shortest := slices.MinFunc(trials, func(a, b *fitTrial) int { return cmp.Compare(a.length, b.length) })
		f.radius, f.caution = min(f.radius, shortest.length)*0.5, 1
		if rejected || ratio < -10 {
			f.radius /= 2
		}
		if failed(shortest.f) {
			continue
		}
		f.neighbour = &shortest.sample
		if f.jacobian.origin == oneSided && f.withinStencil(shortest.step) {
			return false, nil
		}
	}
}

// withinStencil reports whether a step is so short that one-sided differences, if
// they were sound, could not have misjudged it.
func (f *fitter) withinStencil(p []float64) bool {
	for _, j := range f.free {
		if math.Abs(p[j]) > max(f.jacobian.intervals[j], firstInterval*f.span(f.at.x, j)) {
			return false
		}
	}
	return true
}

// stencilRounds is the cost of a new Jacobian, in waits for the workers.
func (f *fitter) stencilRounds() float64 {
	return max(1, math.Ceil(float64(len(f.free))/float64(f.parallelism())))
}

// accept moves to a trial, whose decrease was ratio times what was predicted.
func (f *fitter) accept(t, first *fitTrial, ratio float64) error {
	excess, along := f.departure(f.at, &t.sample)
	was := f.jacobian.origin
	nonlinearity := f.weighted(excess) / norm(f.model.shifted(make([]float64, len(f.model.c)), t.step))
	switch {
	case ratio < 0.25 && was != updated:
		f.radius = t.length / 2
	case ratio > 0.75:
		f.radius = max(f.radius, t.length*clamp(0.1/nonlinearity, 2, 100))
	case t != first:
		f.radius = t.length
	}
	if !(f.radius < 1e100) {
		f.radius = 1e100
	}
	if ratio > 1.1 {
		f.caution = max(f.caution/4, 1e-4)
	} else if ratio < 0.5 {
		f.caution = min(f.caution*4, 1)
	}
	f.decrease, f.unseen = f.at.f-t.f, math.Inf(1)
	if f.decrease > max(0.01*f.at.f, 100*f.errors.cost) && t.length > 1e-3 {
		f.careful = false
	}
	if t.stencil == nil && !f.asksJacobian && !f.careful && ratio > 0.5 {
		if f.weighted(excess) > significant*f.errors.norm {
			factor := 1.0
			if was != updated {
				factor = 1.0
			}
			for _, j := range f.free {
				floats.AddScaled(f.jacobian.column(j), factor*along[j], excess)
			}
		}
		if err := f.moveTo(t); err != nil {
			return err
		}
		if allFinite(f.jacobian.data) {
			f.jacobian.origin = updated
		}
	} else if err := f.moveTo(t); err != nil {
		return err
	}
	return f.iterated()
}

// stepUnseen takes a step whose gain is below the noise in f. The residuals still
// show the way, so such steps go on for as long as they keep shrinking.
func (f *fitter) stepUnseen(full *fitTrial) (moved bool, err error) {
	if shrinking := full.predicted < 0.8*f.unseen; !shrinking || full.length == 0 {
		return false, nil
	}
	f.unseen = full.predicted
	trials, stencils := f.plan(full, nil)
	if err := f.evaluateRound(trials, stencils); err != nil || full.f > f.at.f+significant*f.errors.cost {
		return false, err
	}
	if err := f.moveTo(full); err != nil {
		return false, err
	}
	return true, f.iterated()
}
