package lsq

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// visit is a point that a fit has tried, with its Jacobian if that was measured.
type visit struct {
	*eval.Sample
	jacobian *probe.Jacobian
}

// curves reports whether the problem is small enough for a curved model, which
// holds several Jacobians and takes a factorization for each of its own iterations.
func (f *fitter) curves() bool { return probe.Small(float64(f.M()), float64(f.N())) }

func (f *fitter) remember(v visit) {
	if !f.curves() {
		return
	}
	var alike []int
	for k, other := range f.visits {
		if (other.jacobian == nil) == (v.jacobian == nil) {
			alike = append(alike, k)
		}
	}
	if len(alike) == mostVisits {
		f.visits = slices.Delete(f.visits, alike[0], alike[0]+1)
	}
	f.visits = append(f.visits, v)
}

// rememberTrial keeps a trial that did not become the current point.
func (f *fitter) rememberTrial(t *fitTrial) {
	if wild := t.F > wildVisit*f.at.F; wild || !f.curves() {
		return
	}
	v := visit{Sample: &t.Sample}
	if t.stencil != nil {
		v.jacobian = f.Rough(&t.Sample, t.stencil)
	} else if f.TrustsJacobian() && f.offered.Origin() == probe.Supplied && f.lowestTrial == t.F {
		v.jacobian = f.offered.Clone()
	}
	f.remember(v)
}

// curvedFit adds to the linear model of each residual the least curvature that
// explains the points visited, in the manner of Schnabel and Frank, "Tensor Methods
// for Nonlinear Equations". It costs no evaluations.
type curvedFit struct {
	*fitter
	bends []bend
	// seconds holds half of each variable's second derivative of the residuals, where known.
	seconds [][]float64
}

// bend is the term α·Fp in the residuals at a step p, with α = share·p and F the
// matrix. For a visit without a Jacobian it is α²·excess.
type bend struct {
	share  []float64
	matrix *probe.Jacobian
	excess []float64
}

// shareOf returns the vector whose product with a step is that step's share of q.
func (f *fitter) shareOf(q []float64) []float64 {
	share, length := make([]float64, f.N()), f.length(q)
	for j, unit := range f.units {
		share[j] = q[j] / (unit * length) / (unit * length)
	}
	return share
}

// newCurvedFit starts from the second differences, if there are any. Each visit
// then corrects the model, by Powell's symmetric Broyden update.
func (f *fitter) newCurvedFit() *curvedFit {
	c := &curvedFit{fitter: f, seconds: make([][]float64, f.N())}
	for _, r := range f.Axes() {
		if !r.Turns || !f.careful {
			c.seconds[r.Axis] = r.Second
		}
	}
	for _, v := range f.visits {
		q := f.stepTo(v.X)
		b := bend{share: f.shareOf(q)}
		if remote := f.length(q) > remoteVisit*f.length(f.stepTo(f.visits[len(f.visits)-1].X)); remote || !vec.AllFinite(b.share) {
			continue
		}
		if v.jacobian == nil || !f.outruns(q, v.jacobian) || !f.outruns(q, f.Jacobian()) {
			b.excess = floats.SubTo(make([]float64, f.M()), v.Residuals, c.residuals(q))
			if vec.AllFinite(b.excess) && f.Weighted(b.excess) > probe.Significant*f.Noise().Norm {
				c.bends = append(c.bends, b)
			}
			continue
		}
		b.matrix = f.NewJacobian()
		c.jacobianAt(b.matrix, q)
		floats.SubTo(b.matrix.Data(), v.jacobian.Data(), b.matrix.Data())
		along := make([]float64, f.M())
		b.matrix.AddProduct(along, 0.5, q)
		for j, share := range b.share {
			floats.AddScaled(b.matrix.Column(j), -share, along)
		}
		if vec.AllFinite(b.matrix.Data()) {
			c.bends = append(c.bends, b)
		}
	}
	return c
}

// flat reports whether no curvature is known, which leaves the linear model.
func (c *curvedFit) flat() bool {
	return c.bends == nil && !slices.ContainsFunc(c.seconds, func(second []float64) bool { return second != nil })
}

// outruns reports whether a step is long enough for a change in the Jacobian over
// it to stand clear of the error of its differences.
func (f *fitter) outruns(q []float64, a *probe.Jacobian) bool {
	return f.length(q) > max(clearIntervals*f.length(a.Intervals()), shortestClear)
}

// residuals returns the model's residuals at a step.
func (c *curvedFit) residuals(p []float64) []float64 {
	r := slices.Clone(c.at.Residuals)
	c.Jacobian().AddProduct(r, 1, p)
	for j, second := range c.seconds {
		if second != nil {
			floats.AddScaled(r, p[j]*p[j], second)
		}
	}
	for _, b := range c.bends {
		if alpha := floats.Dot(b.share, p); b.matrix != nil {
			b.matrix.AddProduct(r, alpha, p)
		} else {
			floats.AddScaled(r, alpha*alpha, b.excess)
		}
	}
	return r
}

// jacobianAt sets a to the model's Jacobian at a step.
func (c *curvedFit) jacobianAt(a *probe.Jacobian, p []float64) {
	copy(a.Data(), c.Jacobian().Data())
	for j, second := range c.seconds {
		if second != nil {
			floats.AddScaled(a.Column(j), 2*p[j], second)
		}
	}
	for _, b := range c.bends {
		alpha, rate := floats.Dot(b.share, p), make([]float64, c.M())
		if b.matrix != nil {
			floats.AddScaled(a.Data(), alpha, b.matrix.Data())
			b.matrix.AddProduct(rate, 1, p)
		} else {
			floats.AddScaled(rate, 2*alpha, b.excess)
		}
		for j, share := range b.share {
			floats.AddScaled(a.Column(j), share, rate)
		}
	}
}

// carry moves the Jacobian to the end of an accepted step without new differences.
// Broyden's update accounts for the excess, which the model did not predict.
func (c *curvedFit) carry(step, excess []float64) {
	c.jacobianAt(c.Jacobian(), step)
	if c.Weighted(excess) > probe.Significant*c.Noise().Norm {
		for j, share := range c.shareOf(step) {
			floats.AddScaled(c.Jacobian().Column(j), share, excess)
		}
	}
}
