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
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/secant-opt/secant/client"
	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
)

var kills = flag.Int("kills", 4, "how many times to kill the client, and the server")

// victimVariable makes the test binary a client of the server and with the
// journal that its arguments name.
const victimVariable = "SECANT_TEST_VICTIM"

const victimWorkers = 3

func victimProblem() *secantv1.Start { return &secantv1.Start{X0: []float64{-1.2, 1, -1.2, 1}} }

// playVictim is a child's whole life, which ends with its parent's at the latest.
func playVictim() {
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	objective := client.Pointwise(secantv1.Supplies_SUPPLIES_VALUE, func(_ context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
		fmt.Println("evaluating", p.Id)
		time.Sleep(rand.N(500 * time.Microsecond))
		return &secantv1.Answer{F: new(rosenbrock(p.X))}, nil
	})
	result, err := must(client.Dial(os.Args[1])).Minimize(context.Background(), objective, victimProblem(),
		client.WithJournal(os.Args[2]), client.WithWorkers(victimWorkers), quiet)
	if err != nil {
		result.Message = err.Error()
	}
	fmt.Println(string(must(protojson.Marshal(result))))
}

type child struct {
	*os.Process
	lines *bufio.Scanner
	// wait returns once the child has exited, with its failure if any.
	wait func() error
}

func (c *child) reap() {
	_ = c.Kill()
	_ = c.wait()
}

func spawn(t *testing.T, cmd *exec.Cmd) *child {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	must(cmd.StdinPipe())
	lines := bufio.NewScanner(must(cmd.StdoutPipe()))
	if err := cmd.Start(); err != nil {
		panic(err)
	}
	c := &child{cmd.Process, lines, sync.OnceValue(cmd.Wait)}
	t.Cleanup(func() {
		if c.reap(); t.Failed() {
			t.Logf("%v said:\n%s", cmd, &stderr)
		}
	})
	return c
}

// spawnVictim starts a client, under the given wrapper if any.
func spawnVictim(t *testing.T, address, journal string, wrapper ...string) *child {
	args := append(wrapper, must(os.Executable()), address, journal)
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Env = append(os.Environ(), victimVariable+"=1", "GORACE=atexit_sleep_ms=0")
	return spawn(t, cmd)
}

// buildFolder lasts as long as the tests do.
var buildFolder string

var secantBinary = sync.OnceValue(func() string {
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", buildFolder, "../cmd/secant").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v: %s", err, output))
	}
	return filepath.Join(buildFolder, "secant")
})

// spawnServer runs `secant serve`, on a free port unless the flags name one.
func spawnServer(t *testing.T, flags ...string) (server *child, address string) {
	server = spawn(t, exec.Command(secantBinary(), append([]string{"serve", "--listen=127.0.0.1:0"}, flags...)...))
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
	_, address := spawnServer(t)
	atRandomMoments(t, func(t *testing.T, whenDue func(uint64, func())) *secantv1.Result {
		path := journalPath(t)
		victim := spawnVictim(t, address, path)
		begun := 0
		victim.follow(t, func(id uint64) {
			begun++
			whenDue(id, func() { _ = victim.Kill() })
		})
		logged := loggedIDs(t, path)
		if lost := begun - len(logged); lost > victimWorkers {
			t.Errorf("%d evaluations were lost, but only %d can be under way", lost, victimWorkers)
		}
		return spawnVictim(t, address, path).follow(t, func(id uint64) {
			if logged[id] {
				t.Errorf("point %d was evaluated again", id)
			}
		})
	})
}

func TestKillingTheServer(t *testing.T) {
	atRandomMoments(t, func(t *testing.T, whenDue func(uint64, func())) *secantv1.Result {
		server, address := spawnServer(t)
		var said string
		var mu sync.Mutex
		evaluated := map[uint64]bool{}
		objective := client.Pointwise(secantv1.Supplies_SUPPLIES_VALUE, func(_ context.Context, p *secantv1.Point) (*secantv1.Answer, error) {
			whenDue(p.Id, func() {
				server.reap()
				spawnServer(t, "--listen="+address)
			})
			mu.Lock()
			defer mu.Unlock()
			if evaluated[p.Id] {
				t.Errorf("point %d was evaluated again", p.Id)
			}
			evaluated[p.Id] = true
			return &secantv1.Answer{F: new(rosenbrock(p.X))}, nil
		})
		result := minimize(t, dial(t, address), objective, victimProblem(), client.WithWorkers(victimWorkers), notices(&said))
		wantText(t, said, "lost the server")
		return result
	})
}
