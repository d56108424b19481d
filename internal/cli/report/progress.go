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
	var best, others, failed []point
	for _, step := range j.improvements {
		best = append(best, point{float64(step.number), y.scale(step.f)})
	}
	for i, f := range j.values {
		if math.IsNaN(f) {
			failed = append(failed, point{float64(i + 1), y.high})
		} else {
			others = append(others, point{float64(i + 1), y.scale(f)})
		}
	}
	x := j.evaluationAxis()
	x.label = "evaluations"
	layers := []layer{
		marks("trial", 0, grain, others),
		marks("failed", 8, grain, failed),
	}
	for _, s := range j.segments[:min(len(j.segments), maxListed)] {
		layers = append(layers, line("limit", point{float64(s.After), y.low}, point{float64(s.After), y.high}))
	}
	return chart(wide, 220, x, y, append(layers, line("best", steps(best, x.high)...))...)
}

// approachChart shows the late gains, which vanish beside f itself unless f
// tends to 0. It returns "" if they are plain enough in the progress chart.
func (j *job) approachChart() template.HTML {
	if len(j.improvements) < 3 {
		return ""
	}
	var gaps []point
	shown, last := spanOf(), float64(*j.best.F)
	for _, step := range j.improvements {
		gap := math.Log10(step.f - last) // the last falls to the bottom edge
		gaps, shown = append(gaps, point{float64(step.number), gap}), shown.with(gap)
	}
	if j.valueAxis().powers || shown.width() < 2 {
		return ""
	}
	x := j.evaluationAxis()
	x.label = "evaluations"
	return chart(wide, 150, x, axis{span: shown.padded(), label: "f − best f", powers: true}, line("best", steps(gaps, x.high)...))
}

// valueAxis covers the descent of f, not the wild trials above it. It is
// logarithmic if f is never negative and falls by two powers of ten.
func (j *job) valueAxis() (y axis) {
	first, last := j.improvements[0].f, float64(*j.best.F)
	lowestPositive := first
	for _, step := range j.improvements {
		if step.f > 0 {
			lowestPositive = step.f
		}
	}
	y.label, y.powers = "f", last >= 0 && first > 100*lowestPositive
	if y.powers {
		last = lowestPositive // 0 falls on the bottom edge
	}
	y.span = spanOf(y.scale(first), y.scale(last))
	if y.width() == 0 { // nothing beat the start, so the trials are all there is to see
		y.span = spanOf(j.values...)
	}
	y.span = y.padded().padded()
	return y
}
