package client

import "github.com/secant-opt/secant/internal/lib/dial"

// DialOption configures [Dial].
type DialOption func(*security)

// Dial returns a Client of the server at host:port or unix:PATH. It connects on
// first use. A server on this machine is reached directly, whatever the proxy
// variables say.
func Dial(address string, options ...DialOption) (*Client, error) {
	var s security
	for _, option := range options {
		option(&s)
	}
	conn, err := dial.Open(address, dial.Settings{TLS: s.tls, Token: s.token})
	if err != nil {
		return nil, err
	}
	c := New(conn)
	c.owned = conn
	return c, nil
}
