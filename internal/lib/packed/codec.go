package packed

import (
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// Borrower can be received into. It is lent a message's bytes until it returns.
type Borrower func(wire []byte)

type codec struct{ encoding.CodecV2 }

// Codec is gRPC's own, but for receiving into a MinimizeResponse or a [Borrower].
func Codec() encoding.CodecV2 { return codec{encoding.GetCodecV2(proto.Name)} }

func (c codec) Unmarshal(data mem.BufferSlice, into any) (err error) {
	borrow, ok := into.(Borrower)
	if response, isResponse := into.(*secantv1.MinimizeResponse); isResponse {
		borrow = func(wire []byte) { err = decodeResponse(wire, response) }
	} else if !ok {
		return c.CodecV2.Unmarshal(data, into)
	}
	whole := data.MaterializeToBuffer(mem.DefaultBufferPool())
	defer whole.Free()
	borrow(whole.ReadOnlyData())
	return err
}
