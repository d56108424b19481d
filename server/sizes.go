package server

import (
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/contract"
)

// This file keeps what the server sends within what the client takes.

const (
	// evaluateBytes lets a client start on a large round before all of it is sent.
	evaluateBytes = 1 << 20
	doubleBytes   = 8
	// envelopeBytes bounds the tags, lengths and counters around a point or a message.
	envelopeBytes = 48
	// textBytes bounds a Result's message, which quotes a little of the client's text.
	textBytes = 32 << 10
)

func clientLimit(start *secantv1.Start) int {
	if start.MaxMessageBytes == nil {
		return contract.DefaultMessageBytes
	}
	return count(start.GetMaxMessageBytes())
}

func pointsPerMessage(start *secantv1.Start) int {
	room := min(evaluateBytes, clientLimit(start)) - envelopeBytes
	return max(1, room/(doubleBytes*len(start.GetX0())+envelopeBytes))
}

// shrinkToFit drops the parts of a fit that are too large for the client, rather
// than lose the answer with them.
func shrinkToFit(result *secantv1.Result, start *secantv1.Start) {
	tooLarge := func() bool { return proto.Size(result)+envelopeBytes > clientLimit(start) }
	fit := result.GetFit()
	if len(fit.GetResiduals()) > 0 && tooLarge() {
		fit.Residuals = nil
		result.Message += "; the residuals are left out, being too large for start.max_message_bytes"
	}
	if len(fit.GetCovariance()) > 0 && tooLarge() {
		fit.Covariance, fit.Correlation = nil, nil
		result.Message += "; the covariance and correlation are left out, being too large for start.max_message_bytes"
	}
}

// checkMessagesFit refuses a run whose Result, the largest message that cannot be
// split, would be too large for the client.
func checkMessagesFit(start *secantv1.Start) error {
	n := len(start.GetX0())
	doubles, holding := n, "x"
	if suppliesResiduals(start) {
		doubles, holding = doubles+2*n, holding+" and its standard errors"
	}
	if start.GetReturnInverseHessian() {
		doubles, holding = doubles+n*n, holding+" and the inverse Hessian (start.return_inverse_hessian)"
	}
	if need := doubleBytes*doubles + textBytes; need > clientLimit(start) {
		return status.Errorf(codes.ResourceExhausted,
			"start.max_message_bytes is %d, but a Result holding %s at n = %d needs up to %d bytes; raise it, and the client's receive limit with it",
			clientLimit(start), holding, n, need)
	}
	return nil
}
