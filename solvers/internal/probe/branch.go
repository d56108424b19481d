package probe

import (
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
)

// Branch is [Prober.Fork] for a fit that stays near this one: it keeps the Jacobian too, and
// the intervals that suit its columns.
func (p *Prober) Branch(x []float64) *Prober {
	other := p.Fork(x)
	other.jacobian = p.Jacobian().Clone()
	for _, r := range p.Axes() {
		other.Axis(r.Axis).rate, other.Axis(r.Axis).span = r.rate, r.span
	}
	return other
}

// DifferentiateWithout takes every column of the Jacobian but one: from one side, or from both under noise.
func (p *Prober) DifferentiateWithout(at *eval.Sample, held int) error {
	mode, readings := oneSide, slices.Delete(p.Axes(), held, held+1)
	if p.Weigh(at); p.Noisy() {
		mode = BothSides
	}
	for _, r := range readings {
		r.Column = p.Jacobian().Column(r.Axis)
	}
	return p.readLines(at, readings, mode, p.stencil(at.X, readings, mode, func(r *Reading) float64 {
		return p.columnInterval(at.X, r, mode.sides())
	}))
}
