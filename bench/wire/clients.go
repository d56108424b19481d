package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"

	"github.com/secant-opt/secant/client"
)

// language is a client, beside the bare gRPC library that it is built on. Both
// calls make a new connection, and return seconds.
type language interface {
	fmt.Stringer
	minimize(server string, w work) (float64, error)
	echo(server string, s script) (float64, error)
}

type goClient struct{ ctx context.Context }

func (goClient) String() string { return "Go" }

func (g goClient) minimize(server string, w work) (float64, error) {
	c, err := client.Dial(server)
	if err != nil {
		return 0, err
	}
	defer c.Close()
	return w.through(g.ctx, c)
}

func (g goClient) echo(server string, s script) (float64, error) {
	conn, err := dialBare(server)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	return playScript(g.ctx, conn, s)
}

// pythonClient gives orders to python_client.py, a line of JSON each.
type pythonClient struct {
	orders  *json.Encoder
	answers *json.Decoder
	wait    func() error
}

func startPython(ctx context.Context, python string) (*pythonClient, error) {
	command := exec.CommandContext(ctx, python, "bench/wire/python_client.py")
	command.Stderr, command.Env = os.Stderr, append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1")
	input, err := command.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := command.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return &pythonClient{json.NewEncoder(input), json.NewDecoder(output), command.Wait}, command.Start()
}

func (*pythonClient) String() string { return "Python" }

func (p *pythonClient) minimize(server string, w work) (float64, error) {
	return p.call("minimize", server, w)
}

func (p *pythonClient) echo(server string, s script) (float64, error) {
	return p.call("echo", server, s)
}

func (p *pythonClient) call(order ...any) (seconds float64, err error) {
	if err = p.orders.Encode(order); err == nil {
		err = p.answers.Decode(&seconds)
	}
	if err != nil {
		return 0, fmt.Errorf("python_client.py, %s: %w", order[0], err)
	}
	return seconds, nil
}
