package solvers

import (
	"errors"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/drive"
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/inference"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/profile"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Interval is a parameter's confidence interval. It comes from the profile: the least f
// that the other parameters can reach while this one is held at a value.
type Interval struct {
	Lower, Upper       float64
	LowerEnd, UpperEnd IntervalEnd
	// ProfileX holds the values at which the parameter was held, in rising order, and
	// ProfileF the profile at each.
	ProfileX, ProfileF []float64
}

// IntervalEnd is what ends one side of an [Interval]. It is empty if the end was not
// found, as when the budget ran out; the end is then NaN.
type IntervalEnd string

// What ends an interval.
const (
	// Crossing means that the profile rises to [Result.IntervalF] there.
	Crossing IntervalEnd = "crossing"
	// Bound means that the parameter reaches its bound, or a constraint, first.
	Bound IntervalEnd = "bound"
	// Open means that the profile never rises that far.
	Open IntervalEnd = "open"
)

// mostLikelihoodVariables keeps the factoring of a Hessian to seconds.
const mostLikelihoodVariables = 1000

func validateInference(p Problem, s Settings) error {
	switch n, _ := p.free(); {
	case p.Likelihood && n > mostLikelihoodVariables:
		return eval.Invalid("likelihood", "takes a whole Hessian, which is offered in up to %d variables that are not fixed, but there are %d", mostLikelihoodVariables, n)
	case p.Likelihood && p.Supplies.residuals():
		return eval.Invalid("likelihood", "is set, but supplies offers residuals, whose fit has standard errors already; "+
			"leave it out, and set fit.absolute_weights if the weights are 1 over the standard deviations")
	case s.Confidence != nil && !p.Likelihood && !p.Supplies.residuals():
		return eval.Invalid("confidence", "needs to know what a rise in f means: supply residuals, or set likelihood if f is a negative log-likelihood")
	case s.Confidence != nil && *s.Confidence > 1 && *s.Confidence < 100:
		return eval.Invalid("confidence", "is %g; it must lie strictly between 0 and 1, so write %[1]g%% as %g", *s.Confidence, *s.Confidence/100)
	}
	return checkBetween("confidence", s.Confidence, 0, 1)
}

// mostMoves bounds the times that profiles move a fit to a lower minimum.
const mostMoves = 20

// infer adds what is known of the uncertainties to the result. It returns the search
// whose best point is the answer, and the run's end.
func (r *run) infer(e *verify.Examiner, end error) (*verify.Examiner, error) {
	if n := len(r.problem.X0); r.settings.Stopping.MaxEvaluations == nil {
		r.job.Allow(n * defaultGradients * (n + 1)) // a global search may have spent all of its own
	}
	for moves := 0; ; moves++ {
		fit, shape, err := r.measureErrors(e, end)
		if len(r.result.Minima) > 0 && (moves > 0 || r.problem.Likelihood) {
			r.result.Minima[0].X, r.result.Minima[0].F = slices.Clone(e.UserPoint(e.Best().X)), e.Best().F
		}
		switch {
		case err != nil:
			e.Note("the search had %s, but the standard errors were not finished, and any given are rough", reached(end))
			return e, r.cutShort(end, err)
		case r.settings.Confidence == nil:
			return e, end
		case shape == nil:
			e.Note("there are no intervals, because no minimum was measured")
			return e, end
		case moves == mostMoves:
			e.Note("there are no intervals, because the profiles kept finding lower points")
			return e, end
		}
		err = r.profile(e, fit, shape)
		lower, moved := errors.AsType[*profile.Lower](err)
		switch {
		case err == nil:
			return e, end
		case !moved:
			e.Note("the fit had %s and keeps its errors, but not every interval was finished", reached(end))
			return e, r.cutShort(end, err)
		}
		e, end = r.refit(e, end, lower)
	}
}

// cutShort is the end of a run whose inference was interrupted. A global search is meant to
// spend its budget, so that takes nothing from its success.
func (r *run) cutShort(end, interruption error) error {
	if outcome, ok := errors.AsType[*eval.Outcome](interruption); ok && outcome.Status == EvaluationLimit && r.settings.Search == Global {
		return end
	}
	return interruption
}

// reached words a success for the message of a run that ended later.
func reached(end error) string {
	if outcome, ok := errors.AsType[*eval.Outcome](end); ok && outcome.Status == PrecisionLimit {
		return "reached the precision limit"
	}
	return "converged"
}

func atMinimum(end error) bool {
	outcome, ok := errors.AsType[*eval.Outcome](end)
	return ok && (outcome.Status == Converged || outcome.Status == PrecisionLimit)
}

// measureErrors fills in the standard errors and the inverse Hessian. It returns the search
// that profiles can start from and the shape of its minimum, which may be nil.
func (r *run) measureErrors(e *verify.Examiner, end error) (fit *verify.Examiner, shape *verify.Minimum, err error) {
	if !e.Fits() && r.settings.ReturnInverseHessian {
		r.result.InverseHessian = inference.InverseHessian(e)
	}
	switch {
	case e.Fits():
		r.result.Fit = new(Fit(inference.Uncertainty(e)))
	case !atMinimum(end):
	case r.problem.Likelihood:
		return r.measureLikelihood(e)
	case r.settings.Confidence != nil:
		// A scalar method has left no Jacobian, so a fit from its answer takes one.
		fitter := r.fitter()
		fit = fitter.newSearch(r.startingAt(e.UserPoint(e.Best().X)))
		if end = drive.Alone(r.job, fit.Search, func() error { return fitter.solve(fit) }); profile.EndsJob(end) {
			return nil, nil, end
		}
		if atMinimum(end) {
			r.result.Fit = new(Fit(inference.Uncertainty(fit)))
		}
		e = fit
	}
	if !atMinimum(end) {
		return e, nil, nil
	}
	return e, e.Minimum(), nil
}

// measureLikelihood measures the curvature afresh, on searches of its own that leave the answer alone.
func (r *run) measureLikelihood(e *verify.Examiner) (*verify.Examiner, *verify.Minimum, error) {
	measure := func(p *probe.Prober) (c *inference.Curvature, err error) {
		err = drive.Alone(r.job, p.Search, func() (err error) {
			c, err = inference.MeasureCurvature(e, p)
			return err
		})
		r.job.Release(p.Search)
		return c, err
	}
	if inference.Restrained(e) && e.Minimum() == nil {
		e.Note("there are no standard errors, because the curvature along the active constraints was not measured")
		return e, nil, nil
	}
	c, err := measure(e.Fork(e.Best().X))
	if err != nil {
		if shape := e.Minimum(); shape != nil {
			r.result.Fit = new(Fit(inference.Likelihood(e, &inference.Curvature{Minimum: *shape})))
		}
		return e, nil, err
	}
	if c.Doubtful() && slices.Contains(r.problem.Log, true) {
		// Logarithms may bend a straight valley, which long steps through noise then leave.
		p := r.startingAt(e.UserPoint(e.Best().X))
		for j, log := range p.Log {
			if log && p.Lower[j] < 0 {
				p.Lower[j] = p.X0[j] / belowLogarithm
			}
		}
		p.Log = nil
		var plain *inference.Curvature
		if plain, err = measure(r.newSearch(p).Prober); err == nil && plain.Betters(c) {
			c = plain
		}
	}
	r.result.Fit = new(Fit(inference.Likelihood(e, c)))
	return e, &c.Minimum, err
}

// belowLogarithm is the factor below its value at which a variable is kept positive.
const belowLogarithm = 100

// fitter is the run with the method that profiles use. They take residuals as such, whatever did the fit.
func (r *run) fitter() *run {
	if !r.problem.Supplies.residuals() || r.method.NeedsResiduals {
		return r
	}
	return &run{problem: r.problem, settings: r.settings, method: choose(r.problem), job: r.job}
}

// startingAt returns the problem with another start, and bounds that may be changed.
func (r *run) startingAt(x []float64) Problem {
	p := r.problem
	p.X0, p.Lower, p.Upper = slices.Clone(x), make([]float64, len(x)), make([]float64, len(x))
	for j := range x {
		p.Lower[j], p.Upper[j] = r.problem.bounds(j)
	}
	return p
}

// holding returns the problem from x, with variable j fixed there.
func (r *run) holding(x []float64, j int) Problem {
	p := r.startingAt(x)
	p.Lower[j], p.Upper[j] = x[j], x[j]
	return p
}

// profile fills in the intervals of the answer e, which are found around fit.
func (r *run) profile(e, fit *verify.Examiner, shape *verify.Minimum) error {
	fitter := r.fitter()
	study := &profile.Study{
		Job: r.job, Fit: fit, Minimum: shape, Rise: inference.Rise(fit, shape, *r.settings.Confidence),
		Solve: fitter.solve, Start: r.problem.X0, Constrained: len(r.problem.Constraints) > 0,
		Hold: func(x []float64, j int) *verify.Examiner { return fitter.newSearch(r.holding(x, j)) },
		Admits: func(x []float64, j int) bool {
			variables := space.New(r.holding(x, j).variables())
			return variables.Admissible(variables.StartPoint())
		},
	}
	err := study.Run(e.Best().F)
	if _, moved := errors.AsType[*profile.Lower](err); moved {
		return err
	}
	for _, note := range fit.Notes() {
		e.Note("%s", note)
	}
	r.result.IntervalF = fit.Best().F + study.Rise
	for _, in := range study.Intervals() {
		r.result.Intervals = append(r.result.Intervals, Interval{
			Lower: in.Limits[0], Upper: in.Limits[1], LowerEnd: IntervalEnd(in.Ends[0]), UpperEnd: IntervalEnd(in.Ends[1]),
			ProfileX: in.X, ProfileF: in.F,
		})
	}
	return err
}

// refit moves the fit to the minimum near a lower point that a profile found.
func (r *run) refit(old *verify.Examiner, oldEnd error, lower *profile.Lower) (*verify.Examiner, error) {
	e, end := lower.Search, lower.End
	if end == nil {
		fit := r.newSearch(r.startingAt(e.UserPoint(e.Best().X)))
		switch end = drive.Alone(r.job, fit.Search, func() error { return r.solve(fit) }); {
		case fit.Best().F < (old.Best().F+e.Best().F)/2 && fit.Infeasibility() == 0:
			e = fit
		case !profile.EndsJob(end):
			old.Note("a profile met f = %.6g, which a fit from there did not reach again", e.Best().F)
			r.job.Release(e.Search)
			r.job.Release(fit.Search)
			return old, oldEnd
		}
	}
	finder := "the start of the profiles"
	if lower.Variable >= 0 {
		finder = "the profile of " + old.User().Name(lower.Variable)
	}
	e.Note("%s led to a lower point, so the fit moved on from f = %.6g", finder, old.Best().F)
	r.result.Fit, r.result.InverseHessian = nil, nil
	if len(r.result.Minima) > 0 {
		if lower.Apart {
			r.result.Minima = slices.Insert(r.result.Minima, 0, Minimum{})
		}
		r.result.Minima[0].Verified = atMinimum(end)
	}
	return e, end
}

// inferenceDoubles is the memory of the profiles and of a likelihood's errors, given that of one search.
func inferenceDoubles(p Problem, s Settings, residuals int, one float64) (doubles float64) {
	// A model holds a few matrices, and the points of a round with their gradients.
	const squares, jacobians, pointsPerSide = 16, 8, 20
	n, m := float64(len(p.X0)), float64(residuals)
	if p.Likelihood {
		doubles = squares * n * n
	}
	if s.Confidence != nil {
		sides := min(2*n, float64(min(s.mostWorkers(), profile.MostSides)))
		doubles += sides*(one+squares*n*n+jacobians*m*n) + 2*n*pointsPerSide*(n+m)
	}
	return doubles
}
