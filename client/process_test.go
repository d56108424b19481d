package client_test

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/journal"
)

var kills = flag.Int("kills", 4, "how many times to kill the client, and the server")

// roleVariable makes the test binary a server or a client.
const roleVariable = "SECANT_TEST_ROLE"

const victimWorkers = 3

func victimProblem() *secantv1.Start { return &secantv1.Start{X0: []float64{-1.2, 1, -1.2, 1}} }

// playRole is a child's whole life, which ends with its parent's at the latest.
func playRole(role string) {
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	if role == "server" {
		address, _ := serveAt("tcp", os.Args[1])
		fmt.Println(address)
		select {}
	}
	objective := client.Pointwise(secantv1.Supplies_SUPPLIES_VALUE, func(_ context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
		fmt.Println("evaluating", p.Id)
		time.Sleep(rand.N(500 * time.Microsecond))
		return &secantv1.Answer{F: new(rosenbrock(p.X))}, nil
	})
	result := must(must(client.Dial(os.Args[1])).Minimize(context.Background(), objective, victimProblem(),
		client.WithJournal(os.Args[2]), client.WithWorkers(victimWorkers), quiet))
	fmt.Println(string(must(protojson.Marshal(result))))
}

type child struct {
	*os.Process
	lines *bufio.Scanner
	reap  func()
}

func spawn(t *testing.T, role string, args ...string) *child {
	cmd := exec.Command(must(os.Executable()), args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), roleVariable+"="+role, "GORACE=atexit_sleep_ms=0"), os.Stderr
	must(cmd.StdinPipe())
	lines := bufio.NewScanner(must(cmd.StdoutPipe()))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	c := &child{cmd.Process, lines, sync.OnceFunc(func() { _ = cmd.Process.Kill(); _ = cmd.Wait() })}
	t.Cleanup(c.reap)
	return c
}

func spawnServer(t *testing.T, listen string) (server *child, address string) {
	server = spawn(t, "server", listen)
	if !server.lines.Scan() {
		t.Fatal("the server did not start")
	}
	return server, server.lines.Text()
}

// follow reads a client's output to its end. It calls seen with the id of each
// evaluation, and returns the Result if there is one.
func (c *child) follow(t *testing.T, seen func(id uint64)) *secantv1.Result {
	defer c.reap()
	var result *secantv1.Result
	for c.lines.Scan() {
		if line := c.lines.Text(); strings.HasPrefix(line, "{") {
			result = new(secantv1.Result)
			if err := protojson.Unmarshal([]byte(line), result); err != nil {
				t.Fatal(err)
			}
		} else {
			var id uint64
			must(fmt.Sscanf(line, "evaluating %d", &id))
			seen(id)
		}
	}
	return result
}

func loggedIDs(t *testing.T, path string) map[uint64]bool {
	file := must(os.Open(path))
	defer file.Close()
	ids := map[uint64]bool{}
	for reader := journal.NewReader(file); ; {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return ids
		}
		if err != nil {
			t.Fatal(err)
		}
		if evaluation, ok := record.(*journal.Evaluation); ok {
			ids[evaluation.ID] = true
		}
	}
}

// atRandomMoments runs trial with a function that acts once, shortly after a
// seeded choice of evaluation has begun.
func atRandomMoments(t *testing.T, trial func(t *testing.T, whenDue func(id uint64, act func())) *secantv1.Result) {
	want := undisturbed(t, victimProblem(), client.WithWorkers(victimWorkers))
	for seed := range uint64(*kills) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 0))
			due, delay := 1+random.Uint64N(want.Evaluations), time.Duration(random.IntN(500))*time.Microsecond
			got := trial(t, func(id uint64, act func()) {
				if id == due {
					time.Sleep(delay)
					act()
				}
			})
			wantSame(t, got, want)
		})
	}
}

func TestKillingTheClient(t *testing.T) {
	_, address := spawnServer(t, "127.0.0.1:0")
	atRandomMoments(t, func(t *testing.T, whenDue func(uint64, func())) *secantv1.Result {
		path := journalPath(t)
		victim := spawn(t, "client", address, path)
		begun := 0
		victim.follow(t, func(id uint64) {
			begun++
			whenDue(id, func() { _ = victim.Kill() })
		})
		logged := loggedIDs(t, path)
		if lost := begun - len(logged); lost > victimWorkers {
			t.Errorf("%d evaluations were lost, but only %d can be under way", lost, victimWorkers)
		}
		return spawn(t, "client", address, path).follow(t, func(id uint64) {
			if logged[id] {
				t.Errorf("point %d was evaluated again", id)
			}
		})
	})
}

func TestKillingTheServer(t *testing.T) {
	atRandomMoments(t, func(t *testing.T, whenDue func(uint64, func())) *secantv1.Result {
		server, address := spawnServer(t, "127.0.0.1:0")
		var mu sync.Mutex
		evaluated := map[uint64]bool{}
		objective := client.Pointwise(secantv1.Supplies_SUPPLIES_VALUE, func(_ context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
			whenDue(p.Id, func() {
				server.reap()
				spawnServer(t, address)
			})
			mu.Lock()
			defer mu.Unlock()
			if evaluated[p.Id] {
				t.Errorf("point %d was evaluated again", p.Id)
			}
			evaluated[p.Id] = true
			return &secantv1.Answer{F: new(rosenbrock(p.X))}, nil
		})
		return minimize(t, dial(t, address), objective, victimProblem(), client.WithWorkers(victimWorkers))
	})
}
