package probe

import "math"

// Significant is the smallest change, in units of the noise, that is believed.
const Significant = 6

// Noise.
const (
	// noiseLine is a noise line's length as a share of the sizes: long enough to cross
	// the steps of five printed digits, and short enough for a cubic to fit a smooth f.
	noiseLine = 1e-4
	// lineGrowth lengthens a line on which the values hardly change, up to longestLine.
	lineGrowth, longestLine = 30, 0.1
	// lineShrinkage shortens a line that may have shown the shape of f and not its noise.
	lineShrinkage = 300
	// clearShrinkage is the factor by which the scatter must fall on that line to have been shape.
	clearShrinkage = 6
	// mostLines bounds the lines of one measurement.
	mostLines = 7
	// wildFactor is how many times the others' scatter one value must be off to be left out.
	wildFactor = 100
	// explosion is how many times f here and at the start a value may be, and still be noise.
	explosion = 1e6
	// suspectShare of the outputs is more than noise usually is, so a shorter line is tried.
	suspectShare = 0.03
	// arithmeticShare of the change along a line is scatter that floating point explains.
	arithmeticShare = 1e-9
	// staleDecrease is the factor by which f may fall before a measurement is out of date.
	staleDecrease = 4
	// MuchNoisier is the factor by which noise must exceed what was assumed to void earlier readings.
	MuchNoisier = 30
)

// Intervals.
const (
	// FirstInterval is wide enough to show through six printed digits. It is not a
	// round number, which would make exact residuals look rounded.
	FirstInterval = math.Pi * 3e-5
	// widestShare of a size is a wide interval.
	widestShare = 0.1
	// idleSizes is the interval, in sizes, at which a line without effect is given up.
	idleSizes = 4
	// clearBend is the second difference, in units of the noise, that a curvature needs.
	clearBend = 100
	// slopeOverBend is how many times that bend a change must be to need no curvature.
	slopeOverBend = 30
	// clearGrains keeps intervals some 10⁵ roundings of x wide where f is near zero.
	clearGrains = 1e10
	// naturalRoundings is the least size, in roundings of the others, of a variable near zero.
	naturalRoundings = 1e12
	// roughShare of |f| is noise so large that too wide an interval soon shows more than curvature.
	roughShare = 1e-8
	// straightShare is the bend, over the change, below which a column needs no second look.
	straightShare = 1e-3
	// boldestWidening and boldestNarrowing limit the factor on an interval in one pass.
	boldestWidening, boldestNarrowing = 300, 1e-5
	// wallFailures on one side, and none on the other, are taken for a wall.
	wallFailures = 3
	// mostPasses bounds the rounds spent on finding intervals.
	mostPasses = 9
)

// clearChange is the change in the residuals, in units of their noise, that spares a
// one-sided or a two-sided column from being measured again at a wider interval.
var clearChange = [...]float64{20, 1e7}

// widestFraction is the share of its span that noise can call for in a one-sided or a two-sided column.
var widestFraction = [...]float64{0.1, 0.3}

// retreats shorten an interval after each failure. The first hardly does, since most
// failures pass, and a narrower interval shows less through the noise.
var retreats = [...]float64{0.8, 0.3, 0.01, 2e-5}
