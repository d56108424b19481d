package contract

import (
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/encoding"
	protocodec "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// Receive reads a request, unless screen refuses its bytes. One that cannot be
// decoded is INVALID_ARGUMENT, where gRPC would say INTERNAL. The server must use [Codec].
func Receive(stream grpc.ServerStream, screen func(wire []byte) error) (*secantv1.MinimizeRequest, error) {
	request := new(secantv1.MinimizeRequest)
	var refusal error
	err := stream.RecvMsg(borrower(func(wire []byte) {
		if refusal = screen(wire); refusal != nil {
			return
		}
		if err := (proto.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(wire, request); err != nil {
			refusal = status.Errorf(codes.InvalidArgument, "the message is not a MinimizeRequest: %v", err)
		}
	}))
	if err != nil {
		return nil, err
	}
	return request, refusal
}

// borrower is lent a message's bytes until it returns.
type borrower func(wire []byte)

type codec struct{ encoding.CodecV2 }

// Codec is gRPC's own, but that it also serves [Receive].
func Codec() encoding.CodecV2 { return codec{encoding.GetCodecV2(protocodec.Name)} }

func (c codec) Unmarshal(data mem.BufferSlice, into any) error {
	borrow, ok := into.(borrower)
	if !ok {
		return c.CodecV2.Unmarshal(data, into)
	}
	whole := data.MaterializeToBuffer(mem.DefaultBufferPool())
	defer whole.Free()
	borrow(whole.ReadOnlyData())
	return nil
}
