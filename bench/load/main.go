// Load starts a server on loopback, holds many runs open on it at once, and
// checks that none is lost and that the server returns to rest. It needs Linux.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/secant-opt/secant/bench/internal/serverprocess"
	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

var (
	binary      = flag.String("secant", "secant", "the server's binary")
	runs        = flag.Int("runs", 1000, "runs at once, each on a connection of its own")
	variables   = flag.Int("n", 20, "variables in each run")
	evaluations = flag.Uint64("evaluations", 200, "budget of each run")
	ceiling     = flag.Float64("megabytes", 300, "most that the server may have resident")
	timeout     = flag.Duration("timeout", 30*time.Minute, "time limit of the whole test")
)

func main() {
	flag.Parse()
	ctx, cancel := context.WithTimeout(context.Background(), *timeout)
	defer cancel()
	if err := load(ctx); err != nil {
		if ctx.Err() != nil {
			err = fmt.Errorf("the -timeout of %v passed", *timeout)
		}
		fmt.Fprintln(os.Stderr, "load:", err)
		os.Exit(1)
	}
}

func load(ctx context.Context) error {
	server, err := serverprocess.Start(ctx, *binary)
	if err != nil {
		return err
	}
	defer server.Stop()
	time.Sleep(time.Second) // it prints its address before all its goroutines have started
	before, err := server.Read()
	if err != nil {
		return err
	}
	alone, err := minimize(ctx, server.Address, func() {})
	if err != nil {
		return err
	}

	var held, finished sync.WaitGroup
	release, faults := make(chan struct{}), make(chan error, *runs)
	began := time.Now()
	for range *runs {
		held.Add(1)
		finished.Go(func() {
			arrive := sync.OnceFunc(held.Done)
			defer arrive()
			result, err := minimize(ctx, server.Address, func() { arrive(); <-release })
			if err != nil {
				faults <- err
			} else if !proto.Equal(result, alone) {
				faults <- errors.New("its result differs from that of a run alone")
			}
		})
	}
	held.Wait()
	during, err := server.Read()
	close(release)
	finished.Wait()
	if err != nil {
		return err
	}
	elapsed := time.Since(began)
	after, err := awaitRest(server, before)
	if err != nil {
		return err
	}

	fmt.Printf("%d runs at n = %d, %d evaluations each, in %.1f s: %d lost\n", *runs, *variables, alone.Evaluations, elapsed.Seconds(), len(faults))
	fmt.Printf("before  %v\nheld    %v\nafter   %v\npeak    %.0f MB resident\n", before, during, after, after.Peak)
	switch {
	case len(faults) > 0:
		return fmt.Errorf("a run was lost: %w", <-faults)
	case during.Runs != float64(*runs):
		return errors.New("the runs were not all under way at once")
	case after.Peak >= *ceiling:
		return fmt.Errorf("the server's memory passed %g MB", *ceiling)
	case !restsLike(after, before):
		return errors.New("the server did not return to rest")
	}
	return nil
}

// minimize runs the default method on Rosenbrock's function, and calls pause
// half-way, by when the method has made what it keeps.
func minimize(ctx context.Context, address string, pause func()) (*secantv1.Result, error) {
	c, err := client.Dial(address)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	var calls uint64
	rosenbrock := func(_ context.Context, x []float64) (float64, error) {
		if calls++; calls == (*evaluations+1)/2 {
			pause()
		}
		f := 0.0
		for i := 1; i < len(x); i++ {
			across, along := 10*(x[i]-x[i-1]*x[i-1]), 1-x[i-1]
			f += across*across + along*along
		}
		return f, nil
	}
	start := &secantv1.Start{X0: make([]float64, *variables), Stopping: &secantv1.Stopping{MaxEvaluations: evaluations}}
	// Reconnecting would hide a lost run.
	return c.Minimize(ctx, client.Value(rosenbrock), start, client.WithReconnect(0))
}

func awaitRest(server *serverprocess.Server, before serverprocess.Reading) (serverprocess.Reading, error) {
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(time.Second) {
		now, err := server.Read()
		if err != nil || restsLike(now, before) || time.Now().After(deadline) {
			return now, err
		}
	}
}

// restsLike allows for the descriptors that Go's runtime keeps for reuse.
func restsLike(r, before serverprocess.Reading) bool {
	const spareHeap, spareResident = 10, 30
	return r.Runs == 0 && r.Goroutines <= before.Goroutines && r.Heap < before.Heap+spareHeap && r.Resident < before.Resident+spareResident
}
