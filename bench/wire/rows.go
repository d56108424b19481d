package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/secant-opt/secant/bench/internal/serverprocess"
)

// bench holds what the rows share.
type bench struct {
	ctx          context.Context
	server, echo string
	golang       goClient
	// earlier has an earlier release's package, or is nil.
	python, earlier *pythonClient
}

const header = "| Work | Target | Measured | Secant | Baseline | With no wire |\n|---|---|---|---|---|---|"

// row is a line of the table.
type row struct {
	name    string
	measure func() (cells, error)
}

// cells are a row's columns after its name.
type cells struct{ target, measured, secant, baseline, noWire string }

func (c cells) String() string {
	return fmt.Sprintf("%s | %s | %s | %s | %s", c.target, c.measured, c.secant, c.baseline, c.noWire)
}

// atMost fills in a target and the value that was measured against it.
func (c cells) atMost(target, value float64, unit string) cells {
	c.target, c.measured = fmt.Sprintf("%g %s", target, unit), fmt.Sprintf("%.2f %s", value, unit)
	if value > target {
		c.measured += ", **missed**"
	}
	return c
}

func (b *bench) rows() []row {
	return append([]row{
		b.beside("One-point round", b.golang, steps(10, 1000), 1.3),
		b.beside("One-point round", b.python, steps(10, 500), 1.5),
		// Half the echo's bytes per second is twice its time.
		b.beside("NGOCSSR1", b.golang, sweeps(100, 100), 2),
		b.beside("NGOCSSR1", b.golang, sweeps(1000, 10), 2),
		b.beside("NGOCSSR1", b.python, sweeps(100, 100), 2),
		b.beside("NGOCSSR1", b.python, sweeps(1000, 10), 2),
		b.beside("Gradient round", b.python, steps(1_000_000, 20), 2),
		{"First `secant.minimize` call", b.firstCall},
		b.longer(b.golang),
		b.longer(b.python),
		{"100 concurrent runs against 10", b.crowded},
		{"Server's peak memory, 400,000 evaluations against 40,000", b.memory},
		b.auto(10), b.auto(100),
		b.hop(),
	}, b.sinceEarlier()...)
}

// beside compares a run with the echo of its own bytes.
func (b *bench) beside(name string, l language, w work, target float64) row {
	return row{fmt.Sprintf("%s, n = %s, %v", name, humanize.Comma(int64(w.N)), l), func() (cells, error) {
		s, err := record(b.server, func(relay string) error {
			_, err := l.minimize(relay, w)
			return err
		})
		if err != nil {
			return cells{}, err
		}
		times, err := interleave(*repeats,
			func() (float64, error) { return l.minimize(b.server, w) },
			func() (float64, error) { return l.echo(b.echo, s) },
			func() (float64, error) { return w.inProcess(b.ctx) },
		)
		if err != nil {
			return cells{}, err
		}
		show := func(seconds series) string {
			if w.Gradient {
				return duration(seconds.median() / float64(w.Evaluations))
			}
			return fmt.Sprintf("%.0f MB/s", float64(s.bytes())/1e6/seconds.median())
		}
		c := cells{secant: show(times[0]), baseline: show(times[1]), noWire: show(times[2])}
		return c.atMost(target, times[0].over(times[1]).median(), "×"), nil
	}}
}

func (b *bench) firstCall() (cells, error) {
	times, err := interleave(*repeats,
		func() (float64, error) { return b.python.call("first call") },
		func() (float64, error) { return b.python.call("protobuf import") },
	)
	if err != nil {
		return cells{}, err
	}
	c := cells{secant: duration(times[0].median()), baseline: duration(times[1].median())}
	return c.atMost(0.3, times[0].median(), "s"), nil
}

// tenfold compares work of ten times the size with that of the given size.
func tenfold(size int, measure func(size int) (float64, error)) (cells, error) {
	times, err := interleave(*repeats,
		func() (float64, error) { return measure(10 * size) },
		func() (float64, error) { return measure(size) },
	)
	if err != nil {
		return cells{}, err
	}
	c := cells{secant: duration(times[0].median()), baseline: duration(times[1].median())}
	return c.atMost(12, times[0].over(times[1]).median(), "×"), nil
}

func (b *bench) longer(l language) row {
	return row{fmt.Sprintf("5,000 evaluations against 500, %v", l), func() (cells, error) {
		return tenfold(500, func(count int) (float64, error) { return l.minimize(b.server, steps(10, count)) })
	}}
}

func (b *bench) crowded() (cells, error) {
	return tenfold(10, func(runs int) (float64, error) {
		var finished sync.WaitGroup
		faults, began := make([]error, runs), time.Now()
		for i := range runs {
			finished.Go(func() { _, faults[i] = b.golang.minimize(b.server, steps(10, 100)) })
		}
		finished.Wait()
		return time.Since(began).Seconds(), errors.Join(faults...)
	})
}

// memory compares the peaks of two new servers, each of which serves one run.
func (b *bench) memory() (cells, error) {
	const short = 40_000 // long enough for the collector to have settled
	var peaks [2]float64
	for i, count := range []int{10 * short, short} {
		server, err := serverprocess.Start(b.ctx, *binary)
		if err != nil {
			return cells{}, err
		}
		_, runErr := b.golang.minimize(server.Address, steps(10, count))
		reading, readErr := server.Read()
		server.Stop()
		if err := errors.Join(runErr, readErr); err != nil {
			return cells{}, err
		}
		peaks[i] = reading.Peak
	}
	const slack = 1.1 // a leak of 16 bytes an evaluation would exceed this
	c := cells{secant: fmt.Sprintf("%.1f MB", peaks[0]), baseline: fmt.Sprintf("%.1f MB", peaks[1])}
	return c.atMost(slack, peaks[0]/peaks[1], "×"), nil
}

func (b *bench) auto(n int) row {
	return row{fmt.Sprintf("AUTO's arithmetic for an evaluation, n = %d", n), func() (cells, error) {
		seconds, err := autoArithmetic(b.ctx, n)
		return cells{target: "none", noWire: duration(seconds)}, err
	}}
}
