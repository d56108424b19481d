package constrained

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// mostBlocked lower points beyond a constraint end a search along the surface that has made progress.
const mostBlocked = 2

// errLeft ends a nested search whose further work would be wasted.
var errLeft = errors.New("the search has left its surface")

// walk is a search without constraints on a chart's surface.
type walk struct {
	*chart
	inner *verify.Examiner
	// lowest is the point behind the nested search's lowest value.
	lowest      *point
	lowestValue float64
	// refused counts the points that got no value, and blocked those that another constraint stopped.
	refused, blocked int
	// stationary says that the multipliers explain the gradient.
	stationary bool
	// failuresBefore is the search's count when the walk began.
	failuresBefore int
}

// follow has the centre examined on the surface, as a point without constraints would be. It
// returns the outcome and the point that it holds for, or has the search resume.
func (c *chart) follow(stationary bool) (*eval.Outcome, *point, error) {
	w := &walk{chart: c, stationary: stationary, failuresBefore: c.failures, lowest: c.centre}
	if vec.Norm(c.wayBack(c.centre)) > max(touching/c.radius, probe.Significant*c.jitter()) {
		points, err := c.visit([][]float64{c.lift(c.UserPoint(c.centre.X))}, func(*point, float64) bool { return true })
		if err != nil {
			return nil, nil, err
		}
		w.lowest = cmp.Or(points[0], c.centre)
	}
	w.lowestValue = c.value(c.corrected(w.lowest))
	start := w.lowestValue
	w.inner = c.nest(c.Holding(c.centre.X, c.basic), eval.Terms{Residuals: c.Fits(), Cost: *c.Cost()}, c.hints(), c.answerOf(c.corrected(w.lowest)), func(places [][]float64) ([]eval.Answer, error) {
		if w.blocked >= mostBlocked && w.lowestValue < start-c.margin() {
			return nil, errLeft
		}
		return w.answer(places)
	})
	// The model is the cheaper way on, unless it has failed twice or the surface costs nothing.
	err := c.conclude(w.inner, c.methods.Own, !c.curved() || c.review.count > 2, c.slack())
	end, ended := errors.AsType[*eval.Outcome](err)
	if c.interrupted != nil {
		return nil, nil, c.interrupted
	}
	final, err := w.final()
	if err != nil {
		return nil, nil, err
	}
	gained := w.inner.Best().F < start-c.margin()
	// The slopes and the tolerances were measured at the centre.
	moved := c.distance(final.X) > max(nearby, 3*c.review.interval)
	if !ended || c.Excess(final.Constraints) > 0 || (gained && (moved || (!end.Status.Success() && w.blocked > 0))) {
		return nil, nil, c.resume(final)
	}
	if end = w.outcome(end, final); end.Status == eval.Stalled && w.refused > 0 && c.review.fruitless == 0 {
		return nil, nil, c.resume(final) // another chart may do better
	}
	return end, final, nil
}

// conclude has a nested search's start examined. If that finds a way down, a method may go on from there.
func (c *chart) conclude(inner *verify.Examiner, method func(*verify.Examiner) error, goOn bool, slack float64) error {
	examined := false
	return inner.Run(func(e *verify.Examiner) error {
		if examined && goOn {
			return method(e)
		} else if examined {
			return errLeft
		}
		examined = true
		at, err := e.Begin(false)
		if err != nil {
			return err
		}
		e.Weigh(at)
		return e.Conclude(at, verify.Standing{Decrease: math.Inf(1), Slack: slack})
	})
}

// hints are the caller's, unless corrections bring in the noise of the constraints. They
// would also hide the steps of rounded outputs from a measurement.
func (c *chart) hints() probe.Hints {
	if !c.curved() {
		return c.Hints()
	}
	var sum, weights float64
	for j := range c.own() {
		sigma, gradient := c.noise(j), mat.Col(nil, j, c.slopes)
		for _, h := range c.held {
			if k := h.face; k < len(c.sizes) {
				sigma = math.Hypot(sigma, floats.Dot(gradient, h.dual)*c.noise(c.own()+k)/(c.size(k)*c.radius))
			}
		}
		w := c.Cost().Weight(j)
		sum, weights = math.Hypot(sum, w*sigma), math.Hypot(weights, w)
	}
	return probe.Hints{Noise: new(sum / max(weights, vec.Tiny))}
}

func (s *search) answerOf(outputs []float64) eval.Answer {
	if s.Fits() {
		return eval.Answer{Residuals: outputs[:s.M()]}
	}
	return eval.Answer{F: outputs[0]}
}

// answer gives the outputs on the surface. A point that is lower only by breaking another constraint fails.
func (w *walk) answer(places [][]float64) ([]eval.Answer, error) {
	for k, user := range places {
		if places[k] = w.lift(user); !w.allows(places[k]) {
			w.blocked++
		}
	}
	points, err := w.visit(places, w.closeEnough)
	if err != nil {
		return nil, err
	}
	answers := make([]eval.Answer, len(points))
	for k, p := range points {
		if answers[k].Failure = errBlocked; p == nil {
			w.refused++
			continue
		}
		outputs := w.corrected(p)
		f := w.value(outputs)
		lower := f < w.lowestValue
		breaks := lower && w.breaksOthers(outputs)
		if breaks && f < w.lowestValue-w.slack() {
			w.refused, w.blocked = w.refused+1, w.blocked+1
			continue
		}
		if answers[k] = w.answerOf(outputs); lower && !breaks {
			w.lowest, w.lowestValue = p, f
		}
	}
	return answers, nil
}

// final returns a point on the surface where the nested search ended: a feasible one, if it can.
func (w *walk) final() (*point, error) {
	p, x := w.centre, w.lift(w.inner.UserPoint(w.inner.Best().X))
	free := func(q *point) bool {
		for i, v := range q.X {
			if !w.basic[i] && math.Abs(v-x[i]) > 1e-13*w.units[i] {
				return false
			}
		}
		return true
	}
	for _, q := range append([]*point{w.centre, w.lowest}, w.seen...) {
		if free(q) {
			p = q
		}
	}
	if !free(p) {
		points, err := w.evaluate(false, x)
		if err != nil || points[0].failed() {
			return w.centre, err
		}
		p = points[0]
	}
	for range mostRestorations {
		back := w.wayBack(p)
		if vec.Norm(back) <= max(w.jitter(), onSurface/w.radius) && w.Excess(p.Constraints) == 0 {
			break
		}
		points, err := w.evaluate(false, w.place(p.X, back))
		if err != nil {
			return nil, err
		}
		if q := points[0]; q.failed() || (vec.Norm(w.wayBack(q)) >= vec.Norm(back) && w.Excess(q.Constraints) >= w.Excess(p.Constraints)) {
			break
		}
		p = points[0]
	}
	p, err := w.restore(p, w.slopes)
	if err == nil && w.review.repeated == nil {
		p, err = w.stepInside(p, w.slopes)
	}
	if err == nil && w.Excess(p.Constraints) > 0 && w.value(w.corrected(p)) > w.centre.F-2*w.margin() {
		p = w.centre
	}
	return p, err
}

// onSurface is the distance, in units, at which a result is near enough to its active constraints.
const onSurface = 1e-12

// outcome words the nested search's end for the whole problem.
func (w *walk) outcome(end *eval.Outcome, final *point) *eval.Outcome {
	for _, note := range w.inner.Notes() {
		// A value that differs on the surface may only have been corrected otherwise.
		if !strings.HasPrefix(note, probe.SetAside) {
			w.Note("%s", note)
		}
	}
	pressed := w.blur() <= firmShare*max(math.Abs(final.F), w.review.relief) && slices.ContainsFunc(w.held, func(h hold) bool {
		return math.Abs(floats.Dot(trust.Mul(w.slopes, w.pull(w.centre.outputs)), h.dual))*w.review.interval > probe.Significant*w.blur()*w.radius*vec.Norm(h.dual)
	})
	// Points that got no value, though none failed, were stopped by the constraints.
	hemmedIn := w.refused > 2*(w.failures-w.failuresBefore)
	found := eval.Converged
	if w.blur() > gainShare*math.Abs(final.F) && w.blur() > gainShare*w.review.relief {
		found = eval.PrecisionLimit
	}
	switch {
	case w.inner.N() == 0:
		end = eval.Ended(found, "converged at f = %.6g: the active constraints fix every variable, and no step that they allow is lower", final.F)
	case w.inner.Walled() && w.stationary && hemmedIn:
		end = eval.Ended(found, "converged at f = %.6g: the constraints bar every way down", final.F)
	case end.Status == eval.NoResponse && w.Highest() == final.F && (final.F == 0 || w.review.sawInfeasible):
		end = eval.Ended(eval.Converged, "converged at f = %.6g: the constraints are met, and f is the same everywhere", final.F)
	case end.Status == eval.NoResponse && pressed:
		end = eval.Ended(found, "converged at f = %.6g: it is the same all along the active constraints, so other points are as good", final.F)
	case end.Status == eval.Stalled && hemmedIn && (w.curved() || w.inner.Walled()):
		end = w.stalled(final.F)
	default:
		end = restate(end, w.inner.Best().F, final.F)
		if !hemmedIn {
			end.Message = strings.Replace(end.Message, w.inner.LastFailure().String(), w.LastFailure().String(), 1)
		}
	}
	if end.Status.Success() {
		w.Adopt(w.unfold(w.inner.Minimum(), final.X))
	}
	return end
}
