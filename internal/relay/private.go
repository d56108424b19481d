package relay

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"google.golang.org/genproto/googleapis/rpc/code"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/relaying"
)

// Private serves the process that started it. Its callers name their own journals
// and servers, so nobody else may be able to connect.
type Private struct {
	Solver Upstream
	// Secret must be in each opening. It is needed where the listener is a port.
	Secret string
}

// opening is a connection's first frame. Paths are bytes, since they need not be UTF-8.
type opening struct {
	Secret, Tag string
	Journal     []byte
	Workers     int
	Server      *struct {
		Address, CA, Cert, Key []byte
		Token                  string
		TLS                    bool
		// These are in seconds.
		Reconnect, Heartbeat float64
	}
}

// settingsError is a fault in how the caller asked to reach its server.
type settingsError struct{ error }

// Serve accepts callers until ctx is done, and then lets their runs log what they were sent.
func (p Private) Serve(ctx context.Context, listener net.Listener) error {
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	var runs sync.WaitGroup
	for {
		conn, err := listener.Accept()
		if ctx.Err() != nil {
			break
		}
		if err != nil {
			time.Sleep(10 * time.Millisecond) // out of descriptors, until a run ends
			continue
		}
		runs.Go(func() {
			const lastWords = 200 * time.Millisecond
			defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now().Add(lastWords)) })()
			p.serve(conn)
		})
	}
	ended := make(chan struct{})
	go func() {
		runs.Wait()
		close(ended)
	}()
	select {
	case <-ended:
	case <-time.After(farewell):
	}
	return nil
}

func (p Private) serve(conn net.Conn) {
	defer conn.Close()
	caller := newSocketCaller(conn)
	switch result, err := p.run(caller); {
	case err == nil:
		caller.Send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Result{Result: result}})
	case result != nil:
		caller.Stand(result, allAnswers)
		fallthrough
	default:
		caller.say(frameFault, describeFault(err))
	}
	caller.outbox.close()
	// Closing with answers unread could reset the connection, and lose those last words.
	if half, ok := conn.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite()
		_, _ = io.Copy(io.Discard, conn)
	}
}

// allAnswers is the count of a standing after which none will be taken.
const allAnswers = 1<<64 - 1

func (p Private) run(caller *socketCaller) (*secantv1.Result, error) {
	const maxOpeningBytes = 16 << 20
	var o opening
	kind, _, body, err := caller.read(maxOpeningBytes)
	if err != nil || kind != frameOpening || json.Unmarshal(body, &o) != nil ||
		subtle.ConstantTimeCompare([]byte(o.Secret), []byte(p.Secret)) == 0 {
		return nil, errors.New("this relay serves only the process that started it")
	}
	first, err := caller.Receive()
	if err != nil || first.GetStart() == nil {
		return nil, errNoStart
	}
	upstream, options := p.Solver, relaying.Options{Journal: string(o.Journal), Tag: o.Tag, Workers: o.Workers}
	if s := o.Server; s != nil {
		options.Reconnect, options.Heartbeat = seconds(s.Reconnect), seconds(s.Heartbeat)
		upstream, err = Remote{
			Address: string(s.Address), Token: s.Token, Keepalive: max(options.Heartbeat, time.Second),
			TLS: s.TLS, CAFile: string(s.CA), CertFile: string(s.Cert), KeyFile: string(s.Key),
		}.Dial()
		if err != nil {
			return nil, settingsError{err}
		}
		defer upstream.Close()
	}
	return relaying.Run(context.Background(), upstream, caller, first.GetStart(), options)
}

func seconds(count float64) time.Duration { return time.Duration(count * float64(time.Second)) }

// describeFault begins with JOURNAL, SETTINGS or the name of a gRPC status.
func describeFault(err error) string {
	if isJournalFault(err) {
		return "JOURNAL " + err.Error()
	}
	if _, is := errors.AsType[settingsError](err); is {
		return "SETTINGS " + err.Error()
	}
	fault := status.Convert(err)
	return code.Code(fault.Code()).String() + " " + fault.Message()
}
