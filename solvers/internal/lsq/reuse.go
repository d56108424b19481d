package lsq

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// reuser is the opening of a fit on one worker. It takes no differences: each step comes
// from a regression of the residuals on all the near points seen, and a point is spent on
// the model only where its doubt is worth more than a step. docs/fitting.md explains it.
type reuser struct {
	*fitter
	// seen holds the recent points that did not fail, oldest first.
	seen    []*eval.Sample
	outputs *model.Outputs
	// lengths turn the regression's coordinates into steps.
	lengths []float64
	// amplitude is the size of the residuals' quadratic term over a step of one unit.
	amplitude float64
	// misses counts the steps in a row that fell short, and looks the probes since the last step.
	misses, looks int
	// history holds f after each point.
	history []float64
}

// SolveReusing is [Solve], but takes a small fit on one worker most of the way without differences.
func SolveReusing(e *verify.Examiner) error {
	fresh := e.Evaluations() == 0
	f := newFitter(e)
	err := f.begin()
	if err == nil && fresh && f.curves() && f.Parallelism() == 1 && !f.HasDerivative() {
		f.Describe("a regression on the points seen, then differences")
		start := f.at
		r := &reuser{fitter: f, seen: []*eval.Sample{start}}
		if err = r.run(); err == nil && r.strayed(start) {
			e.Forget()
			e.ForgetNoise()
			f = newFitter(e)
			err = f.moveTo(&fitTrial{Sample: *start})
		}
	}
	for err == nil {
		err = f.iterate()
	}
	return err
}

// run leaves the fit near its end, for differences to finish.
func (r *reuser) run() error {
	if sound, err := r.open(); !sound || err != nil {
		return err
	}
	r.radius = openingRadius
	for r.Parallelism() == 1 && r.regress() {
		t := r.bestStep()
		z, worth := r.mostDoubtful()
		if ends, err := r.ends(t, worth); ends || err != nil {
			return cmp.Or(err, r.handOver())
		}
		var err error
		if worth > t.predicted && r.looks < r.N() && (r.misses > 0 || t.length < r.radius/2) {
			err = r.look(z, t)
		} else {
			err = r.step(t, worth > t.predicted)
		}
		if err != nil {
			return err
		}
	}
	return r.handOver()
}

// visit evaluates points in one round, and remembers them.
func (r *reuser) visit(samples ...*eval.Sample) error {
	err := r.EvaluateSamples(false, samples...)
	for _, s := range samples {
		if r.history = append(r.history, r.Best().F); err == nil && !eval.Failed(s.F) {
			r.Observe(s.Residuals)
			r.seen = append(r.seen, s)
		}
	}
	return err
}

// open takes a wide step along each axis, which no rounding can hide. It reports false
// if some variable found no step at which the residuals respond in proportion.
func (r *reuser) open() (sound bool, err error) {
	origin, steps, pending := r.at, make([]float64, r.N()), make([]int, r.N())
	for j := range steps {
		steps[j], pending[j] = space.Axis(j).Pair(r.Space, origin.X, max(openingShare*r.Size(origin.X, j), r.Finest(origin.X, j)))[0], j
	}
	level := r.Weighted(origin.Residuals)
	for pass := 0; len(pending) > 0 && pass < openingPasses; pass++ {
		samples := make([]*eval.Sample, len(pending))
		for k, j := range pending {
			samples[k] = &eval.Sample{X: slices.Clone(origin.X)}
			samples[k].X[j] += steps[j]
		}
		if err := r.visit(samples...); err != nil {
			return false, err
		}
		var again []int
		for k, j := range pending {
			s, change := samples[k], math.Inf(1)
			if !eval.Failed(s.F) && s.X[j] != origin.X[j] {
				column := floats.SubTo(r.Jacobian().Column(j), s.Residuals, origin.Residuals)
				change = r.Weighted(column)
				floats.Scale(1/(s.X[j]-origin.X[j]), column)
			}
			switch {
			case change > steepOpening*level:
				r.seen = slices.DeleteFunc(r.seen, func(other *eval.Sample) bool { return other == s })
				steps[j], again = space.Axis(j).Pair(r.Space, origin.X, math.Abs(steps[j])/steepOpening)[1], append(again, j)
			case change < faintOpening*level && r.Size(origin.X, j) < nearZero:
				return false, nil
			case s.F < r.at.F:
				r.at = s
			}
		}
		pending = again
	}
	return len(pending) == 0, nil
}

// regress fits the residuals around the current point to the nearest of the points seen.
func (r *reuser) regress() bool {
	r.Weigh(r.at)
	r.chooseUnits()
	capacity := max(pointsPerVariable*r.N(), leastPoints)
	if extra := len(r.seen) - 2*capacity; extra > 0 {
		r.seen = r.seen[extra:]
	}
	near := slices.DeleteFunc(slices.Clone(r.seen), func(s *eval.Sample) bool { return slices.Equal(s.X, r.at.X) })
	distances := map[*eval.Sample]float64{}
	for _, s := range near {
		distances[s] = r.length(r.stepTo(s.X))
	}
	slices.SortStableFunc(near, func(a, b *eval.Sample) int { return cmp.Compare(distances[a], distances[b]) })
	near = near[:min(len(near), capacity)]

	r.lengths = floats.ScaleTo(make([]float64, r.N()), r.radius, r.units)
	if !(r.amplitude > 0) {
		for j, unit := range r.units {
			r.amplitude = math.Hypot(r.amplitude, r.Weighted(r.Jacobian().Column(j))*unit/float64(r.N()))
		}
	}
	points, changes, errors := make([][]float64, len(near)), mat.NewDense(len(near), r.M(), nil), make([]float64, len(near))
	level, linear := r.Weighted(r.at.Residuals), make([]float64, r.M())
	for k, s := range near {
		p := r.stepTo(s.X)
		clear(linear)
		r.Jacobian().AddProduct(linear, 1, p)
		points[k] = floats.DivTo(p, p, r.lengths)
		change := r.Weighted(floats.SubTo(changes.RawRowView(k), s.Residuals, r.at.Residuals))
		// One steep wall must not swamp the rest.
		excess := max(0, change-wall*(level+r.Weighted(linear)))
		errors[k] = (math.Sqrt2*r.Noise().Norm + distrust*excess) / (r.amplitude * r.radius * r.radius)
	}
	var ok bool
	if r.outputs, ok = model.FitOutputs(points, changes, errors, min(reach/r.radius, reachInRadii)); !ok {
		return false
	}
	if seen := r.outputs.Amplitude(r.Weighted) / (r.radius * r.radius); seen > 0 {
		r.amplitude = math.Sqrt(r.amplitude * seen)
	}
	r.jacobianAt(r.Jacobian(), make([]float64, r.N()))
	r.model = r.linearize(r.Jacobian(), r.at.Residuals, nil, 0)
	return vec.AllFinite(r.model.gradient)
}

func (r *reuser) residuals(p []float64) []float64 {
	residuals := slices.Clone(r.at.Residuals)
	r.outputs.AddChange(residuals, floats.DivTo(make([]float64, r.N()), p, r.lengths))
	return residuals
}

func (r *reuser) jacobianAt(a *probe.Jacobian, p []float64) {
	r.outputs.Slopes(a.Data(), floats.DivTo(make([]float64, r.N()), p, r.lengths))
	for j, length := range r.lengths {
		floats.Scale(1/length, a.Column(j))
	}
}

func (r *reuser) bestStep() *fitTrial {
	t := r.newTrial(r.boundedStep(r.model, r.radius))
	if t.length > 0 {
		t = r.newTrial(r.minimize(r, t.step, min(r.radius, lengthen*t.length)))
		t.predicted = r.at.F - r.Cost().Of(r.residuals(t.step))
	}
	return t
}

// mostDoubtful returns the unit direction in which a better slope could gain most, and that gain.
func (r *reuser) mostDoubtful() (direction []float64, worth float64) {
	pull := floats.MulTo(make([]float64, r.M()), r.Weights(), r.Weights())
	floats.Mul(pull, r.at.Residuals)
	// The doubt in the cost's gradient is that of the residuals' component along themselves.
	spread := r.amplitude * r.radius * r.radius * r.Weighted(r.at.Residuals) / math.Sqrt(float64(r.M()))
	if own := r.outputs.Amplitude(func(v []float64) float64 { return math.Abs(floats.Dot(v, pull)) }); own > 0 {
		spread = math.Sqrt(spread * own)
	}
	loose := r.model.loose.variables
	if len(loose) == 0 {
		return nil, 0
	}
	basis := mat.NewDense(len(loose), r.N(), nil)
	for k, j := range loose {
		basis.Set(k, j, 1)
	}
	values, vectors := trust.Eigen(trust.Restrict(r.outputs.Doubt(), basis))
	for k, v := range values {
		z := trust.Mul(basis.T(), vectors.RawRowView(k))
		change := r.model.shifted(make([]float64, len(r.model.c)), floats.MulTo(make([]float64, r.N()), z, r.lengths))
		slope := spread * math.Sqrt(max(v, 0))
		if gain := min(slope*slope/(2*floats.Dot(change, change)+2*slope), r.at.F); gain > worth {
			direction, worth = z, gain
		}
	}
	return direction, worth
}

// look spends a point on a direction, on the side that has more room or else the lower model.
func (r *reuser) look(z []float64, step *fitTrial) error {
	distance := probeShare * vec.Clamp(step.length/r.radius/probeShare, closestProbe, 1)
	p := floats.MulTo(make([]float64, r.N()), z, r.lengths)
	floats.Scale(distance, p)
	ahead := r.newTrial(p)
	floats.Scale(-1, p)
	if behind := r.newTrial(p); ahead.length < roomy*behind.length || (behind.length > roomy*ahead.length && behind.predicted > ahead.predicted) {
		ahead = behind
	}
	if r.looks++; ahead.length == 0 {
		return nil
	}
	if err := r.visit(&ahead.Sample); err != nil {
		return err
	}
	if eval.Failed(ahead.F) {
		r.radius *= reuseRule.Excused
	} else if ahead.F < r.at.F {
		r.at = &ahead.Sample
	}
	return nil
}

// step tries the model's step, and resizes the region by how it turned out.
func (r *reuser) step(t *fitTrial, doubtful bool) error {
	if err := r.MayIterate(); err != nil {
		return err
	}
	if err := r.visit(&t.Sample); err != nil {
		return err
	}
	ratio := r.ratio(t)
	r.misses, r.looks = r.misses+1, 0
	if ratio > reuseRule.Poor {
		r.misses = 0
	}
	r.radius *= reuseRule.Factor(ratio, t.length/r.radius, doubtful && !eval.Failed(t.F))
	if t.F >= r.at.F {
		return nil
	}
	r.at = &t.Sample
	return r.Iterated()
}

// ends reports whether differences should take over: little is left to gain, or little is
// being gained. Exact residuals are worth following for their digits, and noisy ones are not.
func (r *reuser) ends(t *fitTrial, worth float64) (bool, error) {
	if r.HasTolerance() && t.length < r.radius/2 && r.Calm(r.at, r.standing(t)) {
		return true, nil
	}
	left, then := max(t.predicted, worth), len(r.history)-2*(r.N()+crawlWindow)
	r.weary = then >= r.N() && r.history[then]-r.at.F < min(r.negligible(), realGain*r.at.F)
	nearly := left < nearShare*r.negligible() && t.length < r.radius/2 && r.M() >= r.N()+leastFreedom && r.Scatter(r.at) > leastScatter
	if (nearly || r.weary || r.misses == noiseMisses) && !r.NoiseKnown(r.at.F) {
		if err := r.MeasureNoise(r.at); err != nil {
			return false, err
		}
		if r.Noisy() && !nearly && !r.weary {
			r.radius, r.misses = max(r.radius, carefulRadius), 0
			return false, nil
		}
	}
	r.weary = r.weary || (nearly && r.Noisy())
	return r.weary || left <= max(handShare*r.at.F, r.Noise().Cost) || t.length < shortStep || !(t.predicted > 0), nil
}

// handOver readies the fit for differences.
func (r *reuser) handOver() error {
	r.careful, r.radius = true, max(r.radius, carefulRadius)
	r.weary = r.weary && r.Noisy()
	r.PlanIntervals()
	r.Jacobian().Mark(probe.Outdated)
	return nil
}

// strayed reports whether the fit still misses its data, and has let a variable collapse or
// explode, or two of them coincide. Differences, whose first steps are more careful, may then
// do better from the start.
func (r *reuser) strayed(start *eval.Sample) bool {
	if r.model == nil {
		return false
	}
	norms := make([]float64, r.N())
	for j := range norms {
		norms[j] = max(r.Weighted(r.Jacobian().Column(j)), vec.Tiny)
	}
	loose := r.model.loose.variables
	astray := newPivotedQR(r.model.r, loose, norms, strayPivot).rank < len(loose) || r.anyVariable(func(j int) bool {
		ratio := math.Abs(r.UserValue(j, r.at.X[j]) / r.UserValue(j, start.X[j]))
		return vec.IsFinite(ratio) && (ratio < 1/strayFactor || ratio > strayFactor)
	})
	level := r.Weighted(r.at.Residuals)
	exact := r.anyVariable(func(j int) bool { return level < faintOpening*norms[j]*r.Magnitude(r.at.X, j) })
	// One residual that dwarfs the rest hides their pattern.
	lopsided := r.at.F < exactFit*start.F && floats.Norm(floats.MulTo(make([]float64, r.M()), r.Weights(), r.at.Residuals), math.Inf(1)) > roomy*level
	return astray && !exact && r.M() >= r.N()+leastFreedom && (lopsided || r.Scatter(r.at) < leastScatter)
}
