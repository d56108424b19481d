// Package packed decodes the two messages that carry a run's vectors, copying each
// vector as one block where the protobuf library would convert it number by number.
// It knows only their usual layout, and leaves any other to the library.
package packed

import (
	"encoding/binary"
	"math"
	"unsafe"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

var library = proto.UnmarshalOptions{DiscardUnknown: true}

// DecodeRequest decodes a request that shares no memory with wire.
func DecodeRequest(wire []byte) (*secantv1.MinimizeRequest, error) {
	request, rest := new(secantv1.MinimizeRequest), fields(wire)
	if body, found := rest.nested(2); found && len(rest) == 0 {
		if reply := decodeReply(body); reply != nil {
			request.Kind = &secantv1.MinimizeRequest_Reply{Reply: reply}
			return request, nil
		}
	}
	return request, library.Unmarshal(wire, request)
}

func decodeResponse(wire []byte, response *secantv1.MinimizeResponse) error {
	rest := fields(wire)
	if body, found := rest.nested(1); found && len(rest) == 0 {
		if evaluate := decodeEvaluate(body); evaluate != nil {
			response.Kind = &secantv1.MinimizeResponse_Evaluate{Evaluate: evaluate}
			return nil
		}
	}
	return proto.Unmarshal(wire, response)
}

// decodeReply returns nil for an unusual layout, such as one with a failure.
func decodeReply(rest fields) *secantv1.Reply {
	count := rest.count(1)
	answers, values := make([]secantv1.Answer, count), make([]float64, count)
	reply := &secantv1.Reply{Answers: make([]*secantv1.Answer, count)}
	for i := range answers {
		answer := &answers[i]
		body, _ := rest.nested(1)
		answer.Id = body.varint(1)
		if body.double(2, &values[i]) {
			answer.F = &values[i]
		}
		answer.Gradient, answer.Residuals, answer.Jacobian = body.doubles(3), body.doubles(4), body.doubles(5)
		answer.Constraints, answer.ConstraintJacobian = body.doubles(7), body.doubles(8)
		if reply.Answers[i] = answer; len(body) > 0 {
			return nil
		}
	}
	if len(rest) > 0 {
		return nil
	}
	return reply
}

// decodeEvaluate returns nil for an unusual layout.
func decodeEvaluate(rest fields) *secantv1.Evaluate {
	points := make([]secantv1.Point, rest.count(1))
	evaluate := &secantv1.Evaluate{Points: make([]*secantv1.Point, len(points))}
	for i := range points {
		point := &points[i]
		body, _ := rest.nested(1)
		point.Id, point.X, point.WantDerivative = body.varint(1), body.doubles(2), body.varint(3) != 0
		if evaluate.Points[i] = point; len(body) > 0 {
			return nil
		}
	}
	evaluate.Round, evaluate.RoundSize, evaluate.Iterations = rest.varint(2), rest.varint(3), rest.varint(4)
	if len(rest) > 0 {
		return nil
	}
	return evaluate
}

// fields is the unread part of a message. Its methods take the next field only if
// that has the given number and is whole, so anything unexpected is left over.
type fields []byte

// after returns what follows the field's tag, or nil if another comes first.
func (f fields) after(number protowire.Number, kind protowire.Type) []byte {
	if len(f) == 0 || uint64(f[0]) != protowire.EncodeTag(number, kind) {
		return nil
	}
	return f[1:]
}

func (f *fields) varint(number protowire.Number) uint64 {
	value, size := protowire.ConsumeVarint(f.after(number, protowire.VarintType))
	if size < 0 {
		return 0
	}
	*f = (*f)[1+size:]
	return value
}

func (f *fields) double(number protowire.Number, value *float64) (found bool) {
	bits, size := protowire.ConsumeFixed64(f.after(number, protowire.Fixed64Type))
	if size < 0 {
		return false
	}
	*f, *value = (*f)[1+size:], math.Float64frombits(bits)
	return true
}

func (f *fields) nested(number protowire.Number) (body fields, found bool) {
	body, size := protowire.ConsumeBytes(f.after(number, protowire.BytesType))
	if size < 0 {
		return nil, false
	}
	*f = (*f)[1+size:]
	return body, true
}

// count is how many nested fields of that number come next.
func (f fields) count(number protowire.Number) (count int) {
	for _, found := f.nested(number); found; _, found = f.nested(number) {
		count++
	}
	return count
}

var littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

func (f *fields) doubles(number protowire.Number) []float64 {
	rest := *f
	body, _ := rest.nested(number)
	if len(body) == 0 || len(body)%8 != 0 || !littleEndian {
		return nil
	}
	*f = rest
	// Unlike make, append does not clear the memory first. Go aligns a block of this size for doubles.
	block := append([]byte(nil), body...)
	return unsafe.Slice((*float64)(unsafe.Pointer(&block[0])), len(block)/8)
}
