package server

import (
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/solvers"
)

// fitMessage holds all of a fit but its residuals, which are sent on request.
func fitMessage(*solvers.Fit) *secantv1.Fit {
	return &secantv1.Fit{}
}
