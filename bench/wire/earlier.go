package main

import (
	"fmt"

	"github.com/dustin/go-humanize"
)

// privateServer is the address that stands for the Python package's own server.
const privateServer = ""

// hop compares a round through the private relay and on to a shared server with
// one that the relay solves itself.
func (b *bench) hop() row {
	w := steps(10, 500)
	return row{"One-point round, n = 10, Python: a shared server against the private one", func() (cells, error) {
		return compare(w, 0,
			func() (float64, error) { return b.python.minimize(b.server, w) },
			func() (float64, error) { return b.python.minimize(privateServer, w) })
	}}
}

// sinceEarlier compares the Python package with that of an earlier release, if one was given.
func (b *bench) sinceEarlier() (rows []row) {
	if b.earlier == nil {
		return nil
	}
	add := func(name string, w work, server string, target float64) {
		kind := "shared"
		if server == privateServer {
			kind = "private"
		}
		name = fmt.Sprintf("%s, n = %s, %s server: against the earlier package", name, humanize.Comma(int64(w.N)), kind)
		rows = append(rows, row{name, func() (cells, error) {
			return compare(w, target,
				func() (float64, error) { return b.python.minimize(server, w) },
				func() (float64, error) { return b.earlier.minimize(server, w) })
		}})
	}
	add("One-point round", steps(10, 500), privateServer, 1.2)
	add("One-point round", steps(10, 500), b.server, 0)
	add("NGOCSSR1", sweeps(100, 100), privateServer, 0)
	add("NGOCSSR1", sweeps(1000, 10), privateServer, 0)
	add("Gradient round", steps(1_000_000, 20), privateServer, 0)
	return rows
}

// compare gives the time of an evaluation of w on two paths. A target of 0 is none.
func compare(w work, target float64, secant, baseline timer) (cells, error) {
	times, err := interleave(*repeats, secant, baseline)
	if err != nil {
		return cells{}, err
	}
	count, ratio := float64(w.Evaluations), times[0].over(times[1]).median()
	c := cells{
		target: "none", measured: fmt.Sprintf("%.2f ×", ratio),
		secant: duration(times[0].median() / count), baseline: duration(times[1].median() / count),
	}
	if target > 0 {
		c = c.atMost(target, ratio, "×")
	}
	return c, nil
}
