package verify

// What counts as a way down.
const (
	// clearGain is the least decrease, in units of the noise, that is taken. The best value
	// is itself a lucky draw, so chance seldom beats it by that much.
	clearGain = 3
	// fitShare is the least share of a fit's cost that is worth a move.
	fitShare = 1e-8
	// fairShare of the promised gain spares a step's direction a closer look.
	fairShare = 0.25
	// slowShare of |f| is too little for a whole cycle of search and examination to gain.
	// From the patience-th such cycle on, the least gain grows tenfold, from firstShare of |f| to lastShare.
	slowShare, patience, firstShare, lastShare = 1e-3, 3, 1e-12, 1e-6
	// chanceSquares is the χ² that chance may put in one direction.
	chanceSquares = 3
	// tightening is applied to a method's own tolerance each time that it stopped too soon.
	tightening = 0.01
)

// The default tolerance.
const (
	// valueShare of |f| is the gain below which a step of at most modestStep is the last, if f confirms it.
	valueShare, modestStep = 1e-7, 3e-3
	// fitTolerance is the same share for a fit, whose model needs no confirming.
	fitTolerance = 1e-10
	// zeroShare of f at the start is so little that f may be on its way to exactly 0.
	zeroShare = 1e-12
	// shortStep of each variable is the last step towards f = 0, if f confirms the model that gave it.
	shortStep = 1e-4
	// agreement is the share of the predicted gain by which a confirming step may be off.
	agreement = 0.1
	// nearZero is the share of its first size below which a variable may be heading for 0.
	nearZero = 1e-3
	// roughShare of |f| is noise that limits the precision, if it blurs x by more than blur.
	roughShare, blur = 1e-10, 1e-5
)

// The local model.
const (
	// mostAxes is the largest n at which a supplied gradient is examined on every axis.
	mostAxes = 30
	// freeCorners is the number of cross terms that are always measured, and wantedCorners
	// the same if the inverse Hessian is asked for. More may cost a cornerShare of the run so far.
	freeCorners, wantedCorners, cornerShare = 105, 5000, 0.25
	// MostCrossed is the largest n at which they are measured at all.
	MostCrossed = 200
	// clearColumn is how many times its error a column must be, and clearCurvature a curvature.
	clearColumn, clearCurvature = 3, 10
	// leastTruncation is the share of a curvature that its higher terms are always allowed,
	// and mostTruncation the share that a kink is.
	leastTruncation, mostTruncation = 1e-4, 0.3
	// mostReframings is how often a weak line is turned into its valley and measured again.
	mostReframings = 4
	// mostKrylov bounds the lines that seek negative curvature among many variables.
	mostKrylov = 6
	// inexactColumn and wrongColumn are the shares of a supplied derivative by which it may
	// be off before differences replace it, and before the run ends.
	inexactColumn, wrongColumn = 1e-3, 0.1
)

// Long steps.
const (
	// longStep is the first along a weak line, in sizes, and longestNewton the longest on the model's word.
	longStep, longestNewton = 0.4, 30
	// stretch lengthens a step that gained or changed nothing, and shrink shortens one that lost.
	stretch, shrink = 2.5, 5
	// mostTrials bounds the steps along one line, and flatTrials those that change nothing.
	mostTrials, flatTrials = 12, 3
	// mostCorrections bounds the steps back into a valley.
	mostCorrections = 3
	// mostFollowed bounds the weak lines, and their mixtures, that one examination follows.
	mostFollowed = 4
	// ridgeIntervals is how far from a kink, in intervals, the gradients of its sides are taken.
	ridgeIntervals = 300
	// faintSizes is how many times its size a variable must move to matter, for it to be swept.
	faintSizes = 300
	// runaway is the growth that marks an undetermined variable as running off.
	runaway = 100
	// plateauScatter is the Durbin–Watson statistic below which a fit has missed the shape of its data.
	plateauScatter = 0.25
	// jumpShare of the outputs is noise so large that one variable may be to blame.
	jumpShare = 0.03
)

// sweepDecades are the rungs on which a variable without effect is tried.
var sweepDecades = [...]float64{0.5, 1.5, 3.5, 7, 12, 24, 48}
