package job

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/secrets"
	"github.com/secant-opt/secant/server"
)

// Connection says how to reach a server. The zero value runs one in this
// process, which has no port or socket for anyone else to reach.
type Connection struct {
	// Address is host:port or unix:PATH.
	Address string
	// TLS is implied by any of the three files.
	TLS                       bool
	CAFile, CertFile, KeyFile string
	// TokenFile takes the place of the variable SECANT_TOKEN.
	TokenFile string
}

// Describe asks the server what it offers.
func (c Connection) Describe(ctx context.Context) (*secantv1.DescribeResponse, error) {
	optimizer, release, err := c.open()
	if err != nil {
		return nil, err
	}
	defer release()
	response, err := optimizer.Describe(ctx)
	return response, c.explain(err)
}

func (c Connection) open() (optimizer *client.Client, release func(), err error) {
	if c == (Connection{}) {
		return embed()
	}
	if c.Address == "" {
		return nil, nil, errors.New("the TLS and token flags need --server")
	}
	token, err := c.token()
	if err != nil {
		return nil, nil, fmt.Errorf("--token-file: %w", err)
	}
	options := []client.DialOption{client.WithToken(token)}
	if c.TLS || c.CAFile+c.CertFile+c.KeyFile != "" {
		config, err := client.LoadTLS(c.CAFile, c.CertFile, c.KeyFile)
		if err != nil {
			return nil, nil, err
		}
		options = append(options, client.WithTLS(config))
	}
	optimizer, err = client.Dial(c.Address, options...)
	return optimizer, func() { _ = optimizer.Close() }, err
}

func (c Connection) token() (string, error) {
	if c.TokenFile == "" {
		return os.Getenv("SECANT_TOKEN"), nil
	}
	tokens, err := secrets.Tokens(c.TokenFile)
	if err == nil && len(tokens) != 1 {
		err = fmt.Errorf("%s holds %d tokens, want one", c.TokenFile, len(tokens))
	}
	return strings.Join(tokens, ""), err
}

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

// flagNames turns the fields that a server's refusal names into their flags.
var flagNames = strings.NewReplacer(
	"start.stopping.gradient_tolerance", "--gradient-tolerance",
	"start.stopping.step_tolerance", "--step-tolerance",
	"start.stopping.value_tolerance", "--value-tolerance",
	"start.stopping.max_evaluations", "--max-evaluations",
	"start.stopping.max_iterations", "--max-iterations",
	"start.stopping.target", "--target",
	"start.fit.loss_scale", "--loss-scale",
	"start.relative_noise", "--relative-noise",
	"start.noise", "--noise",
	"start.method", "--method",
	"start.options.", "--option ",
	"supplies offers only values", "the command gives only values: add --answer residuals or --observed",
)

// explain words a gRPC status for the command line.
func (c Connection) explain(err error) error {
	s, isStatus := status.FromError(err)
	switch {
	case err == nil || !isStatus:
		return err
	case s.Code() == codes.Unavailable:
		return fmt.Errorf("cannot reach the server at %s (check the address and the --tls flags): %s", c.Address, s.Message())
	case s.Code() == codes.Unauthenticated:
		return fmt.Errorf("the server at %s refused the credentials (see --token-file, SECANT_TOKEN and --tls-cert): %s", c.Address, s.Message())
	}
	return errors.New(flagNames.Replace(s.Message()))
}
