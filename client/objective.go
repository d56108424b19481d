package client

import (
	"context"
	"errors"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// ErrEvaluationFailed says, alone or wrapped, that an objective has no value at this
// point: the method steps around it. So do NaN and the infinities. Any other
// error, or a panic, stops the run.
var ErrEvaluationFailed = errors.New("failed point")

// Objective is a function to minimise, in one of the forms below. In each form
// the function may keep or overwrite x, may reuse the slices that it returns,
// and should return soon after ctx is done.
type Objective struct {
	supplies secantv1.Supplies
	batched  bool
	call     func(context.Context, []*secantv1.Point) ([]*secantv1.Answer, error)
}

// Value is a function known by its values alone.
func Value(f func(ctx context.Context, x []float64) (float64, error)) Objective {
	return Pointwise(secantv1.Supplies_SUPPLIES_VALUE,
		func(ctx context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
			value, err := f(ctx, p.GetX())
			return &secantv1.Answer{F: &value}, err
		})
}

// ValueAndGradient is a function that also gives its gradient when wanted. Where
// it returns none, the server takes differences.
func ValueAndGradient(f func(ctx context.Context, x []float64, wantGradient bool) (value float64, gradient []float64, err error)) Objective {
	return Pointwise(secantv1.Supplies_SUPPLIES_VALUE_AND_GRADIENT,
		func(ctx context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
			value, gradient, err := f(ctx, p.GetX(), p.GetWantDerivative())
			return &secantv1.Answer{F: &value, Gradient: gradient}, err
		})
}

// Residuals is a fit: by default, half the sum of their squares is minimised.
func Residuals(f func(ctx context.Context, x []float64) ([]float64, error)) Objective {
	return Pointwise(secantv1.Supplies_SUPPLIES_RESIDUALS,
		func(ctx context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
			residuals, err := f(ctx, p.GetX())
			return &secantv1.Answer{Residuals: residuals}, err
		})
}

// ResidualsAndJacobian is a fit that also gives its Jacobian when wanted: one
// row of len(x) numbers for each residual, row after row.
func ResidualsAndJacobian(f func(ctx context.Context, x []float64, wantJacobian bool) (residuals, jacobian []float64, err error)) Objective {
	return Pointwise(secantv1.Supplies_SUPPLIES_RESIDUALS_AND_JACOBIAN,
		func(ctx context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
			residuals, jacobian, err := f(ctx, p.GetX(), p.GetWantDerivative())
			return &secantv1.Answer{Residuals: residuals, Jacobian: jacobian}, err
		})
}

// ValueAndConstraints is a function that also gives a value for each of
// Start.Constraints that has no coefficients, in order.
func ValueAndConstraints(f func(ctx context.Context, x []float64) (value float64, constraints []float64, err error)) Objective {
	return Pointwise(secantv1.Supplies_SUPPLIES_VALUE,
		func(ctx context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
			value, constraints, err := f(ctx, p.GetX())
			return &secantv1.Answer{F: &value, Constraints: constraints}, err
		})
}

// ResidualsAndConstraints is a fit that gives such values too.
func ResidualsAndConstraints(f func(ctx context.Context, x []float64) (residuals, constraints []float64, err error)) Objective {
	return Pointwise(secantv1.Supplies_SUPPLIES_RESIDUALS,
		func(ctx context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
			residuals, constraints, err := f(ctx, p.GetX())
			return &secantv1.Answer{Residuals: residuals, Constraints: constraints}, err
		})
}

// Pointwise is the general form, for a function that needs the point's id, gives
// derivatives beside constraints, or words its own Answer.Failure. The client
// fills in Answer.Id. An id recurs when its point is retried, and in each new
// segment of a run.
func Pointwise(supplies secantv1.Supplies, f func(context.Context, *secantv1.Point) (*secantv1.Answer, error)) Objective {
	return Objective{
		supplies: supplies,
		call: func(ctx context.Context, points []*secantv1.Point) ([]*secantv1.Answer, error) {
			answer, err := f(ctx, points[0])
			return []*secantv1.Answer{answer}, err
		},
	}
}

// Batch is a vectorized function. It gets a round's points, about 1 MiB of them
// at a time, and returns their answers in the same order. An error or a timeout
// applies to them all. Set Start.Parallelism to the batch size that costs it
// little more than one point.
func Batch(supplies secantv1.Supplies, f func(context.Context, []*secantv1.Point) ([]*secantv1.Answer, error)) Objective {
	return Objective{supplies: supplies, batched: true, call: f}
}

func (o Objective) givesResiduals() bool {
	return o.supplies == secantv1.Supplies_SUPPLIES_RESIDUALS ||
		o.supplies == secantv1.Supplies_SUPPLIES_RESIDUALS_AND_JACOBIAN
}
