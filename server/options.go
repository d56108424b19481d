package server

import (
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

func readOptions(o *secantv1.MethodOptions, enums *enumReader) solvers.Options {
	return solvers.Options{
		LineSearch:         solvers.LineSearch(enums.name("options.line_search", o.GetLineSearch())),
		SufficientDecrease: o.SufficientDecrease,
		Curvature:          o.Curvature,
		InitialScaling:     o.InitialScaling,
		DifferenceStep:     o.DifferenceStep,
		Memory:             optionalCount(o.Memory),
		Centred:            o.Centred,
		Correction:         solvers.Correction(enums.name("options.correction", o.GetCorrection())),
	}
}
