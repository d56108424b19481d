package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/secant-opt/secant/solvers"
)

// peerColumns are those of the header that apply to a peer, which gives no errors.
const peerColumns = 8

// peer is an optimizer in another process. Each message is a line of a word and numbers.
// A case opens with the row's name, then the start, the lower and the upper bounds.
// The peer sends "evaluate" and a point, and gets "answer" and the residuals or the
// value, until it sends "success" or "failure" and its last point. The line "table"
// ends the conversation, and the results follow it.
type peer struct {
	in  *bufio.Scanner
	out io.Writer
}

// serve judges the peer at the other end of in and out, and Secant on the same cases.
func (o options) serve(in io.Reader, out io.Writer, rows []row) error {
	if slices.ContainsFunc(rows, func(r row) bool { return r.name != "least_squares" && r.name != "minimize" }) {
		return errors.New("-serve takes only the rows least_squares and minimize")
	}
	p, numbers := peer{bufio.NewScanner(in), out}, caseNumbers(o.first, o.runs, o.heldOut)
	var lines [][]string
	add := func(name string, verdicts []verdict) {
		lines = append(lines, summary(name, verdicts))
		for _, by := range split(o.by) {
			lines = append(lines, breakdown(verdicts, by)...)
		}
	}
	for _, r := range rows {
		ours := r.audit(numbers, o.jobs)
		theirs := make([]verdict, len(ours))
		for i, v := range ours {
			c := newCase(numbers[i])
			result, err := p.solve(r, c)
			if err = errors.Join(err, v.crashError()); err != nil {
				return fmt.Errorf("serving case %d: %w", c.number, err)
			}
			theirs[i] = judge(c, result)
		}
		add(r.name, ours)
		add(r.name+", peer", theirs)
	}
	for i := range lines {
		lines[i] = lines[i][:peerColumns]
	}
	p.send("table", nil)
	printTable(out, header[:peerColumns], lines)
	return nil
}

func (p peer) solve(r row, c *fitCase) (*solvers.Result, error) {
	p.send(r.name, slices.Concat(c.start, c.lower, c.upper))
	simulator := newSimulator(c, r.supplies)
	for {
		word, x, err := p.receive(len(c.start))
		if err != nil {
			return nil, err
		}
		switch word {
		case "evaluate":
			if a := simulator.answer(x, false); simulator.givesResiduals() {
				p.send("answer", a.Residuals)
			} else {
				p.send("answer", []float64{a.F})
			}
		case "success":
			return &solvers.Result{X: x, Status: solvers.Converged, Evaluations: simulator.calls}, nil
		case "failure":
			return &solvers.Result{X: x, Status: solvers.Stalled, Evaluations: simulator.calls}, nil
		default:
			return nil, fmt.Errorf("the peer sent %q, not evaluate, success or failure", word)
		}
	}
}

func (p peer) send(word string, values []float64) {
	line := []byte(word)
	for _, v := range values {
		line = strconv.AppendFloat(append(line, ' '), v, 'g', -1, 64)
	}
	fmt.Fprintf(p.out, "%s\n", line)
}

func (p peer) receive(n int) (word string, x []float64, err error) {
	if !p.in.Scan() {
		return "", nil, errors.Join(errors.New("the peer has gone"), p.in.Err())
	}
	fields := strings.Fields(p.in.Text())
	if len(fields) != 1+n {
		return "", nil, fmt.Errorf("the peer sent %q, not a word and %d numbers", p.in.Text(), n)
	}
	x = make([]float64, n)
	for j, field := range fields[1:] {
		if x[j], err = strconv.ParseFloat(field, 64); err != nil {
			return "", nil, err
		}
	}
	return fields[0], x, nil
}
