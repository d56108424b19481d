package lsq

// Stopping.
const (
	// fitTolerance is the share of f that the model may still expect to gain at the end.
	fitTolerance = 1e-12
	// A fit whose cost has fallen to exactFit of the start's is examined at a relative step of shortStep.
	exactFit, shortStep = 1e-14, 1e-8
	// negligibleErrors is the move, in standard errors, that means nothing to a user.
	negligibleErrors = 0.1
	// A fit crawls if its promise has not fallen to closingIn of what it was crawlWindow Jacobians ago.
	crawlWindow, closingIn = 3, 0.2
	// leastScatter is the Durbin–Watson statistic below which residuals are no scatter.
	leastScatter = 0.5
	// mostPoorSteps have a supplied Jacobian checked early: a wrong one can creep downhill for ever.
	mostPoorSteps = 10
)

// The trust region.
const (
	// firstRadius is modest: a long first step can leave the valley of the start.
	firstRadius = 0.3
	// carefulRadius is the least with which two-sided differences begin.
	carefulRadius = 1e-2
)
