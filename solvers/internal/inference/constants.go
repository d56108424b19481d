package inference

// A likelihood's curvature. Its bends are second differences, and 1 over a standard error.
const (
	// leastNoise stands for the cancellation in a sum of terms that happens to be near 0.
	leastNoise = 1e-13
	// aimedBend times the root of the noise balances that against the fourth derivative, up to widestBend.
	aimedBend, widestBend = 20, 2
	// fairBend is the factor by which a bend may miss its aim.
	fairBend = 3
	// slightDrift is the factor by which curvatures may change while their lines are taken to stay conjugate.
	slightDrift = 1.4
	// clearBend is the least, in units of the noise, that shows a curvature, and sharpBend shows it to 1%.
	clearBend, sharpBend = 10, 250
	// firstStep and widestStep limit a step, in the variables' sizes: one near zero may have a far
	// larger error. boldestStretch is the most that one pass changes it.
	firstStep, widestStep, boldestStretch = 0.2, 100, 100
	// retreat shortens a step whose points failed.
	retreat = 0.45
	// offLine is the share of a step by which a linear constraint may move its point.
	offLine = 1e-4
	// mostPasses bounds the rounds spent on finding steps, and mostTurns the times that lines are made conjugate.
	mostPasses, mostTurns = 12, 5
	// carefulShare and roughShare of a line's bend must be left once the others follow it, for errors and for a step.
	carefulShare, roughShare = 0.5, 0.05
	// Doubling a step may change the curvature by slightExcess before a shorter one is tried. With
	// wildExcess even on the shortest, f has a kink or a flat floor, and no curvature.
	slightExcess, wildExcess = 0.03, 0.4
	// slightGain moves a minimum by a thirtieth of a standard error. A larger one gets up to mostSteps.
	slightGain, mostSteps = 5e-4, 8
	// crossExcess of that change is left in the errors by the cross terms, which are not extrapolated.
	crossExcess = 1.0 / 12
	// notedError is the relative error in the standard errors that the message owns up to.
	notedError = 0.02
)

// nearBound is the distance, in standard errors, within which a bound cuts off much of a parameter's range.
const nearBound = 2
