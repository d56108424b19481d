package server

import (
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/packed"
)

// spareEntries allows for the entries that are not one to a variable or a point.
const spareEntries = 10_000

// receive reads a request whose lists hold no more than about entries() messages
// and strings. It counts them before decoding, because an empty answer takes two
// bytes on the wire and nearly a hundred times that in memory.
func receive(stream minimizeStream, entries func() int) (request *secantv1.MinimizeRequest, err error) {
	if err := stream.RecvMsg(packed.Borrower(func(wire []byte) { request, err = decode(wire, entries) })); err != nil {
		return nil, err
	}
	return request, err
}

func decode(wire []byte, entries func() int) (*secantv1.MinimizeRequest, error) {
	found := 0
	eachNested(wire, func(kind []byte) { eachNested(kind, func([]byte) { found++ }) })
	if found > spareEntries && found-spareEntries > entries() {
		return nil, status.Errorf(codes.InvalidArgument,
			"reply.answers, start.names or start.parallelism_changes has %d entries, far more than the run can have", found)
	}
	request, err := packed.DecodeRequest(wire)
	if err != nil {
		return nil, status.Errorf(codes.InvalidArgument, "the message is not a MinimizeRequest: %v", err)
	}
	return request, nil
}

// eachNested visits a message's length-delimited fields, up to any damage.
func eachNested(wire []byte, visit func([]byte)) {
	for len(wire) > 0 {
		_, kind, length := protowire.ConsumeField(wire)
		if length < 0 {
			return
		}
		if kind == protowire.BytesType {
			_, _, tag := protowire.ConsumeTag(wire)
			value, _ := protowire.ConsumeBytes(wire[tag:])
			visit(value)
		}
		wire = wire[length:]
	}
}
