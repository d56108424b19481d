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
	python       *pythonClient
}

const header = "| Work | Ratio | Secant | Baseline | With no wire |\n|---|---|---|---|---|"

// row is a line of the table.
type row struct {
	name    string
	measure func() (cells, error)
}

// cells are a row's columns after its name.
type cells struct{ ratio, secant, baseline, noWire string }

func (c cells) String() string {
	return fmt.Sprintf("%s | %s | %s | %s", c.ratio, c.secant, c.baseline, c.noWire)
}

// ratio words the median of the first series over the second.
func ratio(times []series) string { return fmt.Sprintf("%.2f", times[0].over(times[1]).median()) }

// durations shows two series of times, each divided by count.
func durations(times []series, count int) cells {
	each := func(seconds series) string { return duration(seconds.median() / float64(count)) }
	return cells{ratio: ratio(times), secant: each(times[0]), baseline: each(times[1])}
}

func (b *bench) rows() []row {
	return []row{
		b.beside("One-point round", b.golang, steps(10, 1000)),
		b.beside("One-point round", b.python, steps(10, 500)),
		b.beside("NGOCSSR1", b.golang, sweeps(100, 100)),
		b.beside("NGOCSSR1", b.golang, sweeps(1000, 10)),
		b.beside("NGOCSSR1", b.python, sweeps(100, 100)),
		b.beside("NGOCSSR1", b.python, sweeps(1000, 10)),
		b.beside("Gradient round", b.python, steps(1_000_000, 20)),
		{"First `secant.minimize` call", b.firstCall},
		b.longer(b.golang),
		b.longer(b.python),
		{"100 concurrent runs against 10", b.crowded},
		{"Server's peak memory, 400,000 evaluations against 40,000", b.memory},
		b.auto(10), b.auto(100),
		{"One-point round, n = 10, Python: a shared server against the private one", b.hop},
	}
}

// beside compares a run with the echo of its own bytes.
func (b *bench) beside(name string, l language, w work) row {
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
		return cells{ratio(times), show(times[0]), show(times[1]), show(times[2])}, nil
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
	return durations(times, 1), nil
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
	return durations(times, 1), nil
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
	return cells{ratio: fmt.Sprintf("%.2f", peaks[0]/peaks[1]), secant: fmt.Sprintf("%.1f MB", peaks[0]), baseline: fmt.Sprintf("%.1f MB", peaks[1])}, nil
}

func (b *bench) auto(n int) row {
	return row{fmt.Sprintf("AUTO's arithmetic for an evaluation, n = %d", n), func() (cells, error) {
		seconds, err := autoArithmetic(b.ctx, n)
		return cells{noWire: duration(seconds)}, err
	}}
}

// hop compares a round through the private relay and on to a shared server with
// one that the relay solves itself.
func (b *bench) hop() (cells, error) {
	const privateServer = ""
	w := steps(10, 500)
	times, err := interleave(*repeats,
		func() (float64, error) { return b.python.minimize(b.server, w) },
		func() (float64, error) { return b.python.minimize(privateServer, w) },
	)
	if err != nil {
		return cells{}, err
	}
	return durations(times, w.Evaluations), nil
}
