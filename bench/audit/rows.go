package main

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/secant-opt/secant/solvers"
)

// row is a way to call the solvers.
type row struct {
	name     string
	method   solvers.Method
	supplies solvers.Supplies
	// nearOnly spares the named methods the starts that they were not made for.
	nearOnly, refusesBounds bool
	constrained             bool
}

func allRows() []row {
	rows := []row{
		{name: "least_squares", supplies: solvers.Residuals},
		{name: "levenberg_marquardt", supplies: solvers.Residuals, method: solvers.LevenbergMarquardt},
		{name: "least_squares+jacobian", supplies: solvers.ResidualsAndJacobian},
		{name: "minimize"},
		{name: "minimize+gradient", supplies: solvers.ValueAndGradient},
	}
	for _, r := range rows {
		if r.method == "" {
			rows = append(rows, row{name: r.name + "+constraints", supplies: r.supplies, constrained: true})
		}
	}
	for _, m := range solvers.Methods() {
		if m.Method != solvers.Auto && !m.NeedsResiduals {
			rows = append(rows, row{name: string(m.Method), method: m.Method, nearOnly: true, refusesBounds: !m.TakesBounds})
		}
	}
	return rows
}

// selectRows takes rows' names, and the groups "all", "main", "constrained" and "named".
func selectRows(names []string) ([]row, error) {
	var rows []row
	for _, name := range names {
		found := slices.DeleteFunc(allRows(), func(r row) bool {
			return name != r.name && name != "all" && name != r.group()
		})
		if len(found) == 0 {
			known := []string{"all", "main", "constrained", "named"}
			for _, r := range allRows() {
				known = append(known, r.name)
			}
			return nil, fmt.Errorf("there is no row %q; choose from %s", name, strings.Join(known, ", "))
		}
		rows = append(rows, found...)
	}
	return rows, nil
}

func (r row) group() string {
	switch {
	case r.nearOnly:
		return "named"
	case r.constrained:
		return "constrained"
	}
	return "main"
}

// caseNumbers lists count cases from first on, of the held-out models or the others.
func caseNumbers(first, count int, ofHeldOut bool) []int {
	var numbers []int
	for number := first; len(numbers) < count; number++ {
		if heldOut(modelOf(number)) == ofHeldOut {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// audit runs those of the cases that belong to the row.
func (r row) audit(numbers []int, jobs int) []verdict {
	verdicts := make([]verdict, len(numbers))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range jobs {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(numbers); i = int(next.Add(1)) - 1 {
				if c := newCase(numbers[i]); !r.nearOnly || c.startKind == "near" {
					verdicts[i] = r.run(c, nil)
				}
			}
		})
	}
	workers.Wait()
	return slices.DeleteFunc(verdicts, func(v verdict) bool { return v.fitCase == nil })
}

// run shows every evaluation to watch, if that is set.
func (r row) run(c *fitCase, watch func(p []float64, a solvers.Answer)) (v verdict) {
	defer func() {
		if problem := recover(); problem != nil {
			v = verdict{fitCase: c, crash: fmt.Sprintf("panic: %v\n%s", problem, debug.Stack())}
		}
		v.row = r.name
	}()
	if r.refusesBounds {
		c.removeBounds()
	}
	if r.constrained {
		c.addConstraints()
	}
	problem := solvers.Problem{X0: slices.Clone(c.start), Supplies: r.supplies}
	if c.boundKind != "none" {
		problem.Lower, problem.Upper = c.lower, c.upper
	}
	if slices.Max(c.resolution) > 0 {
		problem.Resolution = c.resolution
	}
	for _, k := range c.constraints {
		problem.Constraints = append(problem.Constraints, k.declared())
	}
	simulator, offLinear := newSimulator(c, r.supplies), 0
	objective := solvers.Func(func(p []float64, wantDerivative bool) solvers.Answer {
		if slices.ContainsFunc(problem.Constraints, func(k solvers.Constraint) bool { return breaksLinear(k, p) }) {
			offLinear++
		}
		a := simulator.answer(p, wantDerivative)
		if watch != nil {
			watch(p, a)
		}
		return a
	})
	settings := solvers.Settings{Method: r.method, Parallelism: &c.workers, ReturnInverseHessian: !simulator.givesResiduals() && !r.constrained}
	result, err := solvers.Minimize(context.Background(), objective, problem, settings)
	if err != nil {
		return verdict{fitCase: c, crash: err.Error()}
	}
	v = judge(c, result)
	v.offLinear = offLinear
	return v
}
