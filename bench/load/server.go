package main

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

// serverProcess is `secant serve` with its default limits.
type serverProcess struct {
	command          *exec.Cmd
	address, metrics string
}

func startServer(ctx context.Context, binary string) (*serverProcess, error) {
	s := &serverProcess{command: exec.CommandContext(ctx, binary, "serve", "--listen=127.0.0.1:0", "--metrics-listen=127.0.0.1:0")}
	log, err := s.command.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := s.command.Start(); err != nil {
		return nil, err
	}
	lines := bufio.NewScanner(log)
	for s.address == "" && lines.Scan() {
		var record struct{ Msg, Address string }
		if json.Unmarshal(lines.Bytes(), &record) != nil {
			break
		}
		switch record.Msg {
		case "serving metrics":
			s.metrics = "http://" + record.Address + "/metrics"
		case "serving":
			s.address = record.Address
		}
	}
	if s.address == "" {
		s.stop()
		return nil, fmt.Errorf("the server did not start: %s", lines.Text())
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	return s, nil
}

func (s *serverProcess) stop() {
	_ = s.command.Process.Kill()
	_ = s.command.Wait()
}

// reading is the server's state, with memory in MB.
type reading struct {
	runs, goroutines, heap, resident, peak float64
}

func (r reading) String() string {
	return fmt.Sprintf("%4.0f runs, %5.0f goroutines, %3.0f MB of heap, %3.0f MB resident", r.runs, r.goroutines, r.heap, r.resident)
}

// restsLike allows for the descriptors that Go's runtime keeps for reuse.
func (r reading) restsLike(before reading) bool {
	const spareHeap, spareResident = 10, 30
	return r.runs == 0 && r.goroutines <= before.goroutines && r.heap < before.heap+spareHeap && r.resident < before.resident+spareResident
}

func (s *serverProcess) read() (reading, error) {
	response, err := http.Get(s.metrics)
	if err != nil {
		return reading{}, err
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
	r := reading{
		runs: find("secant_runs_active"), goroutines: find("go_goroutines"), heap: find("go_memstats_heap_alloc_bytes") / megabyte,
		resident: find("VmRSS:") * kibibyte / megabyte, peak: find("VmHWM:") * kibibyte / megabyte,
	}
	return r, errors.Join(errs...)
}
