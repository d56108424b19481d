//go:build !race

package main

import (
	"runtime"
	"testing"
)

// The slice is small, so these percentages are looser than the full audit's figures.
const (
	sliceCases      = 200
	namedSliceCases = 50

	mostFalseFits, mostDeniedFits, leastSolvedFits       = 2, 1.5, 88
	mostFalseMinima, mostDeniedMinima, leastSolvedMinima = 3, 1.5, 84
	constrainedSliceCases                                = 150
	// The named methods are judged together.
	mostFalseNamed, mostDeniedNamed, leastSolvedNamed = 3, 5, 88

	leastRightErrors   = 98
	leastRightHessians = 90
)

type limits struct{ mostFalse, mostDenied, leastSolved float64 }

func TestVerdictsOnASeededSlice(t *testing.T) {
	fits := limits{mostFalseFits, mostDeniedFits, leastSolvedFits}
	minima := limits{mostFalseMinima, mostDeniedMinima, leastSolvedMinima}
	for _, slice := range []struct {
		rows  string
		cases int
		limits
	}{
		{"least_squares", sliceCases, fits},
		{"levenberg_marquardt", sliceCases, fits},
		{"least_squares+jacobian", sliceCases, fits},
		{"minimize", sliceCases, minima},
		{"minimize+gradient", sliceCases, minima},
		{"least_squares+constraints", constrainedSliceCases, limits{mostFalseFits, mostDeniedFits, leastSolvedMinima}},
		{"minimize+constraints", constrainedSliceCases, minima},
		{"named", namedSliceCases, limits{mostFalseNamed, mostDeniedNamed, leastSolvedNamed}},
	} {
		t.Run(slice.rows, func(t *testing.T) {
			slice.check(t, auditSlice(t, slice.rows, slice.cases))
			if t.Failed() {
				t.Logf("to see the runs: go run ./bench/audit -rows %s -runs %d -list false,denied,unsolved,errors,hessian", slice.rows, slice.cases)
			}
		})
	}
}

func auditSlice(t *testing.T, name string, cases int) (verdicts []verdict) {
	rows, err := selectRows([]string{name})
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range rows {
		verdicts = append(verdicts, r.audit(caseNumbers(0, cases, false), runtime.GOMAXPROCS(0))...)
	}
	for _, v := range verdicts {
		if err := v.crashError(); err != nil {
			t.Fatal(err)
		}
	}
	return verdicts
}

func (l limits) check(t *testing.T, verdicts []verdict) {
	t.Log(summary(t.Name(), verdicts))
	if share := percent(verdicts, verdict.falseSuccess); share > l.mostFalse {
		t.Errorf("%.1f%% are false successes; the most allowed is %g%%", share, l.mostFalse)
	}
	if share := percent(verdicts, verdict.denied); share > l.mostDenied {
		t.Errorf("%.1f%% are right answers called failures; the most allowed is %g%%", share, l.mostDenied)
	}
	if share := percent(verdicts, verdict.solved); share < l.leastSolved {
		t.Errorf("%.1f%% are solved; the least allowed is %g%%", share, l.leastSolved)
	}
	if share := percent(verdicts, verdict.infeasibleSuccess) + percent(verdicts, verdict.brokeLinear); share > 0 {
		t.Errorf("%.1f%% are infeasible successes, or asked for a point outside a linear constraint", share)
	}
	if share, judged := hitRate(verdicts, errorsMark); judged > 0 && share < leastRightErrors {
		t.Errorf("%.1f%% of standard errors are right; the least allowed is %v%%", share, leastRightErrors)
	}
	if share, judged := hitRate(verdicts, hessianMark); judged > 0 && share < leastRightHessians {
		t.Errorf("%.1f%% of inverse Hessians are right or absent; the least allowed is %v%%", share, leastRightHessians)
	}
}
