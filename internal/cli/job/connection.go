package job

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/secrets"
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
