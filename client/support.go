package client

import (
	"context"
	"math"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// This file keeps a run from a server of the first release, which would ignore the
// fields of Start that it does not know, and solve another problem without a word.

// newerField names a field of start that such a server would ignore, or is empty.
func newerField(start *secantv1.Start) string {
	switch {
	case len(start.GetConstraints()) > 0:
		return "constraints"
	case start.GetSearch() > secantv1.Search_SEARCH_LOCAL:
		return "search"
	case start.Confidence != nil:
		return "confidence"
	case start.GetLikelihood():
		return "likelihood"
	}
	return ""
}

// checkServer comes before each stream, since a reconnection may reach another server.
func (r *run) checkServer() error {
	field := newerField(r.start)
	if field == "" {
		return nil
	}
	const patience = time.Minute
	ctx, cancel := context.WithTimeout(r.ctx, patience)
	defer cancel()
	offer, err := r.service.Describe(ctx, &secantv1.DescribeRequest{})
	if err != nil {
		return &streamError{cause: err}
	}
	// All those fields came in one release, which takes_constraints marks.
	if !slices.ContainsFunc(offer.GetMethods(), (*secantv1.MethodInfo).GetTakesConstraints) {
		return tooOld(field)
	}
	return nil
}

// checkResult catches a balancer that sent Describe to one release and the stream to another.
func (r *run) checkResult(result *secantv1.Result) error {
	best := r.history.best()
	switch {
	case best != nil && !math.IsNaN(result.GetF()) && len(result.GetConstraints()) == 0 && len(r.history.ranking.States(best)) > 0:
		return tooOld("constraints")
	case r.start.GetSearch() == secantv1.Search_SEARCH_GLOBAL && len(result.GetMinima()) == 0 &&
		(result.GetStatus() == secantv1.Status_STATUS_CONVERGED || result.GetStatus() == secantv1.Status_STATUS_PRECISION_LIMIT):
		return tooOld("search")
	}
	return nil
}

func tooOld(field string) error {
	return status.Errorf(codes.FailedPrecondition, "start.%s is set, but the server is of a release that would ignore it: upgrade the server", field)
}
