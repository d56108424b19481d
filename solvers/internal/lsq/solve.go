// Package lsq is the default search for a function that gives residuals.
package lsq

import (
	"fmt"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// fitter is the Levenberg–Marquardt method, as a trust region: see Moré, "The
// Levenberg-Marquardt Algorithm: Implementation and Theory". docs/fitting.md
// explains what is added to save evaluations and rounds.
type fitter struct {
	*verify.Examiner
	// free lists the variables that the bounds do not fix.
	free []int
	at   *eval.Sample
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
	unseen      float64
	lowestTrial float64
	uncertainty Fit
}

// firstRadius is modest: a long first step can leave the valley of the start.
const firstRadius = 0.3

// fitTolerance is the share of f that the model may still expect to gain at the end.
const fitTolerance = 1e-12

// Solve runs until something ends the search, so its error is never nil.
func Solve(r *verify.Examiner) (Fit, error) {
	f := &fitter{
		Examiner: r, free: r.FreeVariables(), asksJacobian: r.HasDerivative(),
		responses: make([]response, r.N()), seconds: make([][]float64, r.N()),
		errors: residualNoise{rounding: eval.NewDigits()},
		units:  make([]float64, r.N()), steepest: make([]float64, r.N()),
		radius: firstRadius, caution: 1, unseen: math.Inf(1),
	}
	err := f.begin()
	for err == nil {
		err = f.iterate()
	}
	return f.uncertainty, err
}

// begin evaluates the start, beside its stencil if there are workers for both.
func (f *fitter) begin() error {
	start := &fitTrial{Sample: eval.Sample{X: f.StartPoint(), G: make([]float64, f.N())}}
	var stencils []*fitStencil
	if workers, n := f.Parallelism(), len(f.free); !f.asksJacobian && n%workers != 0 {
		// Workers that have nothing else to try yet measure the curvature.
		start.stencil = f.usualStencil(start.X, min(2, max(1, (workers-1)/n)))
		stencils = append(stencils, start.stencil)
	}
	if err := f.evaluateRound([]*fitTrial{start}, stencils); err != nil {
		return err
	}
	if err := f.SettleStart(&start.Sample, func() error { return f.evaluateRound([]*fitTrial{start}, nil) }); err != nil {
		return err
	}
	f.jacobian = newJacobian(f.M(), f.N())
	f.weights, f.scratchResiduals = make([]float64, f.M()), make([]float64, f.M())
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
		if err := f.differentiate(f.usualStencil(f.at.X, f.sides())); err != nil {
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
	f.model = f.linearize(f.jacobian, f.at.Residuals, nil, 0)
	full := f.newTrial(f.boundedStep(f.model, math.Inf(1)))
	met := f.fitToleranceMet(full)
	if met == "" && full.predicted > f.errors.norm*f.errors.norm/2*float64(f.model.loose.rank)/float64(f.M()) {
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
		f.units[j] = f.Size(f.at.X, j)
		if !f.responses[j].turns {
			f.steepest[j] = max(f.steepest[j], f.weighted(f.jacobian.column(j)))
		}
		if effect := math.Log(f.steepest[j] * f.units[j]); vec.IsFinite(effect) {
			logs, count = logs+effect, count+1
		}
	}
	for j, unit := range f.units {
		if effect := math.Log(f.steepest[j] * unit); vec.IsFinite(effect) {
			f.units[j] *= vec.Clamp(math.Exp(0.3*(logs/count-effect)), 0.1, 10)
		}
	}
}

// fitToleranceMet says which tolerance holds, given the undamped step, or returns "".
func (f *fitter) fitToleranceMet(full *fitTrial) string {
	expected := max(full.predicted, 0)
	if f.HasTolerance() {
		s := verify.Standing{Step: full.step, Decrease: expected}
		s.Weigh(f.Examiner, f.at.X, f.model.gradient, nil)
		return f.ToleranceMet(f.at, s)
	}
	const exactFit, shortStep = 1e-14, 1e-8
	if expected == 0 {
		return fmt.Sprintf("the cost is %.6g, and no further step would lower it", f.at.F)
	}
	if expected <= max(fitTolerance*f.at.F, f.errors.arithmetic*f.errors.arithmetic) {
		return fmt.Sprintf("the cost is %.6g, and a further step would lower it by only %.2g", f.at.F, expected)
	}
	if step := f.RelativeStep(f.at.X, full.step, 1); f.at.F <= exactFit*f.StartValue() && step <= shortStep {
		return fmt.Sprintf("the cost fell from %.6g to %.3g, and the next relative step is only %.2g", f.StartValue(), f.at.F, step)
	}
	return ""
}
