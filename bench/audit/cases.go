package main

import (
	"math"
	"math/rand/v2"
	"slices"
)

// The mix of cases. A value that is listed twice is drawn twice as often.
var (
	startKinds = []string{"near", "near", "near", "near", "far", "far", "far", "ones", "ones"}
	boundKinds = []string{"none", "none", "none", "none", "none", "none", "none", "signs", "box", "active"}
)

const (
	naturalUnitShare = 0.4
	widestUnit       = 1e9
	clockShare       = 0.4 // of the models whose x can be a date
	resolutionShare  = 0.12
	weightedShare    = 0.5

	leastScatter, mostScatter = 0.003, 0.05 // of the range of y

	// These spreads are the largest factors from typical parameters to the truth,
	// and from the truth to a start.
	truthSpread, nearSpread, farSpread = 1.3, 2.0, 10.0
	// legibleSpread is the power of a spread that a legible parameter gets.
	legibleSpread = 0.2
	boxMargin     = 10
	// finestResolution, relative to a parameter, leaves the grid exact in a float64.
	finestResolution = 1e-13
)

// fitCase is one run as a user brings it. It is a pure function of its number.
type fitCase struct {
	fit
	number               int
	truth, start         []float64
	startKind, boundKind string
	xUnit, yUnit, origin float64
	clock                clock
	// weighted says that the user divides the residuals by sigma.
	weighted bool
	workers  int
	fault    fault
	// constraints are added for the rows that have them.
	constraints []*constraint
}

// dice are random numbers for one purpose in one case, so that a change to one
// part of the generator leaves the other parts' draws alone.
type dice struct{ *rand.Rand }

type purpose uint64

const (
	forUnits purpose = iota
	forData
	forStart
	forLimits
	forFault
	forCalls
	forConstraints
)

func newDice(number int, use purpose) dice {
	// PCG's streams from neighbouring seeds are alike, so the seeds are scattered.
	seeds := rand.NewPCG(uint64(number)*0x9e3779b97f4a7c15, uint64(use)*0xbf58476d1ce4e5b9)
	return dice{rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))}
}

func (d dice) chance(share float64) bool { return d.Float64() < share }

func (d dice) uniform(low, high float64) float64 { return low + (high-low)*d.Float64() }

func (d dice) logUniform(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func modelOf(number int) int { return number % len(models) }

func newCase(number int) *fitCase {
	c := &fitCase{number: number, fit: fit{model: modelOf(number)}}
	c.drawUnits(newDice(number, forUnits))
	natural := c.drawData(newDice(number, forData))
	c.drawStart(newDice(number, forStart), natural)
	limits := newDice(number, forLimits)
	c.workers = oneOf(limits, 1, 1, 1, 4, 2*len(natural)+1)
	c.drawBounds(limits)
	c.drawResolution(limits)
	c.fault = drawFault(newDice(number, forFault))
	return c
}

func (c *fitCase) drawUnits(d dice) {
	m := models[c.model]
	c.xUnit, c.yUnit = 1, 1
	if !d.chance(naturalUnitShare) {
		c.xUnit, c.yUnit = d.logUniform(1/widestUnit, widestUnit), d.logUniform(1/widestUnit, widestUnit)
	}
	if m.clocks == noClock || !d.chance(clockShare) {
		return
	}
	const hour = 3600
	if c.clock = oneOf(d, calendarYears, m.clocks); c.clock == calendarYears {
		c.origin, c.xUnit = float64(1950+d.IntN(40)), d.uniform(30, 70)/(m.to-m.from)
	} else {
		c.origin, c.xUnit = math.Round(d.uniform(1.6e9, 1.8e9)), d.logUniform(hour, 30*24*hour)/(m.to-m.from)
	}
}

// inUserUnits converts parameters from the model's natural units.
func (c *fitCase) inUserUnits(natural []float64) []float64 {
	m, p := models[c.model], slices.Clone(natural)
	for j, q := range m.parameters {
		p[j] *= math.Pow(c.xUnit, q.xPower) * math.Pow(c.yUnit, q.yPower)
		if q.leeway > 0 {
			p[j] += c.origin
		}
	}
	if m.convert != nil {
		m.convert(p, c.xUnit, c.origin)
	}
	return p
}

// scattered moves each parameter by a factor of up to spread. A position moves
// by its leeway for each factor of nearSpread.
func (c *fitCase) scattered(d dice, natural []float64, spread float64) []float64 {
	p := slices.Clone(natural)
	for j, q := range models[c.model].parameters {
		switch factor := d.logUniform(1/spread, spread); {
		case q.leeway > 0:
			p[j] += q.leeway * math.Log(factor) / math.Log(nearSpread)
		case q.legible:
			p[j] *= math.Pow(factor, legibleSpread)
		default:
			p[j] *= factor
		}
	}
	return p
}

// drawData returns the truth in natural units.
func (c *fitCase) drawData(d dice) []float64 {
	m := models[c.model]
	var natural []float64
	for _, q := range m.parameters {
		natural = append(natural, q.value)
	}
	natural = c.scattered(d, natural, truthSpread)
	c.truth = c.inUserUnits(natural)
	for j, q := range m.parameters {
		c.size = append(c.size, math.Abs(c.truth[j]))
		if q.leeway > 0 {
			c.size[j] = q.leeway * c.xUnit
		}
	}

	count := 5*len(natural) + d.IntN(25)
	for i := range count {
		share := float64(i) / float64(count-1)
		x := m.from + share*(m.to-m.from)
		if m.geometric {
			x = m.from * math.Pow(m.to/m.from, share)
		}
		c.x = append(c.x, c.origin+c.xUnit*x)
	}
	c.y, c.sigma = make([]float64, count), make([]float64, count)
	c.output(c.y, c.truth)
	scatter, span := d.logUniform(leastScatter, mostScatter), slices.Max(c.y)-slices.Min(c.y)
	for i, y := range c.y {
		c.sigma[i] = scatter * span
		if m.proportional {
			c.sigma[i] = scatter * math.Abs(y)
		}
		c.y[i] += c.sigma[i] * d.NormFloat64()
	}
	c.weighted = d.chance(weightedShare) || m.proportional
	return natural
}

// drawStart draws again where the model has no value, as a user would.
func (c *fitCase) drawStart(d dice, natural []float64) {
	for c.start == nil || !finite(c.chiSquare(c.start)) {
		switch c.startKind = oneOf(d, startKinds...); c.startKind {
		case "near":
			c.start = c.inUserUnits(c.scattered(d, natural, nearSpread))
		case "far":
			c.start = c.inUserUnits(c.scattered(d, natural, farSpread))
		default:
			c.start = slices.Repeat([]float64{1}, len(natural))
		}
	}
}

func (c *fitCase) removeBounds() {
	n := len(c.truth)
	c.boundKind = "none"
	c.lower, c.upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
}

// drawBounds always admits the start. An active bound shuts out the truth.
func (c *fitCase) drawBounds(d dice) {
	c.removeBounds()
	c.boundKind = oneOf(d, boundKinds...)
	for j, q := range models[c.model].parameters {
		low, high := min(c.truth[j], c.start[j]), max(c.truth[j], c.start[j])
		switch margin := d.logUniform(2, boxMargin*boxMargin); {
		case c.boundKind == "none":
		case c.boundKind == "signs":
			if low > 0 {
				c.lower[j] = 0
			}
		case q.leeway > 0 || low <= 0:
			c.lower[j], c.upper[j] = low-min(margin, boxMargin)*c.size[j], high+min(margin, boxMargin)*c.size[j]
		default:
			c.lower[j], c.upper[j] = low/margin, high*margin
		}
	}
	if c.boundKind == "active" {
		j := d.IntN(len(c.truth))
		gap := c.start[j] - c.truth[j]
		if cut := d.uniform(0.05, 0.3) * min(math.Abs(gap), c.size[j]); gap > 0 {
			c.lower[j] = c.truth[j] + cut
		} else {
			c.upper[j] = c.truth[j] - cut
		}
	}
}

// drawResolution takes powers of ten so fine that one step from the minimum adds
// at most 1 to χ². On a coarser grid, the best point would be an integer problem.
func (c *fitCase) drawResolution(d dice) {
	n := len(c.truth)
	c.resolution = make([]float64, n)
	if c.startKind == "ones" || !d.chance(resolutionShare) {
		return
	}
	norms, fineness := columnNorms(c.jacobian(c.truth), n), d.logUniform(0.1, 1)
	for j, norm := range norms {
		step := powerOfTenBelow(min(fineness/norm, c.size[j]/farSpread/farSpread))
		if step > finestResolution*math.Abs(c.truth[j]) && step < math.Abs(c.start[j]) {
			c.resolution[j] = step
		}
	}
}

func powerOfTenBelow(v float64) float64 { return math.Pow10(int(math.Floor(math.Log10(v)))) }
