package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/secant-opt/secant/internal/cli/console"
	"github.com/secant-opt/secant/internal/lib/access"
	"github.com/secant-opt/secant/internal/lib/relaying"
	"github.com/secant-opt/secant/internal/lib/secrets"
	"github.com/secant-opt/secant/internal/relay"
	"github.com/secant-opt/secant/server"
)

type relayFlags struct {
	listen, tokenFile, listenTokenFile string
	insecure, private                  bool
	remote                             relay.Remote
	options                            relaying.Options
	limits                             server.Limits
}

func relayCommand() *cobra.Command {
	var flags relayFlags
	command := &cobra.Command{
		Use:   "relay --journal FILE",
		Short: "Give any gRPC client a journal, and reconnection",
		Long: `Serve the same contract as secant serve, to clients on this machine, and log each
answer to a journal. A run that starts again is asked only for the points that
the journal lacks. Once it listens, it prints its address on standard output.

It solves by itself, unless --server names a server. The token, from --token-file
or SECANT_TOKEN, is sent to that server; without one, clients must present it.`,
		Example: `  secant relay --journal run.jsonl --listen 127.0.0.1:7878
  secant relay --journal run.jsonl --listen unix:relay.sock --server optimizer.example.com:7878 --tls`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			ctx, stop := signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			if flags.private {
				return flags.servePrivately(ctx, command)
			}
			return flags.serve(ctx, command)
		},
	}
	flags.declare(command.Flags())
	return command
}

func (f *relayFlags) declare(set *pflag.FlagSet) {
	set.SortFlags = false
	set.StringVar(&f.options.Journal, "journal", "", "`file` that logs every evaluation, and from which a run resumes")
	set.StringVar(&f.options.Tag, "tag", "", "`text` that marks the function's version; a journal with another is refused")
	set.StringVar(&f.listen, "listen", "127.0.0.1:0", "`address` to listen on: host:port, where port 0 is any free one, or unix:PATH")
	set.StringVar(&f.listenTokenFile, "listen-token-file", "", "`file` of bearer tokens, one a line; clients need one")
	set.BoolVar(&f.insecure, "insecure", false, "allow listening beyond loopback, in clear")
	set.StringVar(&f.remote.Address, "server", "", "`address` of a server to use instead of the built-in one: host:port or unix:PATH")
	set.BoolVar(&f.remote.TLS, "tls", false, "reach the server with TLS, trusting the system's authorities")
	set.StringVar(&f.remote.CAFile, "tls-ca", "", "PEM `file` of authorities to trust instead; implies --tls")
	set.StringVar(&f.remote.CertFile, "tls-cert", "", "PEM `file` with the certificate to show the server, for mutual TLS")
	set.StringVar(&f.remote.KeyFile, "tls-key", "", "PEM `file` with its private key")
	set.StringVar(&f.tokenFile, "token-file", "", "`file` with the token (default: the variable SECANT_TOKEN)")

	set.BoolVar(&f.private, "private", false, "serve the Python package that started this, and end with it")
	set.Var((*byteSize)(&f.limits.MaxMemoryBytes), "max-memory-bytes", "memory budget of the built-in server")
	set.Lookup("private").Hidden, set.Lookup("max-memory-bytes").Hidden = true, true
}

func (f *relayFlags) serve(ctx context.Context, command *cobra.Command) error {
	if err := checkJournalPath(f.options.Journal); err != nil {
		return err
	}
	callerTokens, err := f.readTokens()
	if err != nil {
		return err
	}
	gate, err := access.NewGate(callerTokens, nil)
	if err != nil {
		return err
	}
	upstream, err := f.openUpstream()
	if err != nil {
		return err
	}
	defer upstream.Close()
	listener, err := f.open(command)
	if err != nil {
		return err
	}
	defer listener.Close()
	notify := func(message string) {
		_, _ = fmt.Fprintln(command.ErrOrStderr(), "secant:", console.Printable(message))
	}
	return relay.Public{Upstream: upstream, Options: f.options, Gate: gate, Notify: notify}.Serve(ctx, listener)
}

// open listens, and prints the address.
func (f *relayFlags) open(command *cobra.Command) (net.Listener, error) {
	listener, address, err := listen(serveFlags{listen: f.listen, insecure: f.insecure}, server.Config{})
	if errors.Is(err, errExposed) {
		return nil, fmt.Errorf("--listen %s %w, and a relay has no TLS towards its clients; start it on their machine, "+
			"or pass --insecure if the network protects them", f.listen, errExposed)
	}
	if err != nil {
		return nil, err
	}
	if _, err := fmt.Fprintln(command.OutOrStdout(), address); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// checkJournalPath finds a mistyped path now. The file is opened only by a run.
func checkJournalPath(path string) error {
	if path == "" {
		return errors.New("--journal is needed: the file in which to log the evaluations")
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("--journal: %s is not a regular file", path)
	}
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return fmt.Errorf("--journal: %w", err)
	}
	return nil
}

// readTokens sets the server's token, and returns those that callers may present.
func (f *relayFlags) readTokens() (callers []string, err error) {
	tokens := serveTokenFromEnvironment()
	if f.tokenFile != "" {
		if tokens, err = secrets.Tokens(f.tokenFile); err != nil {
			return nil, fmt.Errorf("--token-file: %w", err)
		}
	}
	if f.listenTokenFile != "" {
		if callers, err = secrets.Tokens(f.listenTokenFile); err != nil {
			return nil, fmt.Errorf("--listen-token-file: %w", err)
		}
	}
	switch {
	case f.remote.Address == "":
		return append(callers, tokens...), nil
	case len(tokens) > 1:
		return nil, fmt.Errorf("--token-file: %s holds %d tokens, want one to send to the server", f.tokenFile, len(tokens))
	}
	f.remote.Token = strings.Join(tokens, "")
	return callers, nil
}

func (f *relayFlags) openUpstream() (relay.Upstream, error) {
	switch {
	case f.remote == relay.Remote{}:
		return relay.OwnSolver(f.limits)
	case f.remote.Address == "":
		return relay.Upstream{}, errors.New("the TLS flags say how to reach a server, so they need --server")
	}
	f.options.Reconnect, f.options.Heartbeat = 10*time.Minute, 15*time.Second
	return f.remote.Dial()
}

// servePrivately serves the parent process for as long as it lives.
func (f *relayFlags) servePrivately(ctx context.Context, command *cobra.Command) error {
	secret := strings.Join(serveTokenFromEnvironment(), "")
	if secret == "" && !strings.HasPrefix(f.listen, "unix:") {
		return errors.New("--private opens any path that a caller names, so on a port it needs SECANT_TOKEN")
	}
	ctx, leave := tieToParent(ctx, f.listen)
	defer leave()
	solver, err := relay.OwnSolver(f.limits)
	if err != nil {
		return err
	}
	defer solver.Close()
	listener, err := f.open(command)
	if err != nil {
		return err
	}
	defer listener.Close()
	return relay.Private{Solver: solver, Secret: secret}.Serve(ctx, listener)
}
