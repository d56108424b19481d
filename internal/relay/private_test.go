package relay

import (
	"context"
	"encoding/json"
	"io"
	"net"
	"os"
	"strings"
	"testing"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// The Python package's tests cover the rest of the private front.
func TestOnlyACallerWithTheSecretMayNameAJournal(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	relay := Private{Solver: ownSolver(t), Secret: "sesame"}
	go func() { _ = relay.Serve(ctx, listener) }()

	for secret, admitted := range map[string]bool{"sesame": true, "": false, "barley": false} {
		path, conn := journalPath(t), must(net.Dial("tcp", listener.Addr().String()))
		frames := newSocketCaller(conn)
		frames.say(frameOpening, string(must(json.Marshal(opening{Secret: secret, Journal: []byte(path)}))))
		frames.outbox.put(func() error {
			return frames.writeMessage(frameRequest, 0, &secantv1.MinimizeRequest{Kind: &secantv1.MinimizeRequest_Start{Start: valley()}})
		})
		frames.outbox.close()
		_ = conn.(*net.TCPConn).CloseWrite()
		said := string(must(io.ReadAll(conn)))
		_ = conn.Close()
		_, err := os.Stat(path)
		wantEqual(t, "a journal for "+secret, err == nil, admitted)
		wantEqual(t, "a refusal for "+secret, strings.Contains(said, "only the process that started it"), !admitted)
	}
}
