package server

import (
	"testing"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

func TestAFitMessageHoldsAllButTheResiduals(t *testing.T) {
	got := fitMessage(&solvers.Fit{
		Residuals: []float64{9}, StandardErrors: []float64{2}, Covariance: []float64{4}, Correlation: []float64{1},
		OnBound: []int{3}, Unidentifiable: []int{5, 6}, DegreesOfFreedom: 7,
	})
	want := &secantv1.Fit{
		StandardErrors: []float64{2}, Covariance: []float64{4}, Correlation: []float64{1},
		OnBound: []uint32{3}, Unidentifiable: []uint32{5, 6}, DegreesOfFreedom: 7,
	}
	if !proto.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
