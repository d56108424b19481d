package report

import (
	"html/template"
	"math"
	"slices"
)

// call is one sitting of the job, from its start record to its last evaluation.
type call struct {
	began   float64
	workers int
	// busy holds the evaluations' times, in seconds since began.
	busy   []span
	length float64
}

func (c *call) add(startedAt, seconds float64) {
	// A remote worker's clock may be behind the client's.
	from := max(0, startedAt-c.began)
	if to := from + seconds; seconds >= 0 && to < 1e10 { // false for NaN
		c.busy = append(c.busy, span{from, to})
		c.length = max(c.length, to)
	}
}

// workload says how the workers spent the calls' time, without the pauses between calls.
type workload struct {
	Elapsed, Evaluating, Median, Longest string
	BusyPercent                          int
	Chart                                template.HTML
}

// workload returns nil if no time was logged.
func (j *job) workload() *workload {
	var elapsed, offered, evaluating float64
	var seconds []float64
	var busy []span
	var capacity []point
	for _, c := range j.calls {
		for _, s := range c.busy {
			busy = append(busy, span{elapsed + s.low, elapsed + s.high})
			seconds = append(seconds, s.width())
			evaluating += s.width()
		}
		if c.length > 0 {
			capacity = append(capacity, point{elapsed, float64(c.workers)})
		}
		elapsed += c.length
		offered += c.length * float64(c.workers)
	}
	if elapsed < 1e-6 {
		return nil
	}
	slices.Sort(seconds)
	return &workload{
		Elapsed: duration(elapsed), Evaluating: duration(evaluating),
		Median: duration(seconds[len(seconds)/2]), Longest: duration(seconds[len(seconds)-1]),
		BusyPercent: int(math.Round(100 * evaluating / offered)),
		Chart:       workloadChart(occupancy(busy, elapsed), capacity, elapsed),
	}
}

// occupancy returns the mean number of evaluations under way in equal slices of time.
func occupancy(busy []span, elapsed float64) []point {
	means := make([]point, wide/grain)
	width := elapsed / float64(len(means))
	for i := range means {
		means[i].x = float64(i) * width
	}
	for _, s := range busy {
		for i := int(s.low / width); i < len(means) && means[i].x < s.high; i++ {
			means[i].y += (min(s.high, means[i].x+width) - max(s.low, means[i].x)) / width
		}
	}
	return means
}

func workloadChart(means, capacity []point, elapsed float64) template.HTML {
	unit, unitName := timeUnit(elapsed)
	most := 0.0
	for _, points := range [][]point{means, capacity} {
		for i := range points {
			points[i].x /= unit
			most = max(most, points[i].y)
		}
	}
	x := axis{span: span{0, elapsed / unit}, label: "time (" + unitName + ")"}
	y := axis{span: span{0, 1.1 * most}, label: "workers", whole: true}
	return chart(wide, 140, x, y, area("busy", steps(means, x.high)), line("limit", steps(capacity, x.high)...))
}
