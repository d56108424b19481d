package auto

import "github.com/secant-opt/secant/solvers/internal/trust"

// Stopping.
const (
	// The search is examined once Newton's step would gain less than calmShare of |f|, or
	// change each variable by less than calmStep of itself, or of nearZero times its scale.
	calmShare, calmStep, nearZero = 1e-8, 3e-6, 1e-2
	// newtonRadius bounds that step: one that only the trust region keeps short is no sign of a minimum.
	newtonRadius = 30
	// roughShare of |f|, or of leastLevel times its scale, is noise that hides whether such a tolerance holds.
	roughShare, leastLevel = 1e-11, 1e-4
	// The search is stuck after idlePerVariable points for each variable, and idleBase more, without a gain.
	idlePerVariable, idleBase = 6, 20
	// mostDiscords between f and a supplied gradient have that checked; each is off by discordShare of the slope.
	mostDiscords, discordShare = 3, 0.1
	// leastAxis is the share of its size below which an axis moves no variable.
	leastAxis = 1e-14
)

// The opening.
const (
	// openingInterval is a share of each variable's size. So wide a cross is proof
	// against noise, and sees the shape of f at the scale of the first steps.
	openingInterval, openingPasses = 0.3, 5
	// An interval at which f rises to steep times |f| shrinks by a factor from mostNarrowing to
	// leastNarrowing, and again only if the rise passed verySteep times |f|.
	steep, verySteep, mostNarrowing, leastNarrowing = 10, 1e4, 1e-4, 0.05
	// scaleInIntervals is the scale that a narrowed variable at zero is given.
	scaleInIntervals = 1e3
	// An interval that changes f by less than faint of itself widens by the factor widening, to leastWidened or more.
	faint, widening, leastWidened = 1e-7, 1e4, 1e-12
	// An axis is as long as gives promiseMultiple of the sections' promise, with slopeWeight on its
	// slope, and at least shortestAxis of its interval.
	promiseMultiple, slopeWeight, shortestAxis = 3, 0.06, 0.1
	// With a gradient, an axis is gradientAxis·√n intervals long, and its curvature is mildCurvature of the slope.
	gradientAxis, mildCurvature = 1.6, 0.3
)

// The model and its frame.
const (
	// A model takes so many numbers for each variable and one more: without a gradient, and with one.
	valueRows, gradientRows = 7, 9
	// It takes the last keptRounds at least, and usualRows at most unless n or the workers are many.
	keptRounds, usualRows = 5, 200
	// The spread is these shares of the curvature, the slope and the noise.
	spreadOfCurvature, spreadOfSlope, spreadOfNoise = 0.3, 0.03, 1e-3
	// reach is the distance at which the higher terms match the quadratic one, before any zoom.
	reach = 3
	// The zoom grows by zoomRate of each shrinking, up to mostZoom, and a poor step leaves zoomKept of it.
	zoomRate, mostZoom, zoomKept = 0.75, 3, 0.85
	// An expectation that the near points, within nearby radii, contradict by the factor refuted is reset, to at most margin times what they show.
	nearby, refuted, margin = 10, 1e3, 10
	// A value beyond wall times what is expected has the share distrust of its excess for an error.
	wall, distrust = 3, 0.3
	// Points beyond these limits, in radii and in spreads, carry no weight and could overflow.
	farthest, vaguest = 1e6, 1e50
	// Each lesson leaves these shares of the frame's old curvature and of its old shape.
	curvatureKept, shapeKept = 0.25, 0.84
	// Curvatures below flatShare of the slope, or leastCurvature of the largest, all count alike.
	flatShare, leastCurvature = 0.15, 1e-12
	// widestAxis is how many times its own size an axis may move a variable.
	widestAxis = 3
	// reflection times its size is added to a negative curvature. Most that a fit
	// shows are its own errors, and steps would seek out just those.
	reflection = 1.6
)

// Steps and probes.
const (
	// interior is the share of a radius within which a step is the model's own minimum.
	interior = 0.9
	// A step below shortStride may be the slopes' fault, and one below stillStride may be at a saddle,
	// which is believed if it offers saddleGain times as much.
	shortStride, stillStride, saddleGain = 0.15, 0.01, 1e3
	// lookDistance is that of a lone probe, and stencilDistance that of a round's first, for a step of at least leastStride.
	lookDistance, stencilDistance, leastStride = 0.3, 0.125, 0.2
	// boldness is the share of the spread that a step may risk in order to explore.
	boldness = 0.1
	// refusedFactor shrinks the region after a failed probe.
	refusedFactor = 0.7
	// One worker's round grows by a point for each squaresPerPoint of n², to share the cost of a fit.
	squaresPerPoint = 400
	// widestRound bounds a round, unless n is large.
	widestRound = 64
)

var radiusRule = trust.Rule{Poor: 0.1, Good: 0.7, Shrink: 0.45, Keep: 0.9, Grow: 1.9, Excused: 0.8, LeastPoor: 0.3, Least: 0.6, MostPoor: 1}

// stretches are the lengths, relative to the model's step, that spare workers try.
var stretches = [...]float64{1, 0.35, 2, 4, 0.15, 1.4, 0.7, 8}

// Noise.
const (
	// twinStep is so short that a smooth f changes over it as the model's slope says.
	twinStep = 1e-6
	// twinMisses in a row call for a twin.
	twinMisses = 3
	// These multiples of the noise are what it may hide, what stands clear of it, and what it can just be seen beside.
	hidden, clearOfNoise, noticeable = 3, 10, 100
	// The region stays wide enough for f to vary by 2·clearOfNoise, and grows by noiseGrowth at most to get there.
	noiseGrowth = 1.5
	// reportedNoise is the share of f from which the result's strategy mentions the noise.
	reportedNoise = 1e-10
)
