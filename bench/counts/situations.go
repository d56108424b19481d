package main

import (
	"context"
	"encoding/binary"
	"hash"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/internal/problems"
	"github.com/secant-opt/secant/solvers"
)

// situation is how a problem is put to a method.
type situation struct {
	name     string
	method   solvers.Method
	supplies solvers.Supplies
	// digits rounds the outputs, noise is the half-width of a relative error in them,
	// and failures the share of the points that fail.
	digits          int
	noise, failures float64
	// parallel gives 2n+1 workers, and has the cost counted in rounds.
	parallel, boxed bool
}

// tolerance is the share of the start's gap that may be left in a solved problem.
const tolerance = 1e-5

// headlines are the situations that the README and the manual quote.
var headlines = []situation{
	{name: "smooth"},
	{name: "rounds", parallel: true},
	{name: "digits", digits: 6},
	{name: "noise", noise: 1e-3},
	{name: "gradient", supplies: solvers.ValueAndGradient},
	{name: "ngocssr1", method: solvers.NGOCSSR1},
	{name: "fit", supplies: solvers.Residuals},
	{name: "fit-rounds", supplies: solvers.Residuals, parallel: true},
	{name: "fit-digits", supplies: solvers.Residuals, digits: 6},
	{name: "fit-noise", supplies: solvers.Residuals, noise: 1e-3},
}

// spread puts every method in every kind of situation that it accepts.
func spread() (all []situation) {
	kinds := []situation{
		{name: "values"}, {name: "gradient", supplies: solvers.ValueAndGradient}, {name: "digits", digits: 6},
		{name: "noise", noise: 1e-3}, {name: "failures", failures: 0.05}, {name: "workers", parallel: true}, {name: "box", boxed: true},
	}
	for _, m := range solvers.Methods() {
		for _, s := range kinds {
			if s.method, s.name = m.Method, string(m.Method)+"/"+s.name; m.NeedsResiduals {
				s.supplies += solvers.Residuals
			}
			if !s.boxed || m.TakesBounds {
				all = append(all, s)
			}
		}
	}
	return all
}

// outcome is what a run cost. Its cost is 0 if it never solved the problem.
type outcome struct {
	cost   int
	result *solvers.Result
	// points is a digest of every point asked for, in order.
	points uint64
}

// counter is a problem as a method sees it.
type counter struct {
	situation
	problems.Fit
	random    *rand.Rand
	points    hash.Hash64
	threshold float64
	// spent counts evaluations or rounds, and cost is its value when f first met the threshold.
	spent, cost int
	stopsEarly  bool
}

// run solves a copy of a problem. Copy 0 has the standard start, and the others one
// within a percent of it. Unless toTheEnd is set, the run is stopped once it is solved.
func (s situation) run(p problems.Fit, copyNumber int, toTheEnd bool) (outcome, error) {
	c := &counter{situation: s, Fit: p, random: rand.New(rand.NewPCG(uint64(copyNumber), 1)), points: fnv.New64a(), stopsEarly: !toTheEnd}
	problem, n := solvers.Problem{X0: slices.Clone(p.X0), Supplies: s.supplies}, len(p.X0)
	for i, v := range p.X0 {
		if copyNumber > 0 {
			problem.X0[i] *= 1 + 0.02*(c.random.Float64()-0.5)
		}
		if s.boxed {
			problem.Lower, problem.Upper = append(problem.Lower, v-math.Abs(v)/2-1), append(problem.Upper, v+math.Abs(v)/2)
		}
	}
	c.threshold = p.Lowest + tolerance*(p.Sum()(problem.X0, nil)-p.Lowest)
	settings := solvers.Settings{Method: s.method, Stopping: solvers.Stopping{MaxEvaluations: new(200 * (n + 1))}}
	if s.parallel {
		settings.Parallelism = new(2*n + 1)
	}
	result, err := solvers.Minimize(context.Background(), c, problem, settings)
	return outcome{c.cost, result, c.points.Sum64()}, err
}

func (c *counter) Evaluate(_ context.Context, round *solvers.Round) error {
	x := make([]float64, len(c.X0))
	for i := range round.Len() {
		if !c.parallel || i%(2*len(x)+1) == 0 {
			c.spent++
		}
		round.Point(i, x)
		if err := binary.Write(c.points, binary.LittleEndian, x); err != nil {
			return err
		}
		if err := round.Answer(i, c.answer(x, round.WantsDerivative())); err != nil {
			return err
		}
	}
	if c.cost > 0 && c.stopsEarly {
		return &solvers.Stop{Reason: "solved"}
	}
	return nil
}

func (c *counter) answer(x []float64, wantDerivative bool) solvers.Answer {
	residuals := c.Residuals(x)
	a := solvers.Answer{F: floats.Dot(residuals, residuals)}
	if c.cost == 0 && a.F <= c.threshold {
		c.cost = c.spent
	}
	switch {
	case c.failures > 0 && c.random.Float64() < c.failures:
		return solvers.Answer{F: math.NaN(), Residuals: slices.Repeat([]float64{math.NaN()}, int(c.supplies/solvers.Residuals))}
	case c.supplies >= solvers.Residuals:
		for i, r := range residuals {
			residuals[i] = c.perturb(r)
		}
		if a.Residuals = residuals; wantDerivative {
			a.Jacobian = c.Jacobian(x)
		}
	case wantDerivative:
		a.Gradient = make([]float64, len(x))
		c.Sum()(x, a.Gradient)
	default:
		a.F = c.perturb(a.F)
	}
	return a
}

func (c *counter) perturb(v float64) float64 {
	if c.noise > 0 {
		v *= 1 + c.noise*(2*c.random.Float64()-1)
	}
	if c.digits > 0 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', c.digits-1, 64), 64)
	}
	return v
}
