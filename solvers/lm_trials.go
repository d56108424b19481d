package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// fitTrial is a point that a fit may move to.
type fitTrial struct {
	sample
	step []float64
	// length is the step's size in the trust region, and predicted the decrease in
	// f that the model expects of it.
	length, predicted float64
	// stencil, if set, is evaluated in the same round.
	stencil *fitStencil
}

// evaluateRound evaluates trials and stencils together. If the client supplies
// Jacobians, that of the lowest trial is left in f.offered.
func (f *fitter) evaluateRound(trials []*fitTrial, stencils []*fitStencil) error {
	type point struct {
		stencil *fitStencil
		k       int
	}
	points := make([]point, len(trials))
	for _, s := range stencils {
		for k := range s.residuals {
			points = append(points, point{s, k})
		}
	}
	derivative := f.asksJacobian && len(stencils) == 0
	values, err := f.evaluate(batch{
		size:       len(points),
		derivative: derivative,
		place: func(i int, x []float64) {
			if p := points[i]; p.stencil != nil {
				p.stencil.place(p.k, x)
			} else {
				copy(x, trials[i].x)
			}
		},
		record: func(i int, a Answer) {
			if p := points[i]; p.stencil != nil {
				p.stencil.residuals[p.k] = slices.Clone(a.Residuals)
				return
			}
			trials[i].residuals = slices.Clone(a.Residuals)
			if derivative && f.round.lowest == i {
				if f.offered == nil {
					f.offered = newJacobian(f.m, f.n)
				}
				f.offered.take(a.Jacobian)
			}
		},
	})
	if err != nil {
		return err
	}
	for i, t := range trials {
		t.f = values[i]
		f.errors.observe(t.residuals)
	}
	values = values[len(trials):]
	for _, s := range stencils {
		s.values, values = slices.Clone(values[:len(s.residuals)]), values[len(s.residuals):]
	}
	return nil
}

// bending is the second-order term that a known neighbour reveals: the residuals
// at a step p depart from the linear model by (along·p)² times excess. The model is
// that of Schnabel and Frank, "Tensor Methods for Nonlinear Equations".
type bending struct {
	along, excess []float64
	// rotated is excess in the coordinates of the linear model.
	rotated []float64
}

// departure returns how far the residuals at a point are from the linear model,
// and the vector whose product with a step is that step's share of the way there.
func (f *fitter) departure(from, to *sample) (excess, along []float64) {
	along = floats.SubTo(make([]float64, f.n), to.x, from.x)
	excess = floats.SubTo(make([]float64, f.m), to.residuals, from.residuals)
	f.jacobian.addProduct(excess, -1, along)
	length := f.length(along)
	for j, unit := range f.units {
		along[j] /= (unit * length) * (unit * length)
	}
	return excess, along
}

func (f *fitter) findBending() *bending {
	if f.neighbour == nil {
		return nil
	}
	excess, along := f.departure(f.at, f.neighbour)
	if size := f.weighted(excess); !isFinite(size) || size <= significant*f.errors.norm || !allFinite(along) {
		return nil
	}
	return &bending{along, excess, f.model.rotate(floats.MulTo(f.scratchResiduals, f.model.rows, excess))}
}

// propose returns the step for a radius, curved to follow the bending if that helps.
func (f *fitter) propose(radius float64, b *bending) *fitTrial {
	straight := f.boundedStep(f.model.c, radius)
	t := f.newTrial(straight)
	if b == nil {
		return t
	}
	share := floats.Dot(b.along, straight)
	if math.Abs(share) > 3 || math.Abs(share)*f.length(floats.SubTo(make([]float64, f.n), f.neighbour.x, f.at.x)) < 0.7*t.length {
		return t
	}
	best := f.bentDecrease(t.step, b)
	for range 4 {
		c := floats.AddScaledTo(make([]float64, len(b.rotated)), f.model.c, share*share, b.rotated)
		curved := f.newTrial(f.boundedStep(c, radius))
		curved.predicted = f.bentDecrease(curved.step, b)
		turn := f.length(floats.SubTo(make([]float64, f.n), curved.step, straight))
		if helps := curved.predicted > max(best, 0) && turn <= 0.75*f.length(straight); !helps {
			break
		}
		t, best, share = curved, curved.predicted, floats.Dot(b.along, curved.step)
	}
	return t
}

func (f *fitter) newTrial(p []float64) *fitTrial {
	t := &fitTrial{sample: sample{x: f.destination(p)}}
	t.step = floats.SubTo(make([]float64, f.n), t.x, f.at.x)
	t.length, t.predicted = f.length(t.step), f.model.decrease(f.model.c, t.step)
	return t
}

// bentDecrease is the decrease in f that the model with bending expects of a step.
func (f *fitter) bentDecrease(p []float64, b *bending) float64 {
	share := floats.Dot(b.along, p)
	residuals := floats.AddScaledTo(f.scratchResiduals, f.at.residuals, share*share, b.excess)
	f.jacobian.addProduct(residuals, 1, p)
	return f.at.f - f.fit.cost(residuals)
}

// spareRadii are the multiples of the first trial's length that spare workers try.
var spareRadii = [...]float64{2.5, 0.4, 6, 0.15, 1.6, 0.65, 16, 0.04}

// mostStencils bounds the Jacobians' worth of residuals that a round holds.
const mostStencils = 3

// plan fills a round. With a worker for each of its points, a trial's stencil goes
// out beside it, so that an iteration takes one round. Other workers try other radii.
func (f *fitter) plan(first *fitTrial, b *bending) (trials []*fitTrial, stencils []*fitStencil) {
	trials = []*fitTrial{first}
	spare := f.parallelism() - 1
	speculate := func(t *fitTrial) {
		if cost := f.sides() * len(f.free); !f.asksJacobian && spare >= cost && len(stencils) < mostStencils {
			t.stencil = f.usualStencil(t.x, f.sides())
			stencils, spare = append(stencils, t.stencil), spare-cost
		}
	}
	speculate(first)
	for _, multiple := range spareRadii {
		if spare == 0 || first.predicted <= significant*f.errors.cost {
			break
		}
		t := f.propose(multiple*first.length, b)
		alike := func(other *fitTrial) bool { return math.Abs(other.length-t.length) <= 0.05*t.length }
		if t.predicted > 0 && !slices.ContainsFunc(trials, alike) {
			trials, spare = append(trials, t), spare-1
			speculate(t)
		}
	}
	return trials, stencils
}
