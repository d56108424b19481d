package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
)

// factorize builds the factor from the lines as they stand.
func (x *exam) factorize() {
	k, sigma := len(x.lines), x.Noise().Norm
	vectors, slopes := make([][]float64, k), make([]float64, k)
	x.limits = make([]model.Limits, k)
	for j, r := range x.lines {
		floor := max(clearCurvature*sigma, max(x.truncation, leastTruncation)*r.Bend)
		switch {
		case x.Fits():
			floor = math.Pow(clearColumn*x.columnError(r), 2)
			vectors[j] = floats.MulTo(make([]float64, x.M()), x.Weights(), r.Column)
			floats.Scale(r.Steps[0], vectors[j])
		case x.hessian != nil:
			vectors[j] = slices.Clone(x.hessian[j])
			vectors[j][j], slopes[j] = r.Curvature*r.Interval*r.Interval, r.Slope*r.Steps[0]
		default:
			slopes[j] = r.Slope * r.Steps[0]
			vectors[j] = []float64{r.Curvature * r.Interval * r.Interval}
		}
		x.limits[j] = model.Limits{Floor: floor, SlopeFloor: math.Sqrt(floor) * math.Sqrt(x.slopeScale()), Cornered: r.Cornered(), Slack: x.margin}
	}
	switch {
	case x.Fits():
		x.factor = model.FactorColumns(vectors, floats.MulTo(make([]float64, x.M()), x.Weights(), x.at.Residuals), x.limits)
	case x.hessian != nil:
		x.factor = model.FactorHessian(vectors, slopes, x.limits)
	default:
		x.factor = model.FactorDiagonal(slices.Concat(vectors...), slopes, x.limits)
	}
}

// columnError is what noise and the higher terms leave in a line's change of the residuals.
func (x *exam) columnError(r *probe.Reading) float64 {
	// A third derivative may hide where no bend is seen, over a share of the span up to inflection.
	const arithmetic, inflection = 1e-13, 0.1
	if r.Exact {
		return arithmetic * r.Change
	}
	noise, share := max(x.Noise().Norm/math.Sqrt2, r.Rounding), r.Interval/r.Extent(func(i int) float64 { return x.Span(x.at.X, x.Axis(i)) })
	truncation := max(min(share, 1)*r.Bend, math.Pow(min(share, inflection), 2)*r.Change) / 6
	switch {
	case r.HitFailure():
		noise, truncation = 3*noise, min(share, longStep)*r.Change/2
	case r.Cornered():
		noise *= 4
	case r.Turns && r.Direction == nil:
		truncation = r.Bend
	}
	return noise + truncation + arithmetic*r.Change
}

// own is the curvature along line j with no other line following it.
func (x *exam) own(j int) float64 {
	if x.Fits() {
		return x.lines[j].Change * x.lines[j].Change
	}
	return x.lines[j].Bend
}

// doubtful lists the lines whose curvature the others so nearly cancel that little more than its error is left.
func (x *exam) doubtful() (lines []int) {
	for j, r := range x.lines {
		slope, left := x.factor.Along(j)
		doubt := clearColumn * x.limits[j].Floor
		if x.Fits() {
			if doubt = clearCurvature * x.limits[j].Floor; !x.content() {
				doubt = max(doubt, clearCurvature*r.Bend*r.Bend)
			}
		}
		pressed := r.Cornered() && slope > clearCurvature*math.Sqrt(doubt*x.slopeScale())
		if left < doubt && left < x.own(j)/2 && x.own(j) > x.limits[j].Floor && !pressed && x.factor.Place(j) > 0 && !slices.Contains(x.bentLines, j) {
			lines = append(lines, j)
		}
	}
	return lines
}

// slopeScale turns the error of a curvature into the square of that of a slope.
func (x *exam) slopeScale() float64 {
	if x.Fits() {
		return 2 * x.at.F / float64(x.M())
	}
	return x.Noise().Cost
}

// reframe turns some lines into their conjugates, and measures them at longer steps.
func (x *exam) reframe(doubtful []int) error {
	var fresh []*probe.Reading
	for _, j := range doubtful {
		_, left := x.factor.Along(j)
		l := space.Line{Direction: x.move(x.factor.Conjugate(j))}
		interval := min(math.Sqrt(x.own(j)/max(math.Abs(left), x.limits[j].Floor)), longStep*l.Extent(x.Sizes(x.at.X)))
		if x.Fits() && x.lines[j].Bend > probe.Significant*x.Noise().Norm {
			interval = min(interval, 1)
		}
		fresh = append(fresh, new(probe.Along(l, interval)))
	}
	mode := probe.BothSides
	if x.supplied {
		mode = probe.ByGradient
	}
	if err := x.ReadLines(x.at, fresh, mode); err != nil {
		return err
	}
	for k, j := range doubtful {
		// A line that leaves a bent valley says less of its floor than the axes did.
		if bent := fresh[k].Turns && !fresh[k].Idle; x.Fits() && bent {
			x.bentLines = append(x.bentLines, j)
		} else {
			x.lines[j] = fresh[k]
		}
	}
	if x.margin = x.leastGain(); x.Fits() {
		return nil
	}
	return x.cross(fresh)
}

// move returns the change in x that steps along the model's lines make.
func (x *exam) move(t []float64) []float64 { return moveAlong(x.lines, t, x.N()) }

func moveAlong(lines []*probe.Reading, t []float64, n int) []float64 {
	move := make([]float64, n)
	for j, r := range lines {
		if t[j] != 0 {
			r.AddTo(move, t[j]*r.Steps[0])
		}
	}
	return move
}

// held lists the lines that f presses against a bound.
func (x *exam) held() (lines []int) {
	for j := range x.lines {
		if x.factor.Place(j) == x.factor.Rank() && x.factor.Held(j, x.limits[j]) {
			lines = append(lines, j)
		}
	}
	return lines
}

// factorizeOneSided is factorize for a fit's passing look, whose steps only have to gain.
func (x *exam) factorizeOneSided() {
	for _, r := range x.lines {
		r.Exact = true
	}
	x.factorize()
}
