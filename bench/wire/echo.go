package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/types/known/wrapperspb"
)

// This file is the baseline: gRPC moving a script's bytes, and nothing else.

const (
	echoMethod = "/echo.Echo/Play"
	// The echo has large fixed windows, which are the fastest that gRPC offers.
	echoWindow   = 16 << 20
	largestBytes = 1 << 30
)

// exchange is one message from the client, and the server's in return, by size.
type exchange struct {
	Up   int   `json:"up"`
	Down []int `json:"down"`
}

// script is the traffic of a run.
type script []exchange

func (s script) bytes() (total int) {
	for _, e := range s {
		total += e.Up
		for _, size := range e.Down {
			total += size
		}
	}
	return total
}

// filler returns enough bytes for any of the script's messages.
func (s script) filler() []byte {
	longest := 0
	for _, e := range s {
		longest = max(longest, e.Up, slices.Max(e.Down))
	}
	return slices.Repeat([]byte{1}, longest)
}

// serveEcho is the echo server's process. It prints its address.
func serveEcho() error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	fmt.Println(listener.Addr())
	return grpc.NewServer(
		grpc.UnknownServiceHandler(answerScript), grpc.MaxRecvMsgSize(largestBytes),
		grpc.StaticStreamWindowSize(echoWindow), grpc.StaticConnWindowSize(echoWindow),
	).Serve(listener)
}

// answerScript reads a script, says that it is ready, and plays the server's part.
func answerScript(_ any, stream grpc.ServerStream) error {
	var in, out wrapperspb.BytesValue
	var s script
	if err := stream.RecvMsg(&in); err != nil {
		return err
	}
	if err := json.Unmarshal(in.GetValue(), &s); err != nil {
		return err
	}
	filler := s.filler()
	if err := stream.SendMsg(&out); err != nil {
		return err
	}
	for _, e := range s {
		if err := stream.RecvMsg(&in); err != nil {
			return err
		}
		for _, size := range e.Down {
			out.Value = filler[:size]
			if err := stream.SendMsg(&out); err != nil {
				return err
			}
		}
	}
	return nil
}

// startEcho runs the echo server in a process of its own, as Secant's is, until ctx ends.
func startEcho(ctx context.Context) (address string, wait func() error, err error) {
	self, err := os.Executable()
	if err != nil {
		return "", nil, err
	}
	command := exec.CommandContext(ctx, self, "-serve-echo")
	command.Stderr = os.Stderr
	output, err := command.StdoutPipe()
	if err != nil {
		return "", nil, err
	}
	if err := command.Start(); err != nil {
		return "", nil, err
	}
	address, err = bufio.NewReader(output).ReadString('\n')
	return strings.TrimSpace(address), command.Wait, err
}

func dialBare(address string) (*grpc.ClientConn, error) {
	return grpc.NewClient(address,
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy(),
		grpc.WithStaticStreamWindowSize(echoWindow), grpc.WithStaticConnWindowSize(echoWindow),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(largestBytes)),
	)
}

// playScript plays the client's part, and times it from when the server is ready.
func playScript(ctx context.Context, conn *grpc.ClientConn, s script) (seconds float64, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, echoMethod)
	if err != nil {
		return 0, err
	}
	var in, out wrapperspb.BytesValue
	if out.Value, err = json.Marshal(s); err != nil {
		return 0, err
	}
	if err := stream.SendMsg(&out); err != nil {
		return 0, err
	}
	if err := stream.RecvMsg(&in); err != nil {
		return 0, err
	}
	filler, began := s.filler(), time.Now()
	for _, e := range s {
		out.Value = filler[:e.Up]
		if err := stream.SendMsg(&out); err != nil {
			return 0, err
		}
		for range e.Down {
			if err := stream.RecvMsg(&in); err != nil {
				return 0, err
			}
		}
	}
	return time.Since(began).Seconds(), nil
}
