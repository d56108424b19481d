package verify

import (
	"math"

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
	// bentLines could not be so turned.
	bentLines []int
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

// attempt is Newton's step from the examined point, and what came of it.
type attempt struct {
	step []float64
	// gain is what the model promised, and agrees says that the trial gained it.
	gain   float64
	trial  *eval.Sample
	agrees bool
	// met says which tolerance holds, or is "".
	met string
}

// judge ends the search, or returns the point to examine next: a lower one that Newton's
// step reached, or the same one if the supplied derivative led nowhere.
func (x *exam) judge() (*eval.Sample, error) {
	if err := x.measure(); err != nil {
		return nil, err
	}
	a, err := x.attempt()
	if err != nil {
		return nil, err
	}
	before, lowered := x.Best().Clone(), x.lowered()
	failed := a.met == "" && a.gain > x.margin && !a.agrees && x.at.F-before.F < fairShare*a.gain
	if err := x.explore(failed, a.agrees && a.trial.F == before.F && lowered); err != nil {
		return nil, err
	}
	if x.lowered() {
		return x.moveOn(a, lowered && x.Best().F == before.F)
	}
	x.Prefer(before, x.margin) // a far point that is no lower must not become the answer

	fruitless := a.met == "" && a.gain > probe.Significant*x.margin
	if x.supplied && !x.thorough && (fruitless || (x.Fits() && x.factor.Rank() < len(x.lines))) {
		return x.at, nil
	}
	return nil, x.end(a)
}

// attempt tries Newton's step, and others along it if that falls short.
func (x *exam) attempt() (a attempt, err error) {
	if a.step, a.gain = x.newton(); x.flatEnough() {
		clear(a.step) // the caller gets the point at which the bound was seen to hold
	}
	if a.trial, a.agrees, err = x.tryNewton(a.step, a.gain); err != nil {
		return a, err
	}
	if a.met = x.met(a.step, a.gain, a.trial, a.agrees); a.met == "" || x.factor.Rank() < len(x.lines) {
		if exact, err := x.tryZeros(a.step, a.gain); err != nil {
			return a, err
		} else if exact != nil {
			return a, x.succeed(exact, "f is exactly 0")
		}
	}
	if a.met != "" {
		x.margin = max(x.margin, 2*a.gain, probe.MuchNoisier*x.Noise().Arithmetic*x.Scalarity())
	} else if a.gain > x.margin && !a.agrees {
		err = x.searchLine(a.step, a.gain, a.trial)
	}
	return a, err
}

// moveOn has the best point examined next, or the method begin again from it. near says
// that no long step found it.
func (x *exam) moveOn(a attempt, near bool) (*eval.Sample, error) {
	best := x.Best().Clone()
	if best.F >= x.restartF-x.margin {
		// The method has left the point that it began from for a higher one, or that value was wrong.
		err := x.Confirm(best, max((x.at.F-best.F)/2, probe.MuchNoisier*x.Noise().Cost))
		if err == nil && x.at.Supplied {
			err = x.EvaluateSamples(true, best)
			best.F = x.Best().F
		}
		return best, err
	}
	if err := x.MayIterate(); err != nil {
		return nil, err
	}
	if err := x.Iterated(); err != nil {
		return nil, err
	}
	// Newton's method is the quickest way on while its steps hold, or are small.
	holds := a.agrees && a.trial.F <= best.F+agreement*a.gain
	small := !a.agrees && x.RelativeStep(x.at.X, a.step, 1) <= modestStep
	switch {
	case !near || !x.complete || (!holds && !small) || (x.supplied && (x.Fits() || a.trial.F != best.F)):
		return nil, probe.ErrAgain
	case a.trial.F == best.F:
		return a.trial, nil
	}
	return best, nil
}

// end gives the outcome at a point from which there is no way down.
func (x *exam) end(a attempt) error {
	at, sigma := x.at, x.Noise().Cost
	// The verdict rests on the point's value, which only a neighbour can have borne out.
	if !a.agrees || a.trial == at {
		if err := x.Confirm(at, max(probe.MuchNoisier*sigma, slowShare*math.Abs(at.F))); err != nil {
			return err
		}
	}
	promising := a.met == "" && x.Fits() && !x.content() && x.Meaningful(at, a.gain) && x.M() > len(x.lines) && a.gain > probe.MuchNoisier*sigma
	if err := x.diagnose(promising); err != nil {
		return err
	}
	if a.met != "" && a.gain > agreement*math.Abs(at.F) && x.HasTolerance() && math.Abs(at.F) > leastTruncation*math.Abs(x.StartValue()) {
		x.Note("the tolerance is loose for this problem: a further step promises to lower f by %.2g", a.gain)
	}
	if a.trial.F > at.F+probe.Significant*sigma {
		return x.succeed(at, a.met)
	}
	return x.succeed(a.trial, a.met)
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
	return max(clearGain*x.Noise().Cost, share*math.Abs(x.at.F), x.standing.Negligible, x.standing.Slack)
}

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
