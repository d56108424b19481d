package job

import (
	"context"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/secant-opt/secant/client"
	"github.com/secant-opt/secant/server"
)

// embed starts a server in this process, and returns its client and a function
// that ends both.
func embed() (*client.Client, func(), error) {
	s, err := server.New(server.Config{})
	if err != nil {
		return nil, nil, err
	}
	const bufferBytes = 256 << 10
	listener := bufconn.Listen(bufferBytes)
	conn, err := grpc.NewClient("passthrough:///embedded",
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }))
	if err != nil {
		return nil, nil, err
	}
	go func() { _ = s.Serve(listener) }() // a failure shows as the client's
	return client.New(conn), func() {
		_ = conn.Close()
		atOnce, cancel := context.WithCancel(context.Background())
		cancel()
		s.Shutdown(atOnce)
	}, nil
}
