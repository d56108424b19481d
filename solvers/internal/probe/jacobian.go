package probe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Jacobian holds the unweighted derivatives of the residuals, by columns.
type Jacobian struct {
	m    int
	data []float64
	// intervals holds the difference interval of each column; 0 if it was supplied.
	intervals []float64
	origin    Origin
}

// Origin says how far a Jacobian can be trusted at the current point.
type Origin int

// Outdated belongs to another point, and Carried was brought over from one.
const (
	Outdated Origin = iota
	Carried
	OneSided
	TwoSided
	Supplied
)

// NewJacobian is zero, and outdated.
func (p *Prober) NewJacobian() *Jacobian {
	return &Jacobian{m: p.M(), data: make([]float64, p.M()*p.N()), intervals: make([]float64, p.N())}
}

// Jacobian returns the search's own, which readings of the axes fill in.
func (p *Prober) Jacobian() *Jacobian {
	if p.jacobian == nil {
		p.jacobian = p.NewJacobian()
	}
	return p.jacobian
}

// SwapJacobian makes a the search's own, and returns the one that was.
func (p *Prober) SwapJacobian(a *Jacobian) *Jacobian {
	a, p.jacobian = p.jacobian, a
	return a
}

// Origin says where the entries came from.
func (a *Jacobian) Origin() Origin { return a.origin }

// Mark sets the origin.
func (a *Jacobian) Mark(origin Origin) { a.origin = origin }

// Data returns the entries, by columns.
func (a *Jacobian) Data() []float64 { return a.data }

// Intervals returns each column's.
func (a *Jacobian) Intervals() []float64 { return a.intervals }

// Clone copies it.
func (a *Jacobian) Clone() *Jacobian {
	return &Jacobian{a.m, slices.Clone(a.data), slices.Clone(a.intervals), a.origin}
}

// Column returns the derivatives with respect to variable j.
func (a *Jacobian) Column(j int) []float64 { return a.data[j*a.m : (j+1)*a.m] }

// AddProduct adds αJp to v.
func (a *Jacobian) AddProduct(v []float64, alpha float64, p []float64) {
	for j, pj := range p {
		floats.AddScaled(v, alpha*pj, a.Column(j))
	}
}

// Take copies a supplied Jacobian, unless it is missing or not finite.
func (a *Jacobian) Take(rowMajor []float64) {
	a.origin = Outdated
	if len(rowMajor) == 0 || !vec.AllFinite(rowMajor) {
		return
	}
	n := len(a.intervals)
	for i := range a.m {
		for j, v := range rowMajor[i*n : (i+1)*n] {
			a.data[j*a.m+i] = v
		}
	}
	clear(a.intervals)
	a.origin = Supplied
}

// AxisStencil covers every variable of a fit at its usual interval.
func (p *Prober) AxisStencil(centre []float64, sides int) *Stencil {
	s := &Stencil{centre: centre, sides: sides}
	for _, r := range p.Axes() {
		s.Add(p.Space, r.Line, p.columnInterval(centre, r, sides))
	}
	return s
}

// Differentiate takes the Jacobian at a point from an [Prober.AxisStencil], which may
// have been answered already. Unless careful, it settles for one-sided columns.
func (p *Prober) Differentiate(at *eval.Sample, s *Stencil, careful bool) error {
	a, readings := p.Jacobian(), p.Axes()
	clear(a.data)
	for _, r := range readings {
		r.Column = a.Column(r.Axis)
	}
	mode := oneSide
	if careful && s.sides == 2 {
		mode = BothSides
	}
	if err := p.readLines(at, readings, mode, s); err != nil {
		return err
	}
	for _, r := range readings {
		a.intervals[r.Axis] = r.Interval
	}
	if a.origin = OneSided; mode == BothSides {
		a.origin = TwoSided
	}
	return nil
}

// Rough returns the Jacobian of an answered [Prober.AxisStencil], from one side, or nil if a point failed.
func (p *Prober) Rough(at *eval.Sample, s *Stencil) *Jacobian {
	if slices.ContainsFunc(s.values, eval.Failed) {
		return nil
	}
	a := p.NewJacobian()
	for k, l := range s.lines {
		floats.Scale(1/s.steps[k][0], floats.SubTo(a.Column(l.Axis), s.vectors[k*s.sides], at.Residuals))
		a.intervals[l.Axis] = math.Abs(s.steps[k][0])
	}
	return a
}

// ReadSupplied fills in the readings of the axes from a supplied Jacobian.
func (p *Prober) ReadSupplied(at *eval.Sample) {
	for _, r := range p.Axes() {
		h := max(FirstInterval*p.Span(at.X, r), p.Finest(at.X, r.Axis))
		*r = Reading{Line: r.Line, aim: r.aim, span: r.span, Interval: h, Steps: r.Pair(p.Space, at.X, h), Column: p.jacobian.Column(r.Axis), Exact: true}
		r.Change = p.Weighted(r.Column) * h
		r.Idle = r.Change == 0
	}
}

// FindNoise reports whether a measurement shows so much more noise than was assumed
// that a fit's differences must be taken anew.
func (p *Prober) FindNoise(at *eval.Sample) (found bool, err error) {
	if p.NoiseKnown(at.F) {
		return false, nil
	}
	assumed := p.Noise().Norm
	if err := p.MeasureNoise(at); err != nil || p.Noise().Norm <= MuchNoisier*assumed {
		return false, err
	}
	for _, r := range p.Axes() {
		// The slopes that set the intervals were noise too.
		r.rate, r.span = max(p.Weighted(at.Residuals), p.Noise().Norm/straightShare)/p.Size(at.X, r.Axis), 0
	}
	p.jacobian.origin = Outdated
	return true, nil
}

// PlanIntervals has the next differences take intervals that suit the Jacobian as it stands.
func (p *Prober) PlanIntervals() {
	for _, r := range p.Axes() {
		r.rate = p.Weighted(p.jacobian.Column(r.Axis))
	}
}
