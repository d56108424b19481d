package global

// Stopping.
const (
	// agreeingSearches from independent starts must reach the best value. They all miss a basin
	// that draws a tenth of the starts in one run of 24.
	agreeingSearches = 30
	// hopelessPoints for each variable and one more, all failed, show that the function is broken.
	hopelessPoints = 200
)

// Limits, which keep the memory and the work for each evaluation from growing.
const (
	mostMinima, mostValues, mostSamples = 100, 5000, 200
	// A flat minimum remembers mostTwins others of its value.
	mostTwins = 7
	// mostKnots bounds the points on one line of a sweep.
	mostKnots = 150
	// An evolution strategy takes up to mostEvolved variables, and mostPopulation points in a generation.
	mostEvolved, mostPopulation = 100, 512
	// mostSearches run at once, in rounds that are filled up to widestRound points.
	mostSearches, widestRound = 128, 4096
)

// The sources' shares of the evaluations: for values, and in a fit.
var (
	weights    = [sources]float64{sweep: 4, restart: 1, funnel: 1, hop: 0.2, polish: 0.4}
	fitWeights = [sources]float64{sweep: 0.5, restart: 1, funnel: 0.1, hop: 1.3, polish: 0.4}
)

const (
	// Runners-up are polished once a source of weight 1 has had polishDelay points for each variable.
	polishDelay = 60
	// polishedMinima is how many of the lowest are.
	polishedMinima = 10
	// An explorer plans for one worker in explorerShare.
	explorerShare = 3
)

// Local searches. Distances are shares of the box.
const (
	// leastScale is the share of the box's half width that a drawn start is given for a size.
	leastScale = 0.5
	// nearStep is the same for the first steps from a point near a minimum.
	nearStep = 0.02
	// A search is dropped if it closes less than leastPace of its gap to the best value in paceWindow
	// gradients' worth of points, and leastWindow rounds. A supplied gradient is worth derivativeWindow points.
	leastPace, paceWindow, leastWindow, derivativeWindow = 0.3, 2, 3, 3
	// The window is longer where steps may leave the feasible region for a while, and for a polish.
	constrainedPatience, polishPatience = 4, 50
	// A search is heading for a minimum once it is within captureRadius, and captureShare of its first distance.
	captureRadius, captureShare = 0.02, 0.1
)

// Telling minima apart.
const (
	// Ends within samePlace are one. So are those of one value within nearPlace, or under noise up to widestBlur.
	samePlace, nearPlace, widestBlur = 1e-4, 2e-3, 0.1
	// Values are one within sameValue of themselves, kept between these shares of the fall from the best start.
	sameValue, sameRelief, mostRelief = 1e-6, 1e-10, 1e-4
	// Violations are one within sameViolation of themselves.
	sameViolation = 1e-3
	// A fit may end as soon as it is within about sameErrors standard errors of its minimum.
	sameErrors = 0.3
	// Two ends of one value lie within two widths of their parabola. The rest allows for other shapes.
	levelWidths = 4
)

// Starts.
const (
	// samplesPerStart are drawn for each variable and one more.
	samplesPerStart = 3
	// A sample's promise is the volume around it in which nothing is better, over its rank to the power rankPower.
	rankPower = 1.0
	// A hop tries up to mostHops points for each variable and one more, and moves a variable by leastHop or more.
	mostHops, leastHop = 6, 0.03
)

// Sweeps.
const (
	// A line gets firstLook points spread over its length, and then passPoints in each pass.
	firstLook, passPoints = 6, 4
	// A sweep pauses after sweepPatience passes that add less than passGain to its gain.
	sweepPatience, separablePatience, passGain = 2, 6, 0.005
	// A fruitless sweep leaves the next this share of its weight, twice at most.
	sweepFading = 0.2
	// Separable lines are searched to finestDip of their relief in the last finePasses, or in all with fineWorkers for each.
	// That leaves the local search which follows a fall to go by.
	finestDip, finePasses, fineWorkers = 1e-7, 3, 2
	// A dip is lopsided if one side is so many times as wide as the other.
	lopsided = 5
	// Gains add up if the joint one is within the share additive of their sum.
	additive = 0.05
	// A dip must promise leastDip of the line's relief, and a gap is judged for a gain of aimedDip.
	leastDip, aimedDip = 1e-3, 1e-2
	// leastGap is the narrowest that is halved.
	leastGap = 2e-3
)

// The evolution strategy.
const (
	// It starts with a spread of firstSigma, and ends at basinSigma, or if it leads at finestSigma.
	firstSigma, basinSigma, finestSigma = 0.2, 1e-3, 1e-10
	// The population doubles from one to the next, mostDoublings times.
	mostDoublings = 4
	// It ends if stagnantBase generations, and one for each variable, close less than funnelPace of its gap to the best value.
	stagnantBase, funnelPace = 8, 0.1
	// The trend has up to richestTrend terms, and remembers trendMemory points for each.
	richestTrend, trendMemory = 240, 2
	// It needs spareRows points for each term, takes the best keptRows of all, and weighs the best bestWeight times the worst.
	spareRows, keptRows, bestWeight = 1.1, 0.75, 20
	// ridge keeps its equations solvable.
	ridge = 1e-12
	// It is trusted at this rank correlation over the last judgedRows points, or those of the generation up to mostJudgedRows.
	trusted, judgedRows, mostJudgedRows = 0.85, 15, 50
	// Its lowest point within trendReach times a typical draw's distance joins each generation.
	trendReach = 2
)
