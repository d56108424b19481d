package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg/draw"

	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// fit is the part of the page for a job with residuals.
type fit struct {
	Count, LargestAt        int
	RootMeanSquare, Largest string
	Chart                   template.HTML
	// Matrix holds the correlations of a few parameters, and Pairs the strongest of many.
	Matrix []matrixRow
	Pairs  []pair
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
	hue := blue
	if c < 0 {
		hue = red
	}
	return fmt.Sprintf("#%02x%02x%02x%02x", hue.R, hue.G, hue.B, int(130*min(1, c*c)))
}

func (j *job) standardErrors() journal.Floats {
	if j.result == nil {
		return nil
	}
	return j.result.StandardErrors
}

// fit returns nil if no point gave residuals.
func (j *job) fit() *fit {
	if j.best == nil || len(j.best.Residuals) == 0 {
		return nil
	}
	residuals := j.best.Residuals
	if j.result != nil && len(j.result.Residuals) > 0 && !slices.ContainsFunc(j.result.Residuals, math.IsNaN) {
		residuals = j.result.Residuals
	}
	points, largest := make([]point, len(residuals)), 0
	for i, r := range residuals {
		points[i] = point{float64(i), r}
		if math.Abs(r) > math.Abs(residuals[largest]) {
			largest = i
		}
	}
	m := float64(len(residuals))
	x := axis{span: span{-0.5, m - 0.5}, label: "index", whole: true}
	y := axis{span: spanOf(residuals[largest], -residuals[largest]).padded(), label: "residual"}
	f := &fit{
		Count: len(residuals), LargestAt: largest,
		RootMeanSquare: cell(floats.Norm(residuals, 2)/math.Sqrt(m), 3), Largest: cell(residuals[largest], 3),
		Chart: chart(wide, 160, x, y,
			line(draw.LineStyle{Color: grey, Width: 0.7}, point{x.low, 0}, point{x.high, 0}),
			marks(draw.LineStyle{Color: blue, Width: 3.5}, 0, points)),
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
	matrix := j.result.Correlation
	var places []int
	for place, value := range matrix {
		if place/n < place%n && number.Finite(value) {
			places = append(places, place)
		}
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(math.Abs(matrix[b]), math.Abs(matrix[a])) })
	for _, place := range places[:min(len(places), maxListed)] {
		pairs = append(pairs, pair{j.name(place / n), j.name(place % n), correlation(matrix[place])})
	}
	return pairs
}
