//go:build unix

// Command iteration times an iteration of BFGS and L-BFGS beside gonum/optimize,
// in processor time on one core, leaving out the time spent in the function.
//
//	go run ./bench/iteration [-repeats 5] [-profile FILE]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"runtime/pprof"
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/secant-opt/secant/bench/internal/cputime"
	"github.com/secant-opt/secant/solvers"
)

// The first iterations fill the memory, and are not timed.
const warmUp, timed, pairs = 20, 30, 15

type contest struct {
	name   string
	n      int
	ours   solvers.Settings
	theirs func() optimize.Method
}

// Both sides accept nearly every first trial: with its default search, gonum
// would be charged for more trials.
var contests = []contest{
	{"BFGS", 1000, solvers.Settings{Method: solvers.BFGS},
		func() optimize.Method { return &optimize.BFGS{Linesearcher: &optimize.MoreThuente{}} }},
	{"LBFGS, 15 pairs", 1_000_000, solvers.Settings{Method: solvers.LBFGS, Options: solvers.Options{Memory: new(pairs)}},
		func() optimize.Method { return &optimize.LBFGS{Store: pairs, Linesearcher: &optimize.MoreThuente{}} }},
}

func main() {
	log.SetFlags(0)
	repeats := flag.Int("repeats", 5, "how often to time each side, in turn")
	profile := flag.String("profile", "", "write a CPU profile to this file")
	flag.Parse()
	if *repeats < 1 {
		log.Fatal("-repeats must be at least 1")
	}
	if *profile != "" {
		file, err := os.Create(*profile)
		if err == nil {
			err = pprof.StartCPUProfile(file)
		}
		if err != nil {
			log.Fatal(err)
		}
		defer pprof.StopCPUProfile()
	}
	runtime.GOMAXPROCS(1)
	fmt.Println("| Method | n | Secant, ms | gonum, ms | Ratio |\n|---|---|---|---|---|")
	for _, c := range contests {
		var ours, theirs []float64
		for range *repeats {
			ours, theirs = append(ours, measure(c, runSecant)...), append(theirs, measure(c, runGonum)...)
		}
		a, b := median(ours), median(theirs)
		fmt.Printf("| %s | %d | %.2f | %.2f | %.2f |\n", c.name, c.n, a, b, a/b)
	}
}

// measure returns the milliseconds of each timed iteration.
func measure(c contest, run func(contest, *stopwatch) error) []float64 {
	runtime.GC()
	watch := newStopwatch(c.n)
	if err := run(c, watch); err != nil {
		log.Fatalf("%s: %v", c.name, err)
	}
	if len(watch.laps) < warmUp+timed {
		log.Fatalf("%s ended after %d iterations, too few to time", c.name, len(watch.laps))
	}
	return watch.laps[warmUp : warmUp+timed]
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func runSecant(c contest, watch *stopwatch) error {
	settings := c.ours
	settings.Stopping.MaxIterations = new(warmUp + timed)
	settings.Progress = func(solvers.Progress) error { watch.lap(); return nil }
	g := make([]float64, c.n)
	_, err := solvers.Minimize(context.Background(), solvers.Func(func(x []float64, _ bool) solvers.Answer {
		watch.gradient(g, x)
		return solvers.Answer{F: watch.value(x), Gradient: g}
	}), solvers.Problem{X0: make([]float64, c.n), Supplies: solvers.ValueAndGradient}, settings)
	return err
}

func runGonum(c contest, watch *stopwatch) error {
	_, err := optimize.Minimize(optimize.Problem{Func: watch.value, Grad: watch.gradient}, make([]float64, c.n),
		&optimize.Settings{MajorIterations: warmUp + timed + 2, Recorder: watch}, c.theirs())
	return err
}

// stopwatch is a quadratic with curvatures from 10⁻⁴ to 1, which no method
// finishes early. It records the time spent outside itself.
type stopwatch struct {
	curvatures []float64
	// since is the start of the lap, moved later by the time spent in the function.
	since time.Duration
	laps  []float64
}

func newStopwatch(n int) *stopwatch {
	w := &stopwatch{curvatures: make([]float64, n), since: cputime.Used()}
	for i := range w.curvatures {
		w.curvatures[i] = math.Pow(1e-4, float64(i)/float64(n))
	}
	return w
}

func (w *stopwatch) exclude(from time.Duration) { w.since += cputime.Used() - from }

func (w *stopwatch) value(x []float64) (sum float64) {
	defer w.exclude(cputime.Used())
	for i, c := range w.curvatures {
		sum += c * (x[i] - 1) * (x[i] - 1) / 2
	}
	return sum
}

func (w *stopwatch) gradient(g, x []float64) {
	defer w.exclude(cputime.Used())
	for i, c := range w.curvatures {
		g[i] = c * (x[i] - 1)
	}
}

func (w *stopwatch) lap() {
	w.laps = append(w.laps, (cputime.Used()-w.since).Seconds()*1000)
	w.since = cputime.Used()
}

// Init implements [optimize.Recorder].
func (w *stopwatch) Init() error { return nil }

// Record implements [optimize.Recorder].
func (w *stopwatch) Record(_ *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	if op == optimize.MajorIteration {
		w.lap()
	}
	return nil
}
