package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/secant-opt/secant/server"
)

type serveFlags struct {
	listen  string
	grace   time.Duration
	private bool
}

func serveCommand() *cobra.Command {
	var flags serveFlags
	command := &cobra.Command{
		Use:     "serve",
		Short:   "Run the gRPC server",
		Long:    "Run the gRPC server. Once it listens, it prints its address on standard output. Logs go to standard error.",
		Example: "  secant serve --listen 127.0.0.1:7878",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return serve(command, flags) },
	}
	command.Flags().StringVar(&flags.listen, "listen", "127.0.0.1:7878", "`address` to listen on: host:port or unix:PATH")
	command.Flags().DurationVar(&flags.grace, "grace", 10*time.Second, "how long runs may go on after SIGTERM")
	command.Flags().BoolVar(&flags.private, "private", false, "serve the parent process alone, and end with it")
	command.Flags().Lookup("private").Hidden = true
	return command
}

func serve(command *cobra.Command, flags serveFlags) error {
	ctx, stop := signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var config server.Config
	if flags.private {
		flags.grace = 0
		watchParent(stop)
		if path, ok := strings.CutPrefix(flags.listen, "unix:"); ok {
			// A parent that was killed cannot remove the socket's empty directory.
			defer os.Remove(filepath.Dir(path))
		}
	} else {
		config.Logger = slog.New(slog.NewJSONHandler(command.ErrOrStderr(), nil))
	}
	s, err := server.New(config)
	if err != nil {
		return err
	}
	listener, address, err := listen(flags.listen)
	if err != nil {
		return err
	}
	if _, err := fmt.Fprintln(command.OutOrStdout(), address); err != nil {
		return err
	}

	served := make(chan error, 1)
	go func() { served <- s.Serve(listener) }()
	select {
	case err := <-served:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.Background(), flags.grace)
	defer cancel()
	s.Shutdown(grace)
	return nil
}

// listen returns a listener and the address at which a gRPC client can dial it.
func listen(address string) (net.Listener, string, error) {
	if path, ok := strings.CutPrefix(address, "unix:"); ok {
		listener, err := net.Listen("unix", path)
		return listener, address, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, "", err
	}
	return listener, listener.Addr().String(), nil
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
