package main

import (
	"fmt"
	"slices"
)

// timer does something once and returns its seconds.
type timer func() (float64, error)

// series holds one timer's seconds, by repeat.
type series []float64

func (s series) median() float64 { return slices.Sorted(slices.Values(s))[len(s)/2] }

// over returns the ratio to another series in each repeat.
func (s series) over(other series) series {
	ratios := make(series, len(s))
	for i := range s {
		ratios[i] = s[i] / other[i]
	}
	return ratios
}

// interleave runs the timers in turn, so that a change in the machine's load falls
// on all alike. The first turn warms up and is dropped.
func interleave(repeats int, timers ...timer) ([]series, error) {
	all := make([]series, len(timers))
	for repeat := range 1 + repeats {
		for i, measure := range timers {
			seconds, err := measure()
			if err != nil {
				return nil, err
			}
			if repeat > 0 {
				all[i] = append(all[i], seconds)
			}
		}
	}
	return all, nil
}

func duration(seconds float64) string {
	switch {
	case seconds < 999e-6:
		return fmt.Sprintf("%.3g µs", 1e6*seconds)
	case seconds < 0.999:
		return fmt.Sprintf("%.3g ms", 1e3*seconds)
	default:
		return fmt.Sprintf("%.3g s", seconds)
	}
}
