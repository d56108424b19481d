package lsq

import "github.com/secant-opt/secant/solvers/internal/trust"

// Stopping.
const (
	// fitTolerance is the share of f that the model may still expect to gain at the end.
	fitTolerance = 1e-12
	// A fit whose cost has fallen to exactFit of the start's is examined at a relative step of shortStep.
	exactFit, shortStep = 1e-14, 1e-8
	// negligibleErrors is the move, in standard errors, that means nothing to a user.
	negligibleErrors = 0.2
	// A fit crawls if its promise has not fallen to closingIn of what it was crawlWindow Jacobians ago.
	crawlWindow, closingIn = 3, 0.2
	// exactPatience multiplies that window, and divides that move, where the residuals show no noise.
	exactPatience = 4
	// leastFreedom is the fewest degrees of freedom that show the scatter well enough for that.
	leastFreedom = 4
	// leastScatter is the Durbin–Watson statistic below which residuals are a signal, and no scatter.
	leastScatter = 0.5
	// trialRadius is that within which a weary fit must see a gain of meaning in order to go on.
	trialRadius = 0.1
	// mostPoorSteps have a supplied Jacobian checked early: a wrong one can creep downhill for ever.
	mostPoorSteps = 10
	// realGain is the share of f that shows a fit to be still on its way.
	realGain = 0.01
)

// The trust region of Levenberg–Marquardt.
const (
	// firstRadius is modest: a long first step can leave the valley of the start.
	firstRadius = 0.3
	// carefulRadius is the least with which two-sided differences begin, and widestRadius keeps it finite.
	carefulRadius, widestRadius = 1e-2, 1e100
	// The units go the share evenness of the way to evening out the columns, by a factor of mostEvening at most.
	evenness, mostEvening = 0.3, 10
	// These ratios of the actual gain to the predicted one mark a step as accepted, poor, fair, good and too cautious.
	acceptedRatio, poorRatio, fairRatio, goodRatio, cautiousRatio = 1e-3, 0.25, 0.5, 0.75, 1.1
	// blunder is how many times its predicted gain a step must lose to have been far too long.
	blunder = 10
	// A good step lengthens the radius from 2 to mostGrowth times, aiming at a model that misses aimedMisfit of the change.
	mostGrowth, aimedMisfit = 10, 0.02
	// The caution of a robust loss changes by cautionStep, down to leastCaution.
	cautionStep, leastCaution = 4, 1e-4
	// worthwhile is how many times the least gain a step should promise before the radius may limit it.
	worthwhile = 100
	// stepPivot is the pivot, in units of a column's error, below which a direction is too uncertain to step along.
	stepPivot = 2
	// unseenPace is the factor by which steps too small for f to show must keep shrinking.
	unseenPace = 0.8
	// carefulLength is the step that, with a real gain, makes one-sided differences good enough again.
	carefulLength = 1e-3
)

// Saving Jacobians and rounds.
const (
	// A carried Jacobian must promise fairPace of the mean fall in ln f for each round, that counted up to mostLogDecrease.
	fairPace, mostLogDecrease = 0.3, 5
	// exactMisfit is the share of a change in the residuals that a step may miss and still count as predicted,
	// and mostPredictedRatio the ratio beyond which it was not.
	exactMisfit, mostPredictedRatio = 0.01, 3
	// nearlyBest is the share of the gain that a trial may lack and still win for having brought its differences.
	nearlyBest = 0.3
	// mostStencils bounds the Jacobians' worth of residuals in a round. A large fit has one.
	mostStencils = 3
	// alikeLength is the share within which two trials are too alike, and longestSpare bounds a spare one's length in first trials.
	alikeLength, longestSpare = 0.05, 2.5
	// mostVisits are remembered of each kind: with a Jacobian, and without.
	mostVisits = 2
	// A visit is dropped if its f is wildVisit times the present one, or it lies remoteVisit times as far as the last.
	wildVisit, remoteVisit = 1e3, 10
	// A step shows a change in the Jacobian if it is clearIntervals of its intervals, and at least shortestClear, long.
	clearIntervals, shortestClear = 5, 1e-7
	// curvedLength is how much curvature may lengthen a step, and surfaceSteps bounds the iterations on a curved model.
	curvedLength, surfaceSteps = 1.1, 12
)

// spareRadii are the multiples of the first trial's length that spare workers try.
var spareRadii = [...]float64{2.5, 0.4, 6, 0.15, 1.6, 0.65, 16, 0.04}

// The regression on the points seen.
const (
	// openingShare of each size is the first step along it, tried openingPasses times; openingRadius follows.
	openingShare, openingPasses, openingRadius = 0.06, 3, 0.4
	// A first step is too long if it changes the residuals by steepOpening times their size.
	steepOpening = 30
	// One that changes them by less than faintOpening, in a variable below nearZero, is left to differences.
	faintOpening, nearZero = 1e-6, 1e-3
	// The regression takes pointsPerVariable, and leastPoints in all.
	pointsPerVariable, leastPoints = 5, 15
	// The cubic terms are as large as the quadratic ones at reach units, or reachInRadii radii if that is less.
	reach, reachInRadii = 1.5, 10
	// A change beyond wall times what the slopes allow has the share distrust of its excess for an error.
	wall, distrust = 3, 0.3
	// lengthen is how much the regression's curvature may lengthen a step.
	lengthen = 2
	// strayFactor is the change in a variable that marks a poor fit as having gone astray.
	strayFactor = 30.0
	// strayPivot is the share of a column left by the others that does the same.
	strayPivot = 0.01
	// A probe lies probeShare of the radius away, or as far as a shorter step but at least closestProbe of that.
	probeShare, closestProbe = 0.3, 0.1
	// roomy is the share of one side's room that the other needs to compete with it.
	roomy = 0.9
	// noiseMisses in a row have the noise measured.
	noiseMisses = 8
	// Differences take over when less is left than handShare of f, or under noise nearShare of a negligible gain.
	handShare, nearShare = 1e-7, 0.1
)

var reuseRule = trust.Rule{Poor: 0.1, Good: 0.7, Shrink: 1.3, Keep: 1, Grow: 2.2, Excused: 0.8, Least: 0.5, MostPoor: 0.65}
