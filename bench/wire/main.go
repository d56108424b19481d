// Wire measures what the stream costs, beside a bare gRPC echo of the same bytes.
// See docs/speed.md. It runs from the repository's root, and needs Linux.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"syscall"

	"github.com/secant-opt/secant/bench/internal/serverprocess"
)

var (
	binary     = flag.String("secant", "secant", "the server's binary")
	python     = flag.String("python", "python3", "a Python that has the secant package")
	only       = flag.String("rows", "", "measure only the rows whose names match this regular expression")
	repeats    = flag.Int("repeats", 15, "timings of each side of a row")
	echoServer = flag.Bool("serve-echo", false, "be the echo server, as the benchmark's own child")
)

func main() {
	flag.Parse()
	run := measure
	if *echoServer {
		run = serveEcho
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "wire:", err)
		os.Exit(1)
	}
}

func measure() error {
	if *repeats < 1 {
		return fmt.Errorf("-repeats is %d, want at least 1", *repeats)
	}
	wanted, err := regexp.Compile(*only)
	if err != nil {
		return fmt.Errorf("-rows: %w", err)
	}
	ctx, cancel := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer cancel()
	reap := func(wait func() error) {
		cancel()
		_ = wait()
	}
	server, err := serverprocess.Start(ctx, *binary)
	if err != nil {
		return err
	}
	defer server.Stop()
	b := &bench{ctx: ctx, server: server.Address, golang: goClient{ctx}}
	var waitForEcho func() error
	if b.echo, waitForEcho, err = startEcho(ctx); err != nil {
		return err
	}
	defer reap(waitForEcho)
	if b.python, err = startPython(ctx, *python); err != nil {
		return err
	}
	defer reap(b.python.wait)

	rows := slices.DeleteFunc(b.rows(), func(r row) bool { return !wanted.MatchString(r.name) })
	if len(rows) == 0 {
		return fmt.Errorf("no row's name matches %q", *only)
	}
	fmt.Println(header)
	for _, r := range rows {
		outcome, err := r.measure()
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		fmt.Printf("| %s | %v |\n", r.name, outcome)
	}
	return nil
}
