package server

import (
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/contract"
)

// spareEntries allows for the entries that are not one to a variable or a point.
const spareEntries = 10_000

// receive reads a request whose lists hold no more than about entries() messages
// and strings. It counts them before decoding, because an empty answer takes two
// bytes on the wire and nearly a hundred times that in memory.
func receive(stream minimizeStream, entries func() int) (*secantv1.MinimizeRequest, error) {
	return contract.Receive(stream, func(wire []byte) error {
		found := 0
		eachNested(wire, func(kind []byte) { eachNested(kind, func([]byte) { found++ }) })
		if found > spareEntries && found-spareEntries > entries() {
			return status.Errorf(codes.InvalidArgument,
				"reply.answers, start.names, start.constraints or start.parallelism_changes has %d entries, far more than the run can have", found)
		}
		return nil
	})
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
