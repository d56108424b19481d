package server

import (
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/secant-opt/secant/solvers"
)

// ledger admits runs while the limits allow, before they allocate anything.
type ledger struct {
	limits Limits

	mu          sync.Mutex
	runs, bytes int
	// peak is the most bytes reserved since memory was last handed back.
	peak int
}

// lease is one run's share of the server.
type lease struct {
	ledger   *ledger
	problem  solvers.Problem
	settings solvers.Settings
	// outputs is the most residuals and constrained values seen at a point. Only the
	// receiving goroutine uses it.
	outputs int

	// The ledger's mutex guards these.
	bytes    int
	released bool
}

const useLBFGS = "; method LBFGS needs far less memory"

func (l *ledger) admit(problem solvers.Problem, settings solvers.Settings) (*lease, error) {
	n := len(problem.X0)
	if exceeds(n, l.limits.MaxVariables) {
		return nil, exhausted("max-variables", "start.x0 has %d variables, above the limit of %d", n, l.limits.MaxVariables)
	}
	if solvers.EstimateFootprint(problem, settings, 0).Dense && exceeds(n, l.limits.MaxDenseVariables) {
		return nil, exhausted("max-dense-variables", "start.x0 has %d variables, above the limit of %d for methods that keep n by n matrices%s",
			n, l.limits.MaxDenseVariables, useLBFGS)
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	if exceeds(l.runs+1, l.limits.MaxRuns) {
		return nil, exhausted("max-runs", "the server is at its limit of %d runs at once; try again later", l.limits.MaxRuns)
	}
	e := &lease{ledger: l, problem: problem, settings: settings}
	if err := e.reserve(len(problem.Fit.Weights) + len(problem.Constraints)); err != nil {
		return nil, err
	}
	l.runs++
	return e, nil
}

func (l *ledger) inUse() (runs, bytes int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.runs, l.bytes
}

// cover grows the lease once an answer shows how many outputs there are.
func (e *lease) cover(outputs int) error {
	if outputs <= e.outputs {
		return nil
	}
	e.ledger.mu.Lock()
	defer e.ledger.mu.Unlock()
	if e.released {
		return nil
	}
	return e.reserve(outputs)
}

func (e *lease) reserve(outputs int) error {
	l := e.ledger
	if exceeds(outputs, l.limits.MaxResiduals) {
		return exhausted("max-residuals", "a point has %d residuals and constrained values, above the limit of %d", outputs, l.limits.MaxResiduals)
	}
	footprint := solvers.EstimateFootprint(e.problem, e.settings, outputs)
	need, budget := footprint.Bytes+streamBytes(e.problem, outputs), l.limits.MaxMemoryBytes
	if exceeds(need, budget) {
		wayOut := ""
		if footprint.Dense {
			wayOut = useLBFGS
		}
		return exhausted("max-memory-bytes", "the run needs %s of memory, above the budget of %s%s", size(need), size(budget), wayOut)
	}
	if free := budget - l.bytes + e.bytes; budget > 0 && need > free {
		return exhausted("max-memory-bytes", "the run needs %s of memory, but other runs leave %s of the budget of %s; try again later",
			size(need), size(free), size(budget))
	}
	l.bytes += need - e.bytes
	l.peak = max(l.peak, l.bytes)
	e.bytes, e.outputs = need, outputs
	return nil
}

// release may be called more than once.
func (e *lease) release() {
	l := e.ledger
	l.mu.Lock()
	defer l.mu.Unlock()
	if e.released {
		return
	}
	e.released = true
	l.runs--
	l.bytes -= e.bytes
	const worthReturning = 32 << 20
	if l.runs == 0 && l.peak > worthReturning {
		l.peak = 0
		time.AfterFunc(time.Second, returnMemory) // once the connections have closed too
	}
}

// returnMemory shrinks a process that has fallen idle, which allocates too little
// to set off a collection.
func returnMemory() {
	runtime.GC() // pooled buffers survive one collection
	debug.FreeOSMemory()
}

// streamBytes estimates what a run holds outside its solver: the stream and its
// goroutines, Start, and a few copies of one Evaluate and one answer in transit.
func streamBytes(problem solvers.Problem, outputs int) int {
	const fixed, startLists, copies, extraPoints = 64 << 10, 7, 4, 16
	const constraintBytes = 256 // as a message and as the solvers' type
	n := len(problem.X0)
	point := doubleBytes*n + envelopeBytes
	evaluate := max(point, min(evaluateBytes, point*(2*n+extraPoints)))
	answer := point + doubleBytes*outputs
	if problem.Supplies == solvers.ResidualsAndJacobian || problem.Supplies == solvers.ValueAndGradient {
		answer += doubleBytes * outputs * n
	}
	start := startLists*point + 2*doubleBytes*len(problem.Fit.Weights)
	for _, name := range problem.Names {
		start += len(name)
	}
	for _, c := range problem.Constraints {
		start += constraintBytes + len(c.Name) + doubleBytes*len(c.Coefficients)
	}
	return fixed + start + copies*(evaluate+answer)
}

func size(bytes int) string { return humanize.IBytes(uint64(bytes)) }
