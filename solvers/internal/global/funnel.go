package global

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// evolution is an evolution strategy under way. It starts as wide as the box, where ripples
// are only noise on the trend of f, and narrows as it follows that trend down.
type evolution struct {
	*strategy
	driver *driver
	search *eval.Search
	// seen holds the recent feasible points, oldest first, and trend is nil unless it was fitted to them.
	seen  []*point
	trend *trend
	// lows holds the best level of each of the last few generations.
	lows []level
}

// funnel starts an evolution strategy. Each has a larger population than the last.
func (d *driver) funnel() *activity {
	n := d.box.n()
	if n == 1 || n > mostEvolved || d.busy(funnel) || d.lowest == nil {
		return nil
	}
	mean := vec.Fill(make([]float64, n), 0.5)
	if d.funnels > 0 {
		for i := range mean {
			mean[i] += firstSigma * (2*d.random.Float64() - 1)
		}
	}
	size := (4 + int(3*math.Log(float64(n)))) << min(d.funnels, mostDoublings)
	d.funnels++
	return d.explore(funnel, "an evolution strategy", func(s *eval.Search) error {
		e := &evolution{strategy: newStrategy(mean, firstSigma), driver: d, search: s}
		for {
			generation, err := e.generation(min(max(size, d.Job.Workers()/explorerShare), mostPopulation))
			if err != nil {
				return err
			}
			if err := iterate(s); err != nil || e.ends(generation) {
				return err
			}
		}
	})
}

// generation draws points, and learns from their order. They are evaluated, the most
// promising first, only until the trend is seen to rank them well. It returns those that were.
func (e *evolution) generation(size int) ([]*point, error) {
	points, n := make([]*point, size), len(e.mean)
	for k := range points {
		points[k] = &point{u: e.draw(e.driver.random)}
	}
	if e.refit(); e.trend != nil {
		points[0].u = e.trend.bottom(trendReach * math.Sqrt(float64(n)))
	}
	for _, p := range points {
		for i, v := range p.u {
			p.u[i] = vec.Clamp(v, 0, 1)
		}
		e.driver.box.admit(p.u)
	}
	done, sound := 0, true
	for done < size {
		if e.trend != nil {
			e.trend.sort(points[done:])
		}
		batch := points[done:min(size, done+max(e.search.Parallelism(), (done+1)/2))]
		if err := e.driver.box.evaluate(e.search, batch...); err != nil {
			return nil, err
		}
		done += len(batch)
		for _, p := range batch {
			if sound = sound && p.feasible(); p.feasible() {
				e.seen = append(e.seen, p)
			}
		}
		e.seen = slices.Delete(e.seen, 0, max(0, len(e.seen)-max(size, trendMemory*mostTerms(n))))
		if done == size || !sound {
			continue
		}
		if e.refit(); e.trend != nil && e.trend.agreement(e.seen[max(0, len(e.seen)-max(judgedRows, min(done, mostJudgedRows))):]) >= trusted {
			break
		}
	}
	evaluated := slices.SortedStableFunc(slices.Values(points[:done]), byLevel)
	if done < size {
		e.trend.sort(points)
	} else {
		points = evaluated
	}
	e.learn(points)
	return evaluated, nil
}

func (e *evolution) refit() { e.trend = fitTrend(e.strategy, e.seen) }

// ends reports whether a local search should take over: the strategy has narrowed to one
// basin, has stopped gaining, or cannot catch up with the best minimum.
func (e *evolution) ends(generation []*point) bool {
	d, window := e.driver, stagnantBase+len(e.mean)
	if e.lows = append(e.lows, generation[0].level); len(e.lows) > 2*window {
		e.lows = slices.Delete(e.lows, 0, 1)
	}
	own, best := levelOf(e.search), levelOf(d.Job.Leader())
	leads := !best.below(own, 0)
	if width := e.widest(); !(width > finestSigma) || (width < basinSigma && !leads) {
		return true
	}
	if len(e.lows) < 2*window {
		return false
	}
	before, lately := medianLevel(e.lows[:window]), medianLevel(e.lows[window:])
	if !before.feasible() {
		return !lately.below(before, 0)
	}
	return !lately.below(before, max(d.minima.blur(own.f), funnelPace*(own.f-best.f)))
}

func medianLevel(levels []level) level {
	return slices.SortedFunc(slices.Values(levels), level.compare)[len(levels)/2]
}
