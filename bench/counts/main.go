// Command counts prints what the solvers spend on the Moré–Wild problems, with no peer
// and no clock. CONTRIBUTING.md explains its uses.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/secant-opt/secant/internal/problems"
)

// record holds, by situation and problem, the cost of solving each copy; 0 if unsolved.
type record map[string]map[string][]int

func main() {
	rows := flag.String("rows", "", "run only these situations, separated by commas")
	copies := flag.Int("copies", guardedCopies, "starts for each problem")
	ends := flag.Bool("ends", false, "let each run end by itself, and count its evaluations until then")
	details := flag.Bool("details", false, "print every run")
	points := flag.Bool("points", false, "print a digest of the points of every method in every kind of situation")
	against := flag.String("against", "bench/counts/"+recordFile, "the record to compare with")
	write := flag.String("write", "", "write the record to this file")
	flag.Parse()
	if *points {
		printPoints()
		return
	}
	before, err := readRecord(*against)
	if err != nil && *write == "" {
		log.Fatal(err)
	}
	now := record{}
	for _, s := range headlines {
		if *rows == "" || slices.Contains(strings.Split(*rows, ","), s.name) {
			if now[s.name], err = measure(s, *copies, *ends, *details); err != nil {
				log.Fatal(err)
			}
			fmt.Printf("%-11s %v\n", s.name, compare(now[s.name], before[s.name]))
		}
	}
	if *write != "" {
		if err := now.write(*write); err != nil {
			log.Fatal(err)
		}
	}
}

// printPoints lets a change that should move no point be checked with diff.
func printPoints() {
	for _, s := range spread() {
		for k, p := range problems.MoreWild() {
			if len(p.X0) <= 6 && k%2 == 0 {
				o, err := s.run(p, 0, true)
				if err != nil {
					log.Fatal(err)
				}
				fmt.Printf("%s, %s: %016x, %d rounds, %s\n", s.name, p.Name, o.points, o.result.Rounds, o.result.Message)
			}
		}
	}
}

func measure(s situation, copies int, ends, details bool) (map[string][]int, error) {
	costs := map[string][]int{}
	for _, p := range problems.MoreWild() {
		for k := range copies {
			o, err := s.run(p, k, ends)
			if err != nil {
				return nil, fmt.Errorf("%s, %s: %w", s.name, p.Name, err)
			}
			if details {
				fmt.Printf("%s, %s, copy %d: cost %d, %d evaluations, f = %.6g, %s\n", s.name, p.Name, k, o.cost, o.result.Evaluations, o.result.F, o.result.Message)
			}
			if ends {
				o.cost = o.result.Evaluations
			}
			costs[p.Name] = append(costs[p.Name], o.cost)
		}
	}
	return costs, nil
}

func readRecord(path string) (r record, err error) {
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &r)
	}
	return r, err
}

// write gives each problem a line, so that a change shows well in a diff.
func (r record) write(path string) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	lines := strings.NewReplacer("],", "],\n  ", ":{", ":{\n  ", "},", "},\n").Replace(string(text))
	return os.WriteFile(path, []byte(lines+"\n"), 0o644)
}

const (
	recordFile = "testdata/costs.json"
	// guardedCopies even out the luck that a change of one bit deals to a single run.
	guardedCopies = 3
)

// comparison sets a situation's costs beside those on record.
type comparison struct {
	// ratio is the geometric mean over the runs that both solved.
	ratio                float64
	solved, solvedBefore int
	// lost names the problems that were solved from every start, and now are from few.
	lost []string
}

func compare(now, before map[string][]int) (c comparison) {
	var logs, count float64
	for name, costs := range now {
		solved, solvedBefore := 0, 0
		for k, cost := range costs {
			solved += min(cost, 1)
			if k < len(before[name]) && before[name][k] > 0 {
				if solvedBefore++; cost > 0 {
					logs, count = logs+math.Log(float64(cost)/float64(before[name][k])), count+1
				}
			}
		}
		if solvedBefore == len(costs) && 2*solved < solvedBefore {
			c.lost = append(c.lost, name)
		}
		c.solved, c.solvedBefore = c.solved+solved, c.solvedBefore+solvedBefore
	}
	slices.Sort(c.lost)
	c.ratio = math.Exp(logs / count)
	return c
}

func (c comparison) String() string {
	return fmt.Sprintf("%.3f of the cost on record, %d runs solved against %d, problems lost: %q", c.ratio, c.solved, c.solvedBefore, c.lost)
}
