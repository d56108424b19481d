package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/secant-opt/secant/internal/lib/version"
	"github.com/secant-opt/secant/server"
)

func serveCommand() *cobra.Command {
	var flags serveFlags
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the gRPC server",
		Long: `Run the gRPC server. Once it listens, it prints its address on standard output.
Logs go to standard error.

Each flag can be set from the environment: --max-runs is SECANT_MAX_RUNS.
SECANT_TOKEN holds a token that callers may present. A limit or interval of 0
means none.`,
		Example: `  secant serve
  secant serve --listen :7878 --tls-cert server.crt --tls-key server.key --token-file tokens`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			paceCollector()
			if flags.private {
				return servePrivately(command, flags)
			}
			if err := readServeEnvironment(command.LocalFlags()); err != nil {
				return err
			}
			config, err := flags.serverConfig()
			if err != nil {
				return err
			}
			config.Logger = slog.New(slog.NewJSONHandler(command.ErrOrStderr(), nil))
			return serve(command.Context(), command.OutOrStdout(), flags, config)
		},
	}
	flags.declare(command.Flags())
	return command
}

// servePrivately serves the parent process for as long as it lives. Its only
// limit is a memory budget, if the parent gives one.
func servePrivately(command *cobra.Command, flags serveFlags) error {
	ctx, leave := tieToParent(command.Context(), flags.listen)
	defer leave()
	config := server.Config{Tokens: serveTokenFromEnvironment(), Logger: slog.New(slog.DiscardHandler)}
	if command.Flags().Changed("max-memory-bytes") {
		config.Limits.MaxMemoryBytes = flags.limits.MaxMemoryBytes
	}
	return serve(ctx, command.OutOrStdout(), serveFlags{listen: flags.listen}, config)
}

func serve(ctx context.Context, stdout io.Writer, flags serveFlags, config server.Config) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	s, err := server.New(config)
	if err != nil {
		return err
	}
	listener, address, err := listen(flags, config)
	if err != nil {
		return err
	}
	defer listener.Close()

	failed := make(chan error, 2)
	if flags.metrics != "" {
		metricsListener, err := net.Listen("tcp", flags.metrics)
		if err != nil {
			return fmt.Errorf("--metrics-listen: %w", err)
		}
		routes := http.NewServeMux()
		routes.Handle("GET /metrics", s.Metrics())
		web := &http.Server{Handler: routes, ReadTimeout: time.Minute, WriteTimeout: time.Minute}
		defer web.Close()
		go func() { failed <- web.Serve(metricsListener) }()
		config.Logger.Info("serving metrics", "address", metricsListener.Addr().String())
	}
	config.Logger.Info("serving", "address", address, "version", version.Version,
		"tls", config.TLS != nil, "client_certificates", config.ClientCAs != nil, "tokens", len(config.Tokens))
	if _, err := fmt.Fprintln(stdout, address); err != nil {
		return err
	}

	go func() { failed <- s.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	// A second Ctrl-C ends the process at once. Supervisors often repeat SIGTERM.
	signal.Reset(os.Interrupt)
	config.Logger.Info("draining", "seconds", flags.grace.Seconds())
	const exitTime = 250 * time.Millisecond
	grace, cancel := context.WithTimeout(context.Background(), flags.grace-exitTime)
	defer cancel()
	s.Shutdown(grace)
	return nil
}

// tieToParent returns a context that ends with the parent process, and a function
// to call once nothing listens at the address.
func tieToParent(ctx context.Context, address string) (context.Context, func()) {
	ctx, gone := context.WithCancel(ctx)
	watchParent(gone)
	return ctx, func() {
		gone()
		if path, ok := strings.CutPrefix(address, "unix:"); ok {
			_ = os.Remove(filepath.Dir(path)) // a parent that was killed cannot remove the socket's empty directory
		}
	}
}

// watchParent calls gone once the parent closes our standard input or dies. The
// pipe alone is not enough, since the parent's forked children hold it open too.
func watchParent(gone func()) {
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		gone()
	}()
	parent := os.Getppid()
	go func() {
		for os.Getppid() == parent {
			time.Sleep(time.Second)
		}
		gone()
	}()
}
