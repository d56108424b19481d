package summary

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
)

func TestRound(t *testing.T) {
	for _, c := range []struct {
		value, standardError float64
		want                 string
	}{
		{0.71323, 0.012659, "0.713 0.013"},
		{1.23456, 0.0996, "1.23 0.10"},
		{-0.0004, 0.5, "0.00 0.50"},
		{0, 99.7, "0.0e+02 1.0e+02"},
		{1234.5678, 26, "1235 26"},
		{123456, 789, "1.2346e+05 0.0079e+05"},
		{2.5234e-14, 1.31e-15, "2.52e-14 0.13e-14"},
		{1.7e9 + 0.123, 0.05, "1.700000000123e+09 0.000000000050e+09"},
		{3.0000000000000004, 1e-17, "3.0000000000000004 1e-17"},
		{0.1, 0, "0.1 0"},
	} {
		if value, standardError := Round(c.value, c.standardError); value+" "+standardError != c.want {
			t.Errorf("%+v: got %s %s", c, value, standardError)
		}
	}
}

func TestJudge(t *testing.T) {
	// The weighted residuals are 2, -2, 2 and 2, and one is left out.
	residuals, weights := []float64{1, -2, math.NaN(), 4, 2}, []float64{2, 1, 0, 0.5, 1}
	for _, c := range []struct {
		Weighting
		aic, bic float64
	}{{Weighting{Weights: weights}, 4*math.Log(4) + 4, 6 * math.Log(4)}, {Weighting{Weights: weights, Absolute: true}, 20, 16 + 2*math.Log(4)}} {
		g := c.Judge(residuals, 2)
		if *g.ChiSquare != 16 || *g.ReducedChiSquare != 8 || g.LeftOut != 1 || math.Abs(float64(*g.AIC)-c.aic)+math.Abs(float64(*g.BIC)-c.bic) > 1e-12 {
			text, _ := json.Marshal(g)
			t.Errorf("%+v: got %s", c, text)
		}
	}
	if g := (Weighting{Robust: true}).Judge([]float64{1, 2}, 1); g.AIC != nil {
		t.Error("a robust fit has an AIC")
	}
}

func TestCorrelated(t *testing.T) {
	got := Correlated([]float64{1, 0.8, -0.9, 0.8, 1, 0.1, -0.9, 0.1, 1}, 3, 0.7)
	if want := []Pair{{0, 2, -0.9}, {0, 1, 0.8}}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
