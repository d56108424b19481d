package main

import (
	"math"
	"slices"
)

// What a constraint does to the truth.
const (
	active   = "active"   // an inequality shuts it out
	band     = "band"     // so does one with two limits
	inactive = "inactive" // an inequality admits it
	equality = "equality"
	// impossible contradicts another constraint, or cannot be met even alone.
	impossible = "impossible"
)

var (
	shapes = []string{linearSum, linearSum, linearSum, hiddenSum, product, ratio, decibels, bent, bent, prediction, prediction, prediction}
	roles  = []string{active, active, active, band, inactive, inactive, equality, equality}
)

const (
	mostConstraints = 3
	impossibleShare = 0.08
	fromLimitShare  = 0.4
	// These are distances from the truth to a limit, in the pivot's size.
	leastCut, mostCut   = 0.005, 0.2
	leastRoom, mostRoom = 0.05, 0.7
	// A prediction is made where the pivot has at least this share of its greatest effect.
	leastEffect = 0.3
)

// addConstraints plants constraints about the truth. Their pivots lose their bounds, which makes
// the feasible set a box in the oracle's coordinates, and all that they involve lose their grids.
func (c *fitCase) addConstraints() {
	d := newDice(c.number, forConstraints)
	order := d.Perm(len(c.truth))
	free := len(order) - 1 - d.IntN(min(mostConstraints, len(order)-1))
	for i := free; i < len(order); i++ {
		var k *constraint
		for k == nil {
			k = c.drawQuantity(d, order[i], order[:i])
		}
		k.drawLimits(d)
		c.lower[k.pivot], c.upper[k.pivot] = math.Inf(-1), math.Inf(1)
		for j, w := range k.weights {
			if w != 0 {
				c.resolution[j] = 0
			}
		}
		c.constraints = append(c.constraints, k)
	}
	if d.chance(impossibleShare) {
		c.constraints = append(c.constraints, c.drawImpossible(d))
	}
}

// drawQuantity returns nil if the shape that it drew does not suit the pivot or the start.
func (c *fitCase) drawQuantity(d dice, pivot int, others []int) *constraint {
	n := len(c.truth)
	k := &constraint{
		shape: oneOf(d, shapes...), model: c.model, pivot: pivot, partner: oneOf(d, others...),
		weights: make([]float64, n), centre: make([]float64, n), truth: c.truth, pivotSize: c.size[pivot], unit: 1,
	}
	isPlace := func(j int) bool { return models[c.model].parameters[j].leeway > 0 }
	for j := range n {
		if isPlace(j) {
			k.centre[j] = c.truth[j]
		}
		if j == pivot || j == k.partner || (slices.Contains(others, j) && d.chance(0.5)) || k.shape == prediction {
			k.weights[j] = oneOf(d, -1.0, 1) * d.logUniform(0.3, 3) / c.size[j]
		}
	}
	switch k.shape {
	case product, ratio, decibels:
		if isPlace(pivot) || isPlace(k.partner) {
			return nil
		}
	case prediction:
		// A curve that is read from a clock can cancel too many digits to solve for the pivot.
		if len(others) < n-1 || c.clock != noClock || !k.placePrediction(d, c.x) {
			return nil
		}
	}
	if k.shape != prediction && !d.chance(naturalUnitShare) {
		k.unit = d.logUniform(1/widestUnit, widestUnit)
	}
	k.fromLimit = k.shape != linearSum && d.chance(fromLimitShare)
	k.atTruth = constrained(k, c.truth)
	_, k.size = alongPivot(k, c.truth)
	if !finite(output(k, constrained(k, c.start))) {
		return nil
	}
	return k
}

// placePrediction chooses its x, and reports whether the curve is affine in the pivot.
func (k *constraint) placePrediction(d dice, xs []float64) bool {
	var effects []float64
	for _, k.x = range xs {
		base, change := alongPivot(k, k.truth)
		for _, far := range []float64{-7, 7} {
			p := slices.Clone(k.truth)
			p[k.pivot] = k.centre[k.pivot] + far*k.pivotSize
			if !(math.Abs(constrained(k, p)-base-far*change) <= linearRounding*(math.Abs(base)+math.Abs(change))) {
				return false
			}
		}
		effects = append(effects, math.Abs(change))
	}
	for _, i := range d.Perm(len(xs)) {
		if k.x = xs[i]; effects[i] > leastEffect*slices.Max(effects) {
			return true
		}
	}
	return false
}

func (k *constraint) drawLimits(d dice) {
	k.role = oneOf(d, roles...)
	// The feasible side lies this way from the limit.
	way := oneOf(d, -1.0, 1) * math.Abs(k.size)
	k.limit = k.atTruth + way*d.logUniform(leastCut, mostCut)
	other := way * math.Inf(1)
	switch k.role {
	case inactive:
		k.limit = k.atTruth - way*d.logUniform(leastRoom, mostRoom)
	case band:
		other = k.limit + way*d.logUniform(leastRoom, mostRoom)
	case equality:
		other = k.limit
	}
	k.lower, k.upper = min(k.limit, other), max(k.limit, other)
}

// drawImpossible wants a second output for a constrained quantity beyond the first one's limit,
// or a negative square of a distance.
func (c *fitCase) drawImpossible(d dice) *constraint {
	k := *oneOf(d, c.constraints...)
	k.role, k.unit = impossible, k.unit*d.logUniform(0.01, 100)
	shortfall := d.logUniform(leastRoom, mostCut)
	switch {
	case d.chance(0.5):
		k.shape, k.size, k.limit = distance, 1, 1-shortfall
		k.weights = slices.Clone(k.weights)
		for j, w := range k.weights {
			k.weights[j] = math.Abs(w)
		}
		k.lower, k.upper = math.Inf(-1), k.limit
	case k.limit == k.lower:
		k.limit -= shortfall * math.Abs(k.size)
		k.lower, k.upper = math.Inf(-1), k.limit
	default:
		k.limit += shortfall * math.Abs(k.size)
		k.lower, k.upper = k.limit, math.Inf(1)
	}
	if k.shape == linearSum {
		k.shape = hiddenSum
	}
	return &k
}

func (c *fitCase) impossible() bool {
	return slices.ContainsFunc(c.constraints, func(k *constraint) bool { return k.role == impossible })
}

func (c *fitCase) feasible(p []float64) bool {
	return !slices.ContainsFunc(c.constraints, func(k *constraint) bool { return !(k.violation(p) <= k.tolerance(c.fault)) })
}

func (c *fitCase) violations(p []float64) (violations []float64) {
	for _, k := range c.constraints {
		violations = append(violations, k.violation(p))
	}
	return violations
}

// eliminated is the fit as the oracle sees it: in coordinates in which the constraints are bounds.
func (c *fitCase) eliminated() *fit {
	f := c.fit
	f.solvedFor, f.lower, f.upper = c.constraints, slices.Clone(c.lower), slices.Clone(c.upper)
	for _, k := range c.constraints {
		a, b := k.coordinate(k.lower), k.coordinate(k.upper)
		f.lower[k.pivot], f.upper[k.pivot] = min(a, b), max(a, b)
	}
	return &f
}

// coordinates are those of p for the oracle. A value within its tolerance of a limit rests on it.
func (c *fitCase) coordinates(p []float64) []float64 {
	coordinates := slices.Clone(p)
	for _, k := range c.constraints {
		value := constrained(k, p)
		for _, limit := range []float64{k.lower, k.upper} {
			if math.Abs(value-limit) <= k.tolerance(c.fault)*math.Abs(k.size) {
				value = limit
			}
		}
		coordinates[k.pivot] = k.coordinate(value)
	}
	return coordinates
}
