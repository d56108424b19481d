package client

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/relaying"
)

// This file completes the weights of a [relaying.Follower], which cannot know how
// many residuals there are, or which are masked, before it has evaluated the start.

// errReweighed ends a stream whose Start lacks the complete weights.
var errReweighed = errors.New("the weights were completed")

// masked lists the residuals that are marked as gaps although they have weight.
func masked(fit *secantv1.FitOptions, residuals []float64) (indexes []int) {
	weights := spread(fit.GetWeights(), len(residuals))
	for i, r := range residuals {
		if math.Float64bits(r) == relaying.GapBits && journal.Floats(weights).At(i, 1) != 0 {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// spread repeats a weight that stands for all m residuals, or for both parts of a complex one.
func spread(weights []float64, m int) []float64 {
	if len(weights) == m || len(weights) != 1 && 2*len(weights) != m {
		return weights
	}
	all := make([]float64, m)
	for i := range all {
		all[i] = weights[i/(m/len(weights))]
	}
	return all
}

// completed returns fit with the weights that e calls for, or fit itself if it has them.
func completed(fit *secantv1.FitOptions, e *journal.Evaluation) *secantv1.FitOptions {
	m := len(e.Residuals)
	if m == 0 {
		return fit
	}
	weights := spread(fit.GetWeights(), m)
	if len(e.Masked) > 0 {
		if weights = slices.Clone(weights); len(weights) == 0 {
			weights = slices.Repeat([]float64{1}, m)
		}
		for _, i := range e.Masked {
			if i < len(weights) {
				weights[i] = 0
			}
		}
	}
	if slices.EqualFunc(weights, fit.GetWeights(), func(a, b float64) bool { return cmp.Compare(a, b) == 0 }) {
		return fit
	}
	fit = proto.CloneOf(cmp.Or(fit, &secantv1.FitOptions{}))
	fit.Weights = weights
	return fit
}
