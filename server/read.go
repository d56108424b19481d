package server

import (
	"errors"
	"fmt"
	"math"

	"google.golang.org/protobuf/reflect/protoreflect"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/choice"
	"github.com/secant-opt/secant/internal/lib/contract"
	"github.com/secant-opt/secant/solvers"
)

// This file turns the client's messages into the solvers' types.

func readStart(start *secantv1.Start) (solvers.Problem, solvers.Settings, error) {
	var enums enumReader
	enums.name("supplies", start.GetSupplies())
	problem := solvers.Problem{
		X0:            start.GetX0(),
		Supplies:      supplies[start.GetSupplies()],
		Lower:         start.GetLower(),
		Upper:         start.GetUpper(),
		Scale:         start.GetScale(),
		Resolution:    start.GetResolution(),
		Log:           start.GetLog(),
		Names:         start.GetNames(),
		Noise:         start.Noise,
		RelativeNoise: start.RelativeNoise,
		Likelihood:    start.GetLikelihood(),
	}
	for _, c := range start.GetConstraints() {
		problem.Constraints = append(problem.Constraints, solvers.Constraint{
			Lower: c.Lower, Upper: c.Upper, Coefficients: c.GetCoefficients(), Name: c.GetName(), Tolerance: c.Tolerance,
		})
	}
	settings := solvers.Settings{
		Method:               solvers.Method(enums.name("method", start.GetMethod())),
		Search:               solvers.Search(enums.name("search", start.GetSearch())),
		Seed:                 start.GetSeed(),
		Confidence:           start.Confidence,
		Parallelism:          optionalCount(start.Parallelism),
		ReturnInverseHessian: start.GetReturnInverseHessian(),
	}
	if fit := start.GetFit(); fit != nil {
		problem.Fit = solvers.FitOptions{
			Weights:         fit.GetWeights(),
			Loss:            solvers.Loss(enums.name("fit.loss", fit.GetLoss())),
			LossScale:       fit.LossScale,
			AbsoluteWeights: fit.GetAbsoluteWeights(),
		}
	}
	if stopping := start.GetStopping(); stopping != nil {
		settings.Stopping = solvers.Stopping{
			GradientTolerance: stopping.GradientTolerance,
			StepTolerance:     stopping.StepTolerance,
			ValueTolerance:    stopping.ValueTolerance,
			Target:            stopping.Target,
			MaxEvaluations:    optionalCount(stopping.MaxEvaluations),
			MaxIterations:     optionalCount(stopping.MaxIterations),
		}
	}
	if options := start.GetOptions(); options != nil {
		settings.Options = readOptions(options, &enums)
	}
	for _, change := range start.GetParallelismChanges() {
		settings.ParallelismChanges = append(settings.ParallelismChanges, solvers.ParallelismChange{
			AfterRound: count(change.GetAfterRound()), Parallelism: count(change.GetParallelism()),
		})
	}
	return problem, settings, enums.err
}

var supplies = map[secantv1.Supplies]solvers.Supplies{
	secantv1.Supplies_SUPPLIES_UNSPECIFIED:            solvers.Value,
	secantv1.Supplies_SUPPLIES_VALUE:                  solvers.Value,
	secantv1.Supplies_SUPPLIES_VALUE_AND_GRADIENT:     solvers.ValueAndGradient,
	secantv1.Supplies_SUPPLIES_RESIDUALS:              solvers.Residuals,
	secantv1.Supplies_SUPPLIES_RESIDUALS_AND_JACOBIAN: solvers.ResidualsAndJacobian,
}

func suppliesResiduals(start *secantv1.Start) bool {
	kind := supplies[start.GetSupplies()]
	return kind == solvers.Residuals || kind == solvers.ResidualsAndJacobian
}

func readAnswer(a *secantv1.Answer, wantResiduals bool) (solvers.Answer, error) {
	if err := contract.CheckAnswer(a, wantResiduals); err != nil {
		return solvers.Answer{}, err
	}
	if a.Failure != nil {
		return solvers.Answer{Failure: errors.New(a.GetFailure())}, nil
	}
	answer := solvers.Answer{
		F: a.GetF(), Gradient: a.GetGradient(), Residuals: a.GetResiduals(), Jacobian: a.GetJacobian(),
		Constraints: a.GetConstraints(), ConstraintJacobian: a.GetConstraintJacobian(),
	}
	for _, size := range a.GetConstraintSizes() {
		answer.ConstraintSizes = append(answer.ConstraintSizes, count(size))
	}
	return answer, nil
}

// enumReader names enum values as the solvers do, and keeps the first unknown one.
type enumReader struct {
	err error
}

// name turns METHOD_BFGS into "bfgs", and any UNSPECIFIED into "".
func (r *enumReader) name(field string, value protoreflect.Enum) string {
	if value.Number() == 0 {
		return ""
	}
	if value.Descriptor().Values().ByNumber(value.Number()) == nil {
		if r.err == nil {
			r.err = fmt.Errorf("%s has the unknown value %d; this server may be older than the client", field, value.Number())
		}
		return ""
	}
	return choice.Name(value)
}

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

func count[T uint32 | uint64](v T) int { return int(min(uint64(v), math.MaxInt)) }

func optionalCount[T uint32 | uint64](v *T) *int {
	if v == nil {
		return nil
	}
	return new(count(*v))
}
