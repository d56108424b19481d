package relay

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"net"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/relaying"
)

// The private front carries the contract's messages in frames on a plain socket, one
// connection to a run. That spares Python gRPC's threads, which cost most of a round
// and survive neither a fork nor Ctrl-C. The package carries its own binary, so the
// two sides change together: see _link.py there.
//
// A frame is its kind, a number and its body's length, little-endian, and then the body.
const headerBytes = 1 + 8 + 4

// From the caller. The number is a Reply's time in microseconds.
const (
	frameOpening = 'o' // an opening, in JSON
	frameRequest = 'r' // a MinimizeRequest
	frameConfirm = 'c' // the same, to be confirmed by a standing once it is logged
)

// To the caller. A standing's number counts the answers that it includes.
const (
	frameResponse = 'r' // a MinimizeResponse
	frameBest     = 'b' // a standing, as a Result
	frameStanding = 's' // the same without its point, which is the last frameBest's
	frameNotice   = 'n' // a line for the user
	frameFault    = 'f' // the end: a word for the kind of fault, a space and a message
)

// socketCaller is the Python package on a connection.
type socketCaller struct {
	reader  *bufio.Reader
	body    []byte
	writer  *bufio.Writer
	encoded []byte
	outbox  *outbox
}

var _ relaying.Follower = (*socketCaller)(nil)

func newSocketCaller(conn net.Conn) *socketCaller {
	const bufferBytes = 64 << 10
	c := &socketCaller{reader: bufio.NewReaderSize(conn, bufferBytes), writer: bufio.NewWriterSize(conn, bufferBytes)}
	c.outbox = newOutbox(c.writer.Flush)
	return c
}

// read returns a frame, whose body lasts until the next call.
func (c *socketCaller) read(maxBytes uint32) (kind byte, number uint64, body []byte, err error) {
	var header [headerBytes]byte
	if _, err := io.ReadFull(c.reader, header[:]); err != nil {
		return 0, 0, nil, errHungUp
	}
	size := binary.LittleEndian.Uint32(header[9:])
	if size > maxBytes {
		return 0, 0, nil, errors.New("a message is too large")
	}
	c.body = slices.Grow(c.body[:0], int(size))[:size]
	if _, err := io.ReadFull(c.reader, c.body); err != nil {
		return 0, 0, nil, errHungUp
	}
	return header[0], binary.LittleEndian.Uint64(header[1:]), c.body, nil
}

// errHungUp is not io.EOF, which would act as Stop: the caller may have been killed.
var errHungUp = errors.New("the caller hung up")

func (c *socketCaller) Receive() (relaying.Request, error) {
	kind, microseconds, body, err := c.read(math.MaxInt32)
	if err != nil {
		return relaying.Request{}, err
	}
	request := new(secantv1.MinimizeRequest)
	err = proto.Unmarshal(body, request)
	return relaying.Request{MinimizeRequest: request, Took: time.Duration(microseconds) * time.Microsecond, Confirm: kind == frameConfirm}, err
}

func (c *socketCaller) Send(messages ...*secantv1.MinimizeResponse) {
	c.outbox.put(func() error {
		for _, message := range messages {
			if err := c.writeMessage(frameResponse, 0, message); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *socketCaller) Stand(standing *secantv1.Result, answers uint64) {
	kind := byte(frameStanding)
	if len(standing.GetX()) > 0 {
		kind = frameBest
	}
	c.outbox.put(func() error { return c.writeMessage(kind, answers, standing) })
}

func (c *socketCaller) Notify(message string) { c.say(frameNotice, message) }

func (c *socketCaller) say(kind byte, text string) {
	c.outbox.put(func() error { return c.write(kind, 0, []byte(text)) })
}

func (c *socketCaller) writeMessage(kind byte, number uint64, message proto.Message) (err error) {
	if c.encoded, err = (proto.MarshalOptions{}).MarshalAppend(c.encoded[:0], message); err != nil {
		return err
	}
	return c.write(kind, number, c.encoded)
}

func (c *socketCaller) write(kind byte, number uint64, body []byte) error {
	header := binary.LittleEndian.AppendUint64(append(c.writer.AvailableBuffer(), kind), number)
	_, _ = c.writer.Write(binary.LittleEndian.AppendUint32(header, uint32(len(body)))) // the next write repeats a failure
	_, err := c.writer.Write(body)
	return err
}
