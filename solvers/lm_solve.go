package solvers

import (
	"fmt"
	"math"
	"slices"
)

// fitter is the Levenberg–Marquardt method, as a trust region: see Moré, "The
// Levenberg-Marquardt Algorithm: Implementation and Theory". docs/fitting.md
// explains what is added to save evaluations and rounds.
type fitter struct {
	*run
	// free lists the variables that the bounds do not fix.
	free []int
	at   *sample
	// visits holds the last few other points tried, and seconds half of each variable's
	// second derivative of the residuals, where known. They show the curvature.
	visits  []visit
	seconds [][]float64
	// straight says that the linear model foresaw the last trial better than the curved one.
	straight bool

	// offered receives the Jacobians that the client supplies, while asksJacobian.
	jacobian, offered *jacobian
	asksJacobian      bool
	// poorSteps counts the trials that fell well short of the model, until an audit.
	poorSteps int
	// careful has differences taken on both sides, as the end of a run needs.
	careful   bool
	responses []response
	errors    residualNoise
	// weights turn a change in the residuals into what the cost sees of it.
	weights, scratchResiduals []float64

	model      *linearFit
	reflectors []float64
	// The trust region is ‖p/units‖ ≤ radius. steepest holds each column's largest norm.
	units, steepest []float64
	radius          float64
	// caution is as in [FitOptions.curvature].
	caution float64
	// measuredAt is f where the Jacobian was last measured, carries steps ago.
	// travel is the length of those that the model did not foresee exactly.
	measuredAt, travel float64
	carries            int
	// unseen is what was expected of the last step if that was too little for f to
	// show, and otherwise infinite.
	unseen float64
}

// firstRadius is modest: a long first step can leave the valley of the start.
const firstRadius = 0.3

// fitTolerance is the share of f that the model may still expect to gain at the end.
const fitTolerance = 1e-12

func solveLevenbergMarquardt(r *run) error {
	f := &fitter{
		run: r, free: r.freeVariables(), asksJacobian: r.supplies.derivative(),
		responses: make([]response, r.n), seconds: make([][]float64, r.n),
		errors: residualNoise{rounding: newRounding()},
		units:  make([]float64, r.n), steepest: make([]float64, r.n),
		radius: firstRadius, caution: 1, unseen: math.Inf(1),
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
		// Workers that have nothing else to try yet measure the curvature.
		start.stencil = f.usualStencil(start.x, min(2, max(1, (workers-1)/n)))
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
	f.at = &sample{x: t.x, f: t.f, residuals: t.residuals}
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
	if f.jacobian.origin == fromClient && f.poorSteps >= mostPoorSteps {
		f.poorSteps = math.MinInt
		if err := f.auditJacobian(); err != nil {
			return err
		}
	}
	f.chooseUnits()
	f.model = f.linearize(f.jacobian, f.at.residuals, nil, 0)
	full := f.newTrial(f.boundedStep(f.model, math.Inf(1)))
	met := f.fitToleranceMet(full)
	if met == "" && full.predicted > f.errors.norm*f.errors.norm/2*float64(f.model.loose.rank)/float64(f.m) {
		if goesOn, err := f.advance(full); goesOn || err != nil {
			return err
		}
	}
	switch f.jacobian.origin {
	case updated:
		// Only a Jacobian of this point's own can show that steps have stopped working.
		f.careful, f.jacobian.origin = f.careful || met != "", outdated
		return nil
	case oneSided:
		silenced := slices.ContainsFunc(f.free, func(j int) bool { return f.responses[j].idle && f.steepest[j] > 0 })
		if met == "" || silenced {
			if found, err := f.findNoise(); found || err != nil {
				return err
			}
		}
		f.careful, f.jacobian.origin, f.radius = true, outdated, max(f.radius, 1e-2)
		return nil
	}
	return f.examineFit(full, met)
}

// chooseUnits shapes the trust region. Units of each variable's size keep a weak one
// from running away, and Moré's, which even out the columns, suit narrow valleys.
// These lie between the two.
func (f *fitter) chooseUnits() {
	var logs, count float64
	for j := range f.units {
		f.units[j] = f.size(f.at.x, j)
		if !f.responses[j].turns {
			f.steepest[j] = max(f.steepest[j], f.weighted(f.jacobian.column(j)))
		}
		if effect := math.Log(f.steepest[j] * f.units[j]); isFinite(effect) {
			logs, count = logs+effect, count+1
		}
	}
	for j, unit := range f.units {
		if effect := math.Log(f.steepest[j] * unit); isFinite(effect) {
			f.units[j] *= clamp(math.Exp(0.3*(logs/count-effect)), 0.1, 10)
		}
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
	if expected == 0 {
		return fmt.Sprintf("the cost is %.6g, and no further step would lower it", f.at.f)
	}
	if expected <= max(fitTolerance*f.at.f, f.errors.arithmetic*f.errors.arithmetic) {
		return fmt.Sprintf("the cost is %.6g, and a further step would lower it by only %.2g", f.at.f, expected)
	}
	if step := f.relativeStep(f.at.x, full.step, 1); f.at.f <= exactFit*f.f0 && step <= shortStep {
		return fmt.Sprintf("the cost fell from %.6g to %.3g, and the next relative step is only %.2g", f.f0, f.at.f, step)
	}
	return ""
}
