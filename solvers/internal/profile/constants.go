package profile

// A point's height is the root of its rise, as a share of the one that ends the interval. It is
// nearly linear in the distance from the fit, and 1 at the end.
const (
	// stride is the gain in height from point to point, which gives a curve three to a side.
	stride, leastPoints = 0.36, 3
	// overshoot is the height aimed for at the end, so that the point lies just beyond it.
	overshoot = 1.015
	// highestShown is the height above which a point would only flatten the curve.
	highestShown = 2
	// An end is found once two ways of interpolating agree within accuracy of its distance,
	// and a point lies within nearby of that.
	accuracy, nearby = 0.004, 0.08
	// surprise is the height by which a point must exceed what was expected to be tried again.
	surprise = 0.2
	// offEdge is the share of a bracket that a new point keeps from either side of it.
	offEdge = 0.05
)

// Steps of the held variable.
const (
	// firstStep is the longest first one, in the variable's size, and blindStep one that nothing guides.
	firstStep, blindStep = 0.5, 0.1
	// growth is the most that a step multiplies the distance by, and flatGrowth the same where
	// the last gained less than flatStride.
	growth, flatGrowth, flatStride = 4, 30, 0.01
	// A profile whose slope grows by steepening from step to step is followed towards 0 by factors,
	// down to zeroShare of the variable's start or fitted value.
	steepening, zeroShare = 1.25, 1e-3
	// A side is open if it has not closed at farSizes times the variable's size, or at farDecades in a logarithm.
	farSizes, farDecades = 1e6, 12
	// A point that was not settled shortens the step, by a factor from these.
	leastRetreat, mostRetreat = 0.4, 0.05
	// patience is how many such points are tried before a whole search is.
	patience = 2
	// mostGuesses at the edge of the feasible region come before bisection.
	mostGuesses = 6
	// halvings find the edge of the linear constraints to nine digits.
	halvings = 30
	// mostTrials bounds the points that one side tries.
	mostTrials = 60
	// trustedGaps is how far ahead, in gaps between points, the ridge's curvature is followed.
	trustedGaps = 3
	// A prediction moves a logarithm by longestLog, or by steepestPower times as much as the held variable's.
	longestLog, steepestPower = 2, 3
	// nudge is the share of a first step at which the fit's own model supplies a point of the ridge.
	nudge = 1e-3
)

// Settling the other variables.
const (
	// settledShare of the rise may be left to gain, and stuckFactor times that where no step gains it.
	settledShare, stuckFactor = 1e-3, 10
	// leastSteepness keeps that share within reach where the profile is flat.
	leastSteepness = 0.01
	// leastLeft is the share of a step's gain that is taken to be left, however well it was predicted.
	leastLeft = 0.03
	// mostModels bounds the models measured at one point, mostCarried the steps on each, and
	// mostShortenings the tries at a step, each shortened by shortening.
	mostModels, mostCarried, mostShortenings, shortening = 5, 6, 2, 0.3
	// fairRatio of its promise must be gained by a step, for the model to be carried on.
	fairRatio = 0.3
	// caution is as in eval.Cost.Curvature.
	caution = 0.3
	// collapse is the factor on a logarithmic variable that is heading for 0, and faintShare of the
	// residuals' scatter the effect at which it is left alone, so that it can still come back.
	collapse, faintShare = 0.03, 1e-3
	// clearColumn is how many times its error a column must be.
	clearColumn = 3
)

// The whole study.
const (
	// lowerShare of the rise, which would move the ends by 1%, makes a lower point a better fit.
	lowerShare = 0.02
	// clearRise is how many times the noise in f the rise must be for a profile to show it.
	clearRise = 3
	// straightShare of a variable's size is so short an interval that the linear model holds over it.
	straightShare = 1e-3
	// notedError is the relative error in the ends that the message owns up to.
	notedError = 0.02
	// MostSides bounds those that are traced at once, and so the memory.
	MostSides = 64
)
