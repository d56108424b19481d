package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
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
		if err := x.ReadLines(x.at, x.readings, probe.BothSides); err != nil {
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
	if err := x.ReadLines(x.at, x.readings, probe.ByGradient); err != nil {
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
