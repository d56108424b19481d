package job

import (
	"fmt"
	"math"
	"slices"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/goal"
	"github.com/secant-opt/secant/internal/cli/parameters"
	"github.com/secant-opt/secant/internal/cli/template"
)

// negligibleRounding is the share of a sum's terms by which a field of about 13 digits
// moves it, which no simulator tells from the rounding of its own arithmetic.
const negligibleRounding = 1e-11

// setConstraints takes the resolution from the parameters of linear constraints, since points
// cannot keep both to a grid and to a plane. Their fields must then round too little to matter.
func setConstraints(start *secantv1.Start, g goal.Goal, variables []parameters.Parameter, fields []template.Field) error {
	start.Constraints = g.Messages(len(variables))
	for _, c := range g.Constraints {
		if !c.Linear() {
			continue
		}
		if err := checkRounding(c, variables, fields); err != nil {
			return fmt.Errorf("--subject-to %.80q: %w", c.Text, err)
		}
		for _, term := range c.Terms {
			start.Resolution[term.Parameter] = 0
		}
	}
	return nil
}

func checkRounding(c goal.Constraint, variables []parameters.Parameter, fields []template.Field) error {
	var size, rounding float64
	var rounded []string
	for _, term := range c.Terms {
		p := variables[term.Parameter]
		size += math.Abs(term.Factor) * max(math.Abs(p.Start), p.Scale)
		if most := template.Rounding(p, term.Parameter, fields); most > 0 {
			rounding, rounded = rounding+math.Abs(term.Factor)*most, append(rounded, p.Name)
		}
	}
	for _, limit := range slices.DeleteFunc([]float64{c.Lower, c.Upper}, func(limit float64) bool { return math.IsInf(limit, 0) }) {
		size = max(size, math.Abs(limit))
	}
	// The advice below is rounded to three digits, and must pass.
	if rounding <= negligibleRounding*size || c.Tolerance != nil && rounding <= 1.01**c.Tolerance {
		return nil
	}
	return fmt.Errorf("the placeholders of %.60q round their values, so the command could see it broken by %.3g: "+
		"leave their widths out, as in {{%s}}, make them 16 columns or more with no count of decimals, or allow for it by adding \"within %.3[2]g\"",
		rounded, rounding, rounded[0])
}
