package global

// mostRunning bounds the activities under way at once. A search without derivatives can use n+1 workers.
func mostRunning(n, workers int, derivative bool) int {
	each := n + 1
	if derivative {
		each = 1
	}
	return int(sources) + min(2*(width(workers)-1)/each, mostSearches)
}

// Doubles bounds the memory of a run on n variables, of which some are free,
// given that of one local search.
func Doubles(n, free, workers int, derivative bool, one float64) float64 {
	// Beside those under way are the first, the lowest, the champion and a sequel.
	const kept = 4
	// A search has a coroutine and a handle, and a point its headers.
	const searchOverhead, pointOverhead = 4096, 24
	size := float64(n + pointOverhead)
	doubles := float64(mostRunning(free, workers, derivative)+kept) * (one + searchOverhead)
	doubles += size*float64(3*(1+mostTwins)*mostMinima+mostSamples+4*width(workers)) + 4*mostValues + 8*mostKnots*float64(free)
	if terms := float64(mostTerms(free)); free <= mostEvolved {
		rows := max(trendMemory*terms, mostPopulation)
		doubles += size*(rows+3*mostPopulation) + 2*terms*(rows+terms) + 8*size*size
	}
	return doubles
}
