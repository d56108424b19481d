package main

import (
	"net"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// recorder relays one run to a server, and writes down its traffic for the echo.
// The echo gets the fewest messages that could carry it: a round's replies as
// one, and Progress inside the next Evaluate.
type recorder struct {
	secantv1.UnimplementedOptimizerServiceServer
	upstream secantv1.OptimizerServiceClient

	mu sync.Mutex
	// up and down are indexed by round, from 0 for Start.
	up   []int
	down [][]int
	// carried is the size of the Progress messages since the last Evaluate.
	carried int
}

// record returns the script of the run that minimize makes at the given address.
func record(server string, minimize func(address string) error) (script, error) {
	conn, err := dialBare(server)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	r := &recorder{upstream: secantv1.NewOptimizerServiceClient(conn), up: []int{0}, down: [][]int{nil}}
	relay := grpc.NewServer(grpc.MaxRecvMsgSize(largestBytes))
	secantv1.RegisterOptimizerServiceServer(relay, r)
	go func() { _ = relay.Serve(listener) }() // a fault shows in minimize
	defer relay.Stop()
	if err := minimize(listener.Addr().String()); err != nil {
		return nil, err
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	var s script
	for round, down := range r.down[1:] {
		s = append(s, exchange{Up: r.up[round], Down: down})
	}
	return s, nil
}

func (r *recorder) Minimize(client secantv1.OptimizerService_MinimizeServer) error {
	server, err := r.upstream.Minimize(client.Context())
	if err != nil {
		return err
	}
	go func() {
		for request, err := client.Recv(); err == nil; request, err = client.Recv() {
			r.noteRequest(request)
			_ = server.Send(request) // Recv reports any fault
		}
	}()
	for {
		response, err := server.Recv()
		if err != nil {
			return err
		}
		r.noteResponse(response)
		if err := client.Send(response); err != nil || response.GetResult() != nil {
			return err
		}
	}
}

func (r *recorder) noteRequest(request *secantv1.MinimizeRequest) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.up[len(r.up)-1] += proto.Size(request)
}

func (r *recorder) noteResponse(response *secantv1.MinimizeResponse) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.carried += proto.Size(response)
	evaluate := response.GetEvaluate()
	if evaluate == nil && response.GetResult() == nil {
		return
	}
	if evaluate == nil || int(evaluate.GetRound()) == len(r.down) {
		r.up, r.down = append(r.up, 0), append(r.down, nil)
	}
	last := len(r.down) - 1
	r.down[last], r.carried = append(r.down[last], r.carried), 0
}
