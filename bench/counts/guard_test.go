//go:build !race && amd64

// The race detector would make this take many minutes, and other processors round differently.

package main

import (
	"testing"

	"github.com/secant-opt/secant/solvers"
)

const (
	mostDearer = 1.03
	// mostRunsLost allows for starts that lie on the border between two minima.
	mostRunsLost = 4
)

func (c comparison) acceptable() bool {
	return c.ratio <= mostDearer && len(c.lost) == 0 && c.solved >= c.solvedBefore-mostRunsLost
}

func TestNoHeadlineCostsMoreThanOnRecord(t *testing.T) {
	before, err := readRecord(recordFile)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range headlines {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			now, err := measure(s, guardedCopies, false, false)
			if err != nil {
				t.Fatal(err)
			}
			if c := compare(now, before[s.name]); !c.acceptable() {
				t.Error(c)
			}
		})
	}
}

func TestTheGuardSeesDearerAndLostProblems(t *testing.T) {
	before := map[string][]int{"a": {100, 100, 100}, "b": {10, 10, 10}}
	for want, cases := range map[bool][]map[string][]int{
		true:  {before, {"a": {100, 0, 100}, "b": {10, 11, 9}}},
		false: {{"a": {110, 110, 110}, "b": {10, 10, 10}}, {"a": {50, 50, 50}, "b": {0, 0, 10}}, {}},
	} {
		for _, now := range cases {
			if c := compare(now, before); c.acceptable() != want {
				t.Errorf("%v: %v", now, c)
			}
		}
	}
}

func TestPointsAreRecordedForEveryMethod(t *testing.T) {
	covered := map[solvers.Method]bool{}
	for _, s := range spread() {
		covered[s.method] = true
	}
	if len(covered) != len(solvers.Methods()) {
		t.Errorf("only %v are covered", covered)
	}
}
