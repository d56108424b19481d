package job

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/secrets"
	"github.com/secant-opt/secant/internal/relay"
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
	upstream, err := c.upstream()
	return client.New(link{upstream}), upstream.Close, err
}

func (c Connection) upstream() (relay.Upstream, error) {
	if c == (Connection{}) {
		return relay.OwnSolver(server.Limits{})
	}
	if c.Address == "" {
		return relay.Upstream{}, errors.New("the TLS and token flags need --server")
	}
	token, err := c.token()
	if err != nil {
		return relay.Upstream{}, fmt.Errorf("--token-file: %w", err)
	}
	return relay.Remote{Address: c.Address, Token: token, TLS: c.TLS, CAFile: c.CAFile, CertFile: c.CertFile, KeyFile: c.KeyFile}.Dial()
}

// link is the connection that a client wants, over the service's one call and one stream.
type link struct {
	secantv1.OptimizerServiceClient
}

func (l link) Invoke(ctx context.Context, _ string, request, reply any, options ...grpc.CallOption) error {
	response, err := l.Describe(ctx, request.(*secantv1.DescribeRequest), options...)
	if err == nil {
		proto.Merge(reply.(proto.Message), response)
	}
	return err
}

func (l link) NewStream(ctx context.Context, _ *grpc.StreamDesc, _ string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	return l.Minimize(ctx, options...)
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
