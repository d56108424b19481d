package packed

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

var (
	vector   = []float64{1.5, math.Copysign(0, -1), math.NaN(), math.Inf(-1)}
	evaluate = &secantv1.Evaluate{
		Points: []*secantv1.Point{{Id: 1, X: vector}, {Id: 1 << 40, X: vector[:1], WantDerivative: true}},
		Round:  2, RoundSize: 300, Iterations: 4,
	}
	reply = &secantv1.Reply{Answers: []*secantv1.Answer{
		{Id: 1, F: new(0.0)}, {Id: 2, F: new(2.5), Gradient: vector}, {Id: 3, Residuals: vector[:2], Jacobian: vector},
	}}
)

func encode(t testing.TB, message proto.Message) []byte {
	t.Helper()
	wire, err := proto.Marshal(message)
	if err != nil {
		t.Fatal(err)
	}
	return wire
}

func TestTheUsualLayoutsNeedNoLibrary(t *testing.T) {
	if !littleEndian {
		t.Skip("the wire's byte order is not this machine's")
	}
	if got := decodeEvaluate(encode(t, evaluate)); got == nil || !proto.Equal(got, evaluate) {
		t.Errorf("got %v, want %v", got, evaluate)
	}
	if got := decodeReply(encode(t, reply)); got == nil || !proto.Equal(got, reply) {
		t.Errorf("got %v, want %v", got, reply)
	}
}

func FuzzDecodingAgreesWithTheLibrary(f *testing.F) {
	failure := &secantv1.Reply{Answers: []*secantv1.Answer{{Id: 1, Failure: new("no licence")}}}
	for _, message := range []proto.Message{
		&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Evaluate{Evaluate: evaluate}},
		&secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Reply{Reply: reply}},
		&secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Reply{Reply: failure}},
	} {
		wire := encode(f, message)
		f.Add(wire)
		f.Add(slices.Concat(wire, wire))
		for i := range wire {
			f.Add(wire[:i])
			f.Add(slices.Concat(wire[:i], []byte{wire[i] ^ 8}, wire[i+1:]))
		}
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		lent := bytes.Clone(wire)
		request, requestErr := DecodeRequest(lent)
		response := new(secantv1.MinimizeResponse)
		responseErr := decodeResponse(lent, response)
		clear(lent)

		agree := func(got proto.Message, gotErr error, options proto.UnmarshalOptions) {
			want := got.ProtoReflect().New().Interface()
			err := options.Unmarshal(wire, want)
			if (err == nil) != (gotErr == nil) || err == nil && !bytes.Equal(encode(t, got), encode(t, want)) {
				t.Errorf("got %v (%v), want %v (%v)", got, gotErr, want, err)
			}
		}
		agree(request, requestErr, library)
		agree(response, responseErr, proto.UnmarshalOptions{})
	})
}
