// Persistent times `secant run --persistent` on a trivial program, beside a bare
// loop that writes the same program a line and reads its answer.
package main

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

const variables = 10

var (
	secant  = flag.String("secant", "secant", "the `binary` to time")
	repeats = flag.Int("repeats", 9, "runs of each row, of which the median is shown")
	answer  = flag.String("answer", "", "be the trivial program, giving this `kind` of answer: value or gradient")
)

type row struct{ name, answer, flags string }

var rows = []row{
	{"one point a round (lbfgs, gradients)", "gradient", "--persistent --method lbfgs"},
	{"differences (lbfgs)", "value", "--persistent --method lbfgs"},
	{"the same, started for each point", "value", "--method lbfgs --max-evaluations 200"},
}

func main() {
	if flag.Parse(); *answer != "" {
		serve(*answer == "gradient")
		return
	}
	self := must(os.Executable())
	fmt.Printf("Milliseconds an evaluation, with %d variables and a journal. Start-up is left out.\n", variables)
	fmt.Printf("%-38s %11s %9s %7s %7s %6s\n", "", "evaluations", "bare loop", "secant", "added", "ratio")
	for _, r := range rows {
		program := []string{self, "-answer", r.answer}
		var bare, driven []float64
		var evaluations int
		for range *repeats {
			_, startUp := timeRun(r, program, "--max-evaluations", "1")
			count, total := timeRun(r, program)
			evaluations = count
			driven = append(driven, milliseconds(total-startUp, count-1))
			bare = append(bare, timeBareLoop(program))
		}
		b, d := median(bare), median(driven)
		fmt.Printf("%-38s %11d %9.3f %7.3f %7.3f %6.1f\n", r.name, evaluations, b, d, d-b, d/b)
	}
}

// serve answers each line with Rosenbrock's function.
func serve(withGradient bool) {
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var x [variables]float64
		for i, word := range strings.Fields(lines.Text()) {
			x[i] = must(strconv.ParseFloat(word, 64))
		}
		var f float64
		var gradient [variables]float64
		for i := range variables - 1 {
			bend := x[i+1] - x[i]*x[i]
			f += 100*bend*bend + (1-x[i])*(1-x[i])
			gradient[i] += -400*bend*x[i] - 2*(1-x[i])
			gradient[i+1] += 200 * bend
		}
		if withGradient {
			fmt.Println(f, strings.Trim(fmt.Sprint(gradient), "[]"))
		} else {
			fmt.Println(f)
		}
	}
}

func timeRun(r row, program []string, more ...string) (evaluations int, took time.Duration) {
	folder := must(os.MkdirTemp("", "secant-bench-"))
	defer os.RemoveAll(folder)
	command := exec.Command(*secant, slices.Concat([]string{
		"run", "--quiet", "--json", "--journal", filepath.Join(folder, "journal"),
		"--answer", r.answer, "--x0", strings.Repeat("-1.2,1,", variables/2-1) + "-1.2,1",
	}, strings.Fields(r.flags), more, []string{"--"}, program)...)
	command.Stderr = os.Stderr
	began := time.Now()
	output, err := command.Output() // a spent budget gives exit code 1
	took = time.Since(began)
	var result struct{ Evaluations int }
	if command.ProcessState.ExitCode() > 1 || json.Unmarshal(output, &result) != nil {
		log.Fatal("secant run: ", err)
	}
	return result.Evaluations, took
}

func timeBareLoop(program []string) float64 {
	const count = 2000
	command := exec.Command(program[0], program[1:]...)
	input, output := must(command.StdinPipe()), bufio.NewReader(must(command.StdoutPipe()))
	if err := command.Start(); err != nil {
		log.Fatal(err)
	}
	point := []byte(strings.Repeat("0.30000000000000004 ", variables) + "\n")
	exchange := func() {
		must(input.Write(point))
		must(output.ReadSlice('\n'))
	}
	exchange()
	began := time.Now()
	for range count {
		exchange()
	}
	took := time.Since(began)
	input.Close()
	_ = command.Wait()
	return milliseconds(took, count)
}

func milliseconds(total time.Duration, count int) float64 {
	return 1000 * total.Seconds() / float64(count)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
