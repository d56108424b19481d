package report

import (
	"html/template"
	"math"
)

// evaluationAxis is the x axis of the charts that follow the run.
func (j *job) evaluationAxis() axis {
	return axis{span: span{0, float64(len(j.values))}, whole: true}
}

// progressChart shows the best f so far among the other evaluations.
func (j *job) progressChart() template.HTML {
	if j.best == nil {
		return ""
	}
	y := j.valueAxis()
	var others, infeasible, failed []point
	for i, f := range j.values {
		if math.IsNaN(f) {
			failed = append(failed, point{float64(i + 1), y.high})
		} else if j.feasible[i] {
			others = append(others, point{float64(i + 1), y.scale(f)})
		} else {
			infeasible = append(infeasible, point{float64(i + 1), y.scale(f)})
		}
	}
	x := j.evaluationAxis()
	x.label = "evaluations"
	layers := []layer{
		marks("infeasible", 0, grain, infeasible),
		marks("trial", 0, grain, others),
		marks("failed", 8, grain, failed),
	}
	for _, s := range j.segments[:min(len(j.segments), maxListed)] {
		layers = append(layers, line("limit", point{float64(s.After), y.low}, point{float64(s.After), y.high}))
	}
	return chart(wide, 220, x, y, append(layers, j.trail(func(step improvement) float64 { return y.scale(step.f) })...)...)
}

// trail draws a number of the best point so far, in another colour until that is feasible.
func (j *job) trail(of func(improvement) float64) []layer {
	var early, path []point
	for _, step := range j.improvements {
		switch at := (point{float64(step.number), of(step)}); {
		case math.IsNaN(at.y):
		case step.feasible || path != nil:
			path = append(path, at)
		default:
			early = append(early, at)
		}
	}
	end := j.evaluationAxis().high
	if path == nil {
		return []layer{line("astray", steps(early, end)...)}
	}
	if early != nil {
		early = append(steps(early, path[0].x), path[0])
	}
	return []layer{line("astray", early...), line("best", steps(path, end)...)}
}

// approachChart shows the late gains, which vanish beside f itself unless f
// tends to 0. It returns "" if they are plain enough in the progress chart.
func (j *job) approachChart() template.HTML {
	if len(j.improvements) < 3 {
		return ""
	}
	var gaps []point
	shown, last := spanOf(), j.improvements[len(j.improvements)-1].f
	for _, step := range j.improvements {
		if step.feasible {
			gap := math.Log10(math.Abs(step.f - last)) // the last falls to the bottom edge
			gaps, shown = append(gaps, point{float64(step.number), gap}), shown.with(gap)
		}
	}
	if j.valueAxis().powers || shown.width() < 2 {
		return ""
	}
	x := j.evaluationAxis()
	x.label = "evaluations"
	return chart(wide, 150, x, axis{span: shown.padded(), label: "distance from the best " + j.objective(), powers: true}, line("best", steps(gaps, x.high)...))
}

// valueAxis covers the best values so far, not the wild trials beyond them. It is
// logarithmic if they are never negative and span two powers of ten.
func (j *job) valueAxis() (y axis) {
	all, positive := spanOf(), spanOf()
	for _, step := range j.improvements {
		if all = all.with(step.f); step.f > 0 {
			positive = positive.with(step.f)
		}
	}
	y.span, y.label, y.powers = all, j.objective(), all.low >= 0 && positive.high > 100*positive.low
	if y.powers { // 0 falls on the bottom edge
		y.span = spanOf(y.scale(positive.low), y.scale(positive.high))
	}
	if y.width() == 0 { // nothing beat the start, so the trials are all there is to see
		y.span = spanOf(j.values...)
	}
	y.span = y.padded().padded()
	return y
}
