package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// The default tolerance of a constrained value.
const (
	// feasibleShare of its terms is a violation that does not count. Where they all vanish it is
	// that share of its level, but at most vanishing, since a careless start makes levels vast.
	feasibleShare, vanishing = 1e-9, 1e-12
	// So are feasibleRoundings of its terms, up to roundedShare of its level or its limit.
	feasibleRoundings, roundedShare = 16, 1e-4
	// So is feasibleNoises times its noise, up to noisyShare of its level. Where that is rounding,
	// no second try can come closer, so it takes feasibleGrains, up to grainyShare of its limit.
	feasibleNoises, noisyShare, feasibleGrains, grainyShare = 3, 0.3, 6, 1e-2
	// So is one step of a grid, of its own or for an equality of the variables, that is finer than coarsestGrain of its level.
	coarsestGrain = 1e-3
)

// resize brings the sizes of the constrained values up to date with the model's slopes and
// curvatures. Sizes that followed every change would give no steady measure of progress.
func (s *search) resize() {
	slopes := s.model.Slopes(make([]float64, s.N()))
	for k, old := range s.sizes {
		j := s.own() + k
		size := (mat.Norm(slopes.ColView(j), 2) + s.model.Amplitudes()[j]) / s.radius
		if old == 0 || (size > steadySize*old && s.radius > nearby && (s.watch.good || s.radius > 10*nearby)) {
			s.sizes[k] = size
		} else if size < old/steadySize && s.watch.good {
			s.sizes[k] = max(size, old/steadySize)
		}
	}
	s.gauge(slopes)
}

// remeasure takes the sizes from measured slopes.
func (s *search) remeasure(slopes *mat.Dense) {
	for k, old := range s.sizes {
		s.sizes[k] = max(mat.Norm(slopes.ColView(s.own()+k), 2)/s.radius, min(old, s.relief(func(p *point) float64 { return p.Constraints[k] }))/steadySize)
	}
	s.gauge(slopes)
}

// gauge tells the ranking how closely each constrained value can meet its limit.
func (s *search) gauge(slopes *mat.Dense) {
	gauges := make([]eval.Gauge, len(s.sizes))
	for k, c := range s.Limits() {
		// finest is the change that the least step of the best variable for the job makes.
		j, terms, finest, steepest := s.own()+k, 0.0, 0.0, 0.0
		for i, unit := range s.units {
			slope := math.Abs(slopes.At(i, j)) / (s.radius * unit)
			terms += slope * s.Magnitude(s.centre.X, i)
			if ease := slope * unit * unit / s.Finest(s.centre.X, i); ease > steepest {
				finest, steepest = slope*s.Finest(s.centre.X, i), ease
			}
		}
		// Where variables have run away, the terms are vast, and must not excuse a violation.
		if level := max(s.sizes[k], math.Abs(c.Violation(s.centre.Constraints[k]))); level > 0 {
			s.levels[k] = min(cmp.Or(s.levels[k], level), level)
		}
		level := s.levels[k]
		arithmetic := max(min(feasibleShare*level, max(feasibleShare*terms, vanishing)), min(roundedShare*level, feasibleRoundings*vec.Epsilon*terms))
		limit := c.NearestLimit(s.centre.Constraints[k])
		if limit != 0 {
			arithmetic = min(arithmetic, max(roundedShare*math.Abs(limit), feasibleShare))
		}
		grain := s.grains[k]
		if c.Lower == c.Upper {
			grain = max(grain, min(finest, coarsestGrain*level))
		}
		grain = min(grain, grainyShare*cmp.Or(math.Abs(limit), math.Inf(1)))
		// The ranking keeps few points, so what it measures them by must not change.
		size := s.Gauge(k).Size
		if size == 0 && level > 0 {
			size = max(level, math.Abs(limit))
		}
		gauges[k] = eval.Gauge{Size: size, Precision: max(arithmetic, s.noiseTolerance(k), grain)}
	}
	s.Calibrate(gauges, &s.centre.Sample)
}

// size is that of constrained value k, or any positive number if nothing has moved it.
func (s *search) size(k int) float64 {
	return cmp.Or(s.sizes[k], math.Abs(s.centre.Constraints[k]), 1)
}

// findGrains notices constrained values that lie on a grid which their digits do not show, as a
// printed number does once a limit is subtracted. The grid may miss an equality's limit.
func (s *search) findGrains() {
	const fewestTies = 3
	for k := range s.grains {
		var values []float64
		for _, p := range s.seen {
			values = append(values, p.Constraints[k])
		}
		slices.Sort(values)
		distinct, gap := slices.Compact(values), math.Inf(1)
		for i := range max(0, len(distinct)-1) {
			gap = min(gap, distinct[i+1]-distinct[i])
		}
		if len(values)-len(distinct) >= fewestTies && gap < coarsestGrain*s.levels[k] {
			s.grains[k] = gap
		}
	}
}

// precision is how closely constrained value k can be told to meet its limit, whatever the caller would allow.
func (s *search) precision(k int) float64 { return s.Precision(k, s.centre.Constraints[k]) }

// noiseTolerance is the violation that the measured noise of constrained value k excuses. Noise
// that repeats may really be shape, and excuses nothing where there is room to step inside.
func (s *search) noiseTolerance(k int) float64 {
	c, sigma := s.Limits()[k], vec.Entry(s.noises, s.own()+k)
	if s.review.repeated == nil {
		return min(noisyShare*s.levels[k], feasibleNoises*sigma)
	}
	tolerance := min(noisyShare*s.levels[k], feasibleGrains*sigma, grainyShare*cmp.Or(math.Abs(c.Lower), math.Inf(1)))
	if c.Upper-c.Lower > tolerance {
		return 0
	}
	return tolerance
}
