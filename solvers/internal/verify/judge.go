package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// exam is one examination of a point.
type exam struct {
	*Examiner
	at       *eval.Sample
	standing Standing
	// thorough has values measured although a derivative is supplied, and supplied says
	// that the model rests on that derivative.
	thorough, supplied bool

	// readings are the first ones taken, on the axes if those are affordable. The model's
	// lines are the same, but for weak ones that were turned into their valleys. Its
	// variables count each line's first step.
	readings, lines []*probe.Reading
	// hessian is measured if f is the only output, and truncation is its relative error.
	hessian    [][]float64
	truncation float64
	limits     []model.Limits
	factor     *model.Factor
	// complete says that the model has every variable and every cross term.
	complete bool

	// margin is the least decrease that counts.
	margin float64
	// barred says that the way down led only to points that failed.
	barred bool
	// edged says that f, flat here along some line, was seen to change further along it.
	edged bool
	// rising counts the variables whose sweeps met a rise on both sides.
	rising int
}

// judge ends the search, or returns the point to examine next: a lower one that Newton's
// step reached, or the same one if the supplied derivative led nowhere.
func (x *exam) judge() (*eval.Sample, error) {
	if err := x.measure(); err != nil {
		return nil, err
	}
	at, sigma := x.at, x.Noise().Cost
	step, gain := x.newton()
	if x.flatEnough() {
		clear(step) // the caller gets the point at which the bound was seen to hold
	}
	trial, agrees, err := x.tryNewton(step, gain)
	if err != nil {
		return nil, err
	}
	met := x.met(step, gain, trial, agrees)
	if met == "" || x.factor.Rank() < len(x.lines) {
		if exact, err := x.tryZeros(step, gain); err != nil {
			return nil, err
		} else if exact != nil {
			return nil, x.succeed(exact, "f is exactly 0")
		}
	}
	if met != "" {
		x.margin = max(x.margin, 2*gain, probe.MuchNoisier*x.Noise().Arithmetic*x.Scalarity())
	} else if gain > x.margin && !agrees {
		if err := x.searchLine(step, gain, trial); err != nil {
			return nil, err
		}
	}
	// Newton's method is the quickest way on while its steps hold, or are small.
	polishing := x.lowered() && x.complete && (agrees || x.RelativeStep(at.X, step, 1) <= modestStep) && (!x.Fits() || !x.supplied)
	before := x.Best().Clone()
	reached := before.F
	if err := x.explore(met == "" && gain > x.margin && !agrees && at.F-reached < fairShare*gain, agrees && trial.F == reached && x.lowered()); err != nil {
		return nil, err
	}
	if !x.lowered() {
		x.Prefer(before, x.margin) // a far point that is no lower must not become the answer
	}
	polishing = polishing && x.Best().F == reached && (!agrees || trial.F <= reached+agreement*gain)

	switch {
	case x.lowered() && x.Best().F >= x.restartF-x.margin:
		// The method has left the point that it began from for a higher one, or that value was wrong.
		return x.Best().Clone(), x.Confirm(x.Best(), max((at.F-x.Best().F)/2, probe.MuchNoisier*sigma))
	case x.lowered():
		if err := x.MayIterate(); err != nil {
			return nil, err
		}
		if err := x.Iterated(); err != nil {
			return nil, err
		}
		if !polishing {
			return nil, probe.ErrAgain
		}
		if trial.F == x.Best().F {
			return trial, nil
		}
		if x.supplied {
			return nil, probe.ErrAgain
		}
		return x.Best().Clone(), nil
	case x.supplied && !x.thorough && ((met == "" && gain > probe.Significant*x.margin) || x.Fits() && x.factor.Rank() < len(x.lines)):
		return at, nil
	}
	// The verdict rests on the point's value, which only a neighbour can have borne out.
	if !agrees || trial == at {
		if err := x.Confirm(at, max(probe.MuchNoisier*sigma, slowShare*math.Abs(at.F))); err != nil {
			return nil, err
		}
	}
	if err := x.diagnose(met == "" && x.Fits() && !x.content() && x.Meaningful(at, gain) && x.M() > len(x.lines) && gain > probe.MuchNoisier*sigma); err != nil {
		return nil, err
	}
	if trial.F > at.F+probe.Significant*sigma {
		trial = at
	}
	if met != "" && x.Fits() && gain > at.F/float64(x.M()) && x.HasTolerance() && at.F > leastTruncation*x.StartValue() {
		x.Note("the tolerance is loose for this fit: a further step promises to lower the cost by %.2g", gain)
	}
	return nil, x.succeed(trial, met)
}

// lowered reports whether some point has proved clearly lower.
func (x *exam) lowered() bool { return x.Best().F < x.at.F-x.margin }

// leastGain is the decrease that counts before the model is known.
func (x *exam) leastGain() float64 {
	share := 0.0
	if x.slow >= patience {
		share = min(firstShare*math.Pow10(x.slow-patience), lastShare)
	}
	if x.Fits() {
		share = max(share, fitShare)
	}
	return max(clearGain*x.Noise().Cost, share*math.Abs(x.at.F), x.standing.Negligible)
}

// met says which tolerance the measured model meets, or returns "".
func (x *exam) met(step []float64, gain float64, trial *eval.Sample, agrees bool) string {
	at := x.at
	if x.HasTolerance() {
		s := Standing{Decrease: gain, measured: x.complete}
		if s.Weigh(x.Examiner, at.X, x.gradient()); agrees || !x.complete || x.Fits() {
			s.Step = step
		}
		// A small relative decrease means little where f has a large constant in it.
		if !x.Fits() && x.RelativeStep(at.X, step, 1) > math.Sqrt(vec.ValueOr(x.rules.ValueTolerance, 0)) {
			s.Decrease = math.Inf(1)
		}
		return x.toleranceMet(at, s, 1)
	}
	promise := fmt.Sprintf("a further step promises a decrease of only %.2g", gain)
	switch sound := x.factor.Rank() == len(x.lines)-len(x.held()); {
	case x.rough():
		return ""
	case x.Fits() && gain <= max(fitTolerance*at.F, x.Noise().Arithmetic*x.Noise().Arithmetic):
		return promise
	case gain <= valueShare*math.Abs(at.F) && x.RelativeStep(at.X, step, 1) <= modestStep && agrees && !x.Fits() && x.truncation < mostTruncation:
		return promise
	case x.isShort(step) && ((agrees && sound && math.Abs(trial.F) <= slowShare*math.Abs(at.F)) || (!x.complete && x.standing.calm)):
		return fmt.Sprintf("the last step changed no variable by more than %.0e of itself", shortStep)
	}
	return ""
}

// rough reports whether noise hides where the minimum lies by more than a trace.
func (x *exam) rough() bool {
	sigma := x.Noise().Cost
	if sigma <= roughShare*math.Abs(x.at.F) || x.Noise().Norm <= probe.MuchNoisier*x.Noise().Arithmetic {
		return false
	}
	return slices.ContainsFunc(x.factor.Order(), func(j int) bool {
		_, curvature := x.factor.Along(j)
		return math.Sqrt(sigma/curvature)*x.RelativeStep(x.at.X, x.move(x.factor.Conjugate(j)), 1) > blur
	})
}

// isShort reports whether a step is small beside each variable. One that is heading for
// zero has no size, so its effect is set beside that of the others' sizes.
func (x *exam) isShort(step []float64) bool {
	stiffness := func(int) float64 { return 1 }
	if x.readings[0].Direction == nil {
		stiffness = func(i int) float64 {
			if r := x.Axis(i); x.Fits() {
				return r.Change / max(r.Interval, vec.Tiny)
			}
			return math.Sqrt(math.Abs(x.Axis(i).Curvature))
		}
	}
	effect := 0.0
	for i := range x.at.X {
		effect = max(effect, stiffness(i)*x.Magnitude(x.at.X, i))
	}
	for i := range x.at.X {
		if move := math.Abs(step[i]); move > shortStep*x.Magnitude(x.at.X, i) && (!x.vanishes(i) || stiffness(i)*move > blur*blur*effect/modestStep) {
			return false
		}
	}
	return true
}

func (x *exam) vanishes(i int) bool { return x.Magnitude(x.at.X, i) <= nearZero*x.firstSizes[i] }

// succeed ends the search at its last point, which replaces a best point that is lower
// only by the rounding of the arithmetic.
func (x *exam) succeed(last *eval.Sample, met string) error {
	tie := 4 * vec.Epsilon * math.Abs(last.F)
	if x.Fits() {
		tie = probe.Significant * (x.Noise().Arithmetic*math.Sqrt(2*last.F) + vec.Epsilon*last.F)
	}
	x.Prefer(last, tie)
	x.minimum = x
	f := x.Best().F
	switch {
	case met != "":
		return eval.Ended(eval.Converged, "converged at f = %.6g: %s", f, met)
	case x.standing.Negligible >= x.margin:
		return eval.Ended(eval.Converged, "converged at f = %.6g: further steps gain less than %.2g, which would move the fit by a small share of its standard errors", f, x.margin)
	case x.Gridded():
		return eval.Ended(eval.PrecisionLimit, "at the precision limit: no step that the resolution of x allows lowers f = %.6g by more than its rounding or noise", f)
	case x.HasTolerance() || x.rough():
		return eval.Ended(eval.PrecisionLimit, "at the precision limit: no step lowers f = %.6g by more than its rounding or noise, about %.2g", f, x.Noise().Cost)
	}
	return eval.Ended(eval.Converged, "converged at f = %.6g: no step, short or long, lowers it by more than %.2g", f, x.margin)
}
