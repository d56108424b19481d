// Package serverprocess starts a server for a benchmark, and reads its state. It
// needs Linux.
package serverprocess

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

// Server is `secant serve` with its default limits.
type Server struct {
	command          *exec.Cmd
	Address, metrics string
}

// Start returns once the server listens on loopback.
func Start(ctx context.Context, binary string) (*Server, error) {
	s := &Server{command: exec.CommandContext(ctx, binary, "serve", "--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0")}
	log, err := s.command.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := s.command.Start(); err != nil {
		return nil, err
	}
	lines := bufio.NewScanner(log)
	for s.Address == "" && lines.Scan() {
		var record struct{ Msg, Address string }
		if json.Unmarshal(lines.Bytes(), &record) != nil {
			break
		}
		switch record.Msg {
		case "serving metrics":
			s.metrics = "http://" + record.Address + "/metrics"
		case "serving":
			s.Address = record.Address
		}
	}
	if s.Address == "" {
		s.Stop()
		return nil, fmt.Errorf("the server did not start: %s", lines.Text())
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	return s, nil
}

// Stop kills the server.
func (s *Server) Stop() {
	_ = s.command.Process.Kill()
	_ = s.command.Wait()
}

// Reading is the server's state, with memory in MB.
type Reading struct {
	Runs, Goroutines, Heap, Resident, Peak float64
}

func (r Reading) String() string {
	return fmt.Sprintf("%4.0f runs, %5.0f goroutines, %3.0f MB of heap, %3.0f MB resident", r.Runs, r.Goroutines, r.Heap, r.Resident)
}

// Read asks the server and the kernel.
func (s *Server) Read() (Reading, error) {
	response, err := http.Get(s.metrics)
	if err != nil {
		return Reading{}, err
	}
	defer response.Body.Close()
	metrics, metricsErr := io.ReadAll(response.Body)
	status, statusErr := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.command.Process.Pid))
	errs := []error{metricsErr, statusErr}
	find := func(name string) float64 {
		for line := range strings.Lines(string(metrics) + string(status)) {
			if fields := strings.Fields(line); len(fields) > 1 && fields[0] == name {
				value, err := strconv.ParseFloat(fields[1], 64)
				errs = append(errs, err)
				return value
			}
		}
		errs = append(errs, fmt.Errorf("the server does not report %s", name))
		return 0
	}
	const megabyte, kibibyte = 1e6, 1024
	r := Reading{
		Runs: find("secant_runs_active"), Goroutines: find("go_goroutines"), Heap: find("go_memstats_heap_alloc_bytes") / megabyte,
		Resident: find("VmRSS:") * kibibyte / megabyte, Peak: find("VmHWM:") * kibibyte / megabyte,
	}
	return r, errors.Join(errs...)
}
