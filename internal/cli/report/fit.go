package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/internal/cli/summary"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// fit is the part of the page for a job with residuals or a likelihood.
type fit struct {
	// Comparisons is set if the measurements are known, and otherwise Plain is.
	Comparisons []comparison
	Series      int
	Plain       *plainResiduals
	// Figures say how good the fit is, if its weights are known.
	Figures []fact
	// Matrix holds the correlations of a few parameters, and Pairs the strongest of many.
	Matrix []matrixRow
	Pairs  []pair
}

type plainResiduals struct {
	Count, LargestAt        int
	RootMeanSquare, Largest string
	Chart                   template.HTML
}

type matrixRow struct {
	Name  string
	Cells []correlation
}

type pair struct {
	First, Second string
	Correlation   correlation
}

// correlation is NaN for a parameter that has no error.
type correlation float64

func (c correlation) String() string {
	if !number.Finite(float64(c)) {
		return none
	}
	return fmt.Sprintf("%.3f", float64(c))
}

// Shade is a background, blue for positive and red for negative.
func (c correlation) Shade() string {
	if !number.Finite(float64(c)) {
		return "transparent"
	}
	const blue, red = "#1d5fb8", "#c8372d"
	hue := blue
	if c < 0 {
		hue = red
	}
	return fmt.Sprintf("%s%02x", hue, int(130*min(1, c*c)))
}

func (j *job) standardErrors() journal.Floats {
	if j.result == nil {
		return nil
	}
	return j.result.StandardErrors
}

// fit returns nil unless a point gave residuals, or f is a likelihood.
func (j *job) fit() *fit {
	if j.best == nil || len(j.best.Residuals) == 0 && !j.start.Likelihood {
		return nil
	}
	residuals := j.best.Residuals
	if j.result != nil && len(j.result.Residuals) > 0 && !slices.ContainsFunc(j.result.Residuals, math.IsNaN) {
		residuals = j.result.Residuals
	}
	f := new(fit)
	if j.legend != nil {
		f.Figures = j.goodness(residuals)
	}
	if j.legend != nil && j.legend.Observed != nil && len(j.legend.Observed.Values) == len(residuals) {
		f.Comparisons, f.Series = comparisons(j.legend.Observed, residuals), len(j.legend.Observed.Series)
	} else if len(residuals) > 0 {
		f.Plain = plain(residuals)
	}
	switch n := len(j.start.X0); {
	case j.result == nil || n < 2 || len(j.result.Correlation) != n*n:
	case n <= maxMatrix:
		f.Matrix = j.correlationMatrix(n)
	default:
		f.Pairs = j.strongestPairs(n)
	}
	return f
}

func plain(residuals []float64) *plainResiduals {
	points, largest := make([]point, len(residuals)), 0
	for i, r := range residuals {
		points[i] = point{float64(i), r}
		if math.Abs(r) > math.Abs(residuals[largest]) {
			largest = i
		}
	}
	m := float64(len(residuals))
	x := axis{span: span{-0.5, m - 0.5}, label: "index", whole: true}
	return &plainResiduals{
		Count: len(residuals), LargestAt: largest,
		RootMeanSquare: cell(floats.Norm(residuals, 2)/math.Sqrt(m), 3), Largest: cell(residuals[largest], 3),
		Chart: residualChart(x, "residual", points, residuals[largest], grain),
	}
}

func (j *job) goodness(residuals []float64) (figures []fact) {
	var freedom uint64
	if j.result != nil {
		freedom = j.result.DegreesOfFreedom
	}
	g := j.legend.Weighting.Judge(residuals, freedom)
	add := func(label, format string, value *journal.Float) {
		if value != nil {
			figures = append(figures, fact{label, fmt.Sprintf(format, *value)})
		}
	}
	add("χ²", "%.5g", g.ChiSquare)
	add("reduced χ²", "%.4g", g.ReducedChiSquare)
	if freedom > 0 {
		figures = append(figures, fact{"degrees of freedom", count(int(freedom))})
	}
	add("AIC", "%.2f", g.AIC)
	add("BIC", "%.2f", g.BIC)
	if g.LeftOut > 0 {
		figures = append(figures, fact{"left out", count(g.LeftOut)})
	}
	return figures
}

func (j *job) correlationMatrix(n int) []matrixRow {
	rows := make([]matrixRow, n)
	for i := range rows {
		rows[i].Name = j.name(i)
		for _, value := range j.result.Correlation[i*n : (i+1)*n] {
			rows[i].Cells = append(rows[i].Cells, correlation(value))
		}
	}
	return rows
}

func (j *job) strongestPairs(n int) (pairs []pair) {
	all := summary.Correlated(j.result.Correlation, n, 0)
	for _, p := range all[:min(len(all), maxListed)] {
		pairs = append(pairs, pair{j.name(p.First), j.name(p.Second), correlation(p.Correlation)})
	}
	return pairs
}
