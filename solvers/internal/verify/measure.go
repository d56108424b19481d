package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// measure builds the local model: slopes and curvatures on the axes, their cross terms,
// and a second look along each direction in which those nearly cancel.
func (x *exam) measure() (err error) {
	if x.Fits() {
		err = x.readResiduals()
	} else {
		err = x.readValues()
	}
	if err != nil {
		return err
	}
	x.margin = x.leastGain()
	for reframings := 0; ; reframings++ {
		x.factorize()
		doubtful := x.doubtful()
		if len(doubtful) == 0 || reframings == mostReframings || (x.Fits() && (x.supplied || reframings > 1)) {
			return nil
		}
		if err := x.reframe(doubtful); err != nil {
			return err
		}
	}
}

// readResiduals makes sure of a Jacobian that is two-sided, or supplied and checked.
func (x *exam) readResiduals() (err error) {
	x.readings, x.complete = x.Axes(), true
	x.lines = slices.Clone(x.readings)
	switch x.Jacobian().Origin() {
	case probe.Supplied:
		err = x.CheckJacobian(x.at, x.thorough)
		x.supplied = x.Jacobian().Origin() == probe.Supplied
	case probe.TwoSided:
	default:
		err = x.Differentiate(x.at, x.AxisStencil(x.at.X, 2), true)
	}
	return err
}

// readValues measures the Hessian of f: by its supplied gradient, if the values bear that out.
func (x *exam) readValues() error {
	if x.at.Supplied && !x.thorough {
		if err := x.readGradients(); err != nil || x.supplied {
			return err
		}
	}
	if x.at.Supplied {
		if err := x.MeasureNoise(x.at); err != nil {
			return err
		}
	}
	for {
		x.chooseLines()
		if err := x.Survey(x.at, x.readings, probe.BothSides); err != nil {
			return err
		}
		if err := x.checkGradient(); err != nil {
			return err
		}
		k := len(x.lines)
		corners := float64(k*(k-1)) / 2
		crossed := k <= MostCrossed && (corners <= max(freeCorners, cornerShare*float64(x.Evaluations())) || (x.rules.WantsHessian && corners <= wantedCorners))
		if x.complete = x.complete && crossed; !crossed {
			return nil
		}
		if err := x.cross(x.lines); err != nil {
			return err
		}
		if sound, err := x.testModel(); sound || err != nil {
			return err
		}
	}
}

// chooseLines takes the axes, unless a supplied gradient makes that many points out of proportion.
func (x *exam) chooseLines() {
	x.readings, x.hessian = nil, nil
	if x.complete = !x.at.Supplied || x.N() <= mostAxes || (x.rules.WantsHessian && x.N() <= MostCrossed); x.complete {
		x.readings = x.Axes()
	} else {
		for _, l := range x.gradientLines() {
			x.readings = append(x.readings, new(probe.Along(l, 0)))
		}
	}
	x.lines = slices.Clone(x.readings)
}

// readGradients takes a row of the Hessian from each point.
func (x *exam) readGradients() error {
	x.chooseLines()
	if err := x.Survey(x.at, x.readings, probe.ByGradient); err != nil {
		return err
	}
	if !x.complete {
		if err := x.readUnmoved(); err != nil {
			return err
		}
	}
	x.supplied = !slices.ContainsFunc(x.readings, func(r *probe.Reading) bool {
		t := r.Steps[0]
		allowance := wrongColumn*(r.Change+r.Bend) + probe.Significant*x.Noise().Cost
		return r.Column == nil || r.Kinked || r.Jumps || !(math.Abs(r.Rises[0]-t*(r.Slope+t*r.Curvature/2)) <= allowance)
	})
	if !x.supplied {
		x.Forget()
		return nil
	}
	return x.cross(x.lines)
}

// cross measures the cross terms of some lines with all. Without a gradient each takes a
// point, at a corner of the two lines' steps; another corner stands in for one that fails.
func (x *exam) cross(fresh []*probe.Reading) error {
	var pairs [][2]int
	for i, a := range x.lines {
		if len(x.hessian) == i {
			x.hessian = append(x.hessian, make([]float64, len(x.lines)))
		}
		for j, b := range x.lines[:i] {
			if x.supplied && a.Column != nil && b.Column != nil {
				x.setCross(i, j, x.gradientCross(a, b))
			} else if slices.Contains(fresh, a) || slices.Contains(fresh, b) {
				x.setCross(i, j, 0)
				pairs = append(pairs, [2]int{i, j})
			}
		}
	}
	for _, sides := range [...][2]int{{0, 0}, {1, 1}, {0, 1}} {
		values, err := x.Evaluate(eval.Batch{Size: len(pairs), Place: func(k int, point []float64) {
			copy(point, x.at.X)
			for end, j := range pairs[k] {
				x.lines[j].AddTo(point, x.lines[j].Steps[sides[end]])
			}
		}})
		if err != nil {
			return err
		}
		var unknown [][2]int
		for k, pair := range pairs {
			a, b := x.lines[pair[0]], x.lines[pair[1]]
			term := (values[k] - x.at.F - a.Rises[sides[0]] - b.Rises[sides[1]]) * (a.Steps[0] / a.Steps[sides[0]]) * (b.Steps[0] / b.Steps[sides[1]])
			if vec.IsFinite(term) {
				x.setCross(pair[0], pair[1], term)
			} else if !x.supplied {
				unknown = append(unknown, pair)
			}
		}
		pairs = unknown
	}
	return nil
}

// gradientCross takes the change in the gradient over the shorter step, which errs least.
func (x *exam) gradientCross(a, b *probe.Reading) float64 {
	if sizes := x.Sizes(x.at.X); a.Interval/a.Extent(sizes) > b.Interval/b.Extent(sizes) {
		a, b = b, a
	}
	return a.Steps[0] * b.Derivative(a.Column) * b.Steps[0]
}

func (x *exam) setCross(i, j int, term float64) { x.hessian[i][j], x.hessian[j][i] = term, term }

// testModel spends one point on how well a quadratic fits. It reports false if that
// brought to light so much noise that the readings must be taken anew.
func (x *exam) testModel() (sound bool, err error) {
	least, sigma := math.Inf(1), x.Noise().Cost
	for _, r := range x.lines {
		if r.Bend > clearCurvature*sigma {
			least = min(least, r.Bend)
		}
	}
	t, test := make([]float64, len(x.lines)), x.at.Clone()
	for j, r := range x.lines {
		if r.Bend >= least {
			// The corners were taken ahead, so the test lies behind.
			t[j] = math.Copysign(vec.Generic(j), r.Steps[1]/r.Steps[0]) * math.Sqrt(least/r.Bend)
			r.AddTo(test.X, t[j]*r.Steps[0])
		}
	}
	if err := x.EvaluateSamples(false, test); err != nil {
		return false, err
	}
	misfit := test.F - x.at.F
	for j, r := range x.lines {
		if r.Direction == nil && t[j] != 0 {
			t[j] = (test.X[r.Axis] - x.at.X[r.Axis]) / r.Steps[0]
		}
		step := t[j] * r.Steps[0]
		misfit -= step*(r.Slope+step*r.Curvature/2) + t[j]*floats.Dot(x.hessian[j][:j], t[:j])
	}
	if x.truncation = min(clearCurvature/2*math.Abs(misfit)/least, mostTruncation); math.IsNaN(x.truncation) {
		x.truncation = mostTruncation
	}
	if x.truncation <= clearCurvature*clearCurvature*leastTruncation || x.NoiseKnown(x.at.F) {
		return true, nil
	}
	err = x.MeasureNoise(x.at)
	return x.Noise().Cost <= clearColumn*sigma, err
}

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
	const arithmetic = 1e-13
	if r.Exact {
		return arithmetic * r.Change
	}
	noise, share := max(x.Noise().Norm, r.Rounding), r.Interval/r.Extent(func(i int) float64 { return x.Span(x.at.X, x.Axis(i)) })
	truncation := max(min(share, 1)*r.Bend, math.Pow(min(share, longStep), 2)*r.Change) / 6
	switch {
	case r.HitFailure():
		noise, truncation = 2*noise, min(share, longStep)*r.Change/2
	case r.Cornered():
		noise *= 3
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
			doubt = max(clearCurvature*x.limits[j].Floor, clearCurvature*r.Bend*r.Bend)
		}
		pressed := r.Cornered() && slope > clearCurvature*math.Sqrt(doubt*x.slopeScale())
		if left < doubt && left < x.own(j)/2 && x.own(j) > x.limits[j].Floor && !pressed && x.factor.Place(j) > 0 {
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
	if err := x.Survey(x.at, fresh, mode); err != nil {
		return err
	}
	for k, j := range doubtful {
		x.lines[j] = fresh[k]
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

// gradient is that of f: supplied, or from the readings of the axes.
func (x *exam) gradient() []float64 {
	if x.at.Supplied && !x.Fits() {
		return x.at.G
	}
	g := make([]float64, x.N())
	for _, r := range x.readings {
		if g[r.Axis] = r.Slope; x.Fits() {
			g[r.Axis] = 0
			for i, w := range x.Weights() {
				g[r.Axis] += w * r.Column[i] * w * x.at.Residuals[i]
			}
		}
	}
	return g
}

// factorizeOneSided is factorize for a fit's passing look, whose steps only have to gain.
func (x *exam) factorizeOneSided() {
	for _, r := range x.lines {
		r.Exact = true
	}
	x.factorize()
}
