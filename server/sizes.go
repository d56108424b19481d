package server

import (
	"cmp"
	"slices"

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
	// envelopeBytes bounds the tags, lengths and counters around a point or a message,
	// and the whole of a constraint's state or of an interval's ends.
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

// sparePart is a part of a Result that can be left out, wholly or by halves.
type sparePart struct {
	name  string
	bytes func() int
	shed  func()
}

func spareParts(result *secantv1.Result) []sparePart {
	fit, pointBytes := result.GetFit(), doubleBytes*len(result.GetX())+envelopeBytes
	return []sparePart{
		{"the residuals", func() int { return doubleBytes * len(fit.GetResiduals()) }, func() { fit.Residuals = nil }},
		{
			"the covariance and correlation",
			func() int { return 2 * doubleBytes * len(fit.GetCovariance()) },
			func() { fit.Covariance, fit.Correlation = nil, nil },
		},
		{
			"the highest minima",
			func() int { return pointBytes * (len(result.GetMinima()) - 1) },
			func() { result.Minima = result.GetMinima()[:len(result.GetMinima())/2] },
		},
		{
			"the highest search_values",
			func() int { return doubleBytes * len(result.GetSearchValues()) },
			func() { result.SearchValues = result.GetSearchValues()[:len(result.GetSearchValues())/2] },
		},
		{
			"the profiles",
			func() (bytes int) {
				for _, interval := range result.GetIntervals() {
					bytes += 2 * doubleBytes * len(interval.GetProfileX())
				}
				return bytes
			},
			func() {
				for _, interval := range result.GetIntervals() {
					interval.ProfileX, interval.ProfileF = nil, nil
				}
			},
		},
	}
}

// shrinkToFit sheds the largest spare parts of a Result that is too large for the
// client, rather than lose the answer with them.
func shrinkToFit(result *secantv1.Result, start *secantv1.Start) {
	parts, told := spareParts(result), map[string]bool{}
	for proto.Size(result)+envelopeBytes > clientLimit(start) {
		largest := slices.MaxFunc(parts, func(a, b sparePart) int { return cmp.Compare(a.bytes(), b.bytes()) })
		if largest.bytes() <= 0 {
			return // checkMessagesFit has made room for the rest
		}
		largest.shed()
		if !told[largest.name] {
			told[largest.name] = true
			result.Message += "; " + largest.name + " are left out, being too large for start.max_message_bytes"
		}
	}
}

// checkMessagesFit refuses a run whose Result, the largest message that cannot be
// split, would be too large for the client even without its spare parts.
func checkMessagesFit(start *secantv1.Start, constrainedValues int) error {
	n := len(start.GetX0())
	need, holding := textBytes+doubleBytes*n, "x"
	add := func(wanted bool, bytes int, part string) {
		if wanted {
			need, holding = need+bytes, holding+" and "+part
		}
	}
	add(suppliesResiduals(start) || start.GetLikelihood(), 2*doubleBytes*n, "its standard errors")
	add(start.GetReturnInverseHessian(), doubleBytes*n*n, "the inverse Hessian (start.return_inverse_hessian)")
	add(constrainedValues > 0, envelopeBytes*constrainedValues, "the constraints' states (start.constraints)")
	add(start.GetSearch() == secantv1.Search_SEARCH_GLOBAL, doubleBytes*n, "the best minimum (start.search)")
	add(start.Confidence != nil, envelopeBytes*n, "its intervals (start.confidence)")
	if need > clientLimit(start) {
		return status.Errorf(codes.ResourceExhausted,
			"start.max_message_bytes is %d, but a Result holding %s at n = %d needs up to %d bytes; raise it, and the client's receive limit with it",
			clientLimit(start), holding, n, need)
	}
	return nil
}
