package probe

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Noise is the size of the error at a point.
type Noise struct {
	// Norm is that in the weighted outputs, and Cost that in f.
	Norm, Cost float64
	// Arithmetic is the part of Norm that is due to floating point.
	Arithmetic float64
}

// noise is what is known of the error in the outputs. Its sources are the caller's
// word, the digits of the values, a measurement, and the rounding of x.
type noise struct {
	measurement
	// digits are those of the residuals. The job watches those of f.
	digits eval.Digits
	// grain is the most that f bends over one rounding of a variable.
	grain float64
	// here is the noise at the point last weighed, and weights turn a change in its
	// residuals into what the cost sees of it.
	here             Noise
	weights, scratch []float64
}

// measurement is the scatter of each output, found where the value was f.
type measurement struct {
	scatters []float64
	f        float64
	// steady says that it has been seen not to shrink with |f|.
	steady bool
}

// NoiseGiven reports whether the caller stated the noise in the outputs.
func (p *Prober) NoiseGiven() bool { return p.hints.Noise != nil || p.hints.RelativeNoise != nil }

// NoiseKnown reports whether a measurement where the value is f would tell nothing new.
func (p *Prober) NoiseKnown(f float64) bool {
	n := &p.noise
	return p.NoiseGiven() || (n.scatters != nil && (n.steady || math.Abs(f) >= math.Abs(n.f)/staleDecrease))
}

// errorIn estimates the standard deviation of output i, which has the value v and lies
// on a grid of that spacing. A measurement is taken to shrink with the outputs: if it
// does not, progress soon stops and it is made again, whereas too high an estimate
// would end a run early.
func (p *Prober) errorIn(i int, v, spacing, f float64) float64 {
	n := &p.noise
	measured := vec.Entry(n.scatters, i)
	if share := math.Abs(f / n.f); share < 1 && !n.steady {
		if p.fits {
			share = math.Sqrt(share)
		}
		measured *= share
	}
	return max(vec.ValueOr(p.hints.Noise, 0)+vec.ValueOr(p.hints.RelativeNoise, 0)*math.Abs(v), measured, spacing/math.Sqrt(12))
}

// NoiseAt estimates the error in a value near f, where that is the only output.
func (p *Prober) NoiseAt(f float64) float64 {
	return max(p.errorIn(0, f, p.Spacing(f), f), vec.Epsilon*math.Abs(f), vec.Tiny)
}

// Noise returns that at the point last weighed.
func (p *Prober) Noise() Noise { return p.noise.here }

// Weights returns those of the residuals at the point last weighed.
func (p *Prober) Weights() []float64 { return p.noise.weights }

// Weigh brings the weights and the noise up to date with a point. Arithmetic is taken to
// err as much as the rounding of x would.
func (p *Prober) Weigh(at *eval.Sample) {
	n := &p.noise
	if !p.fits {
		floor := max(vec.Epsilon*math.Abs(at.F), math.Sqrt(n.grain)*math.Sqrt(math.Abs(at.F))+n.grain)
		sigma := max(p.NoiseAt(at.F), floor)
		n.here = Noise{Norm: sigma, Cost: sigma, Arithmetic: floor}
		return
	}
	if n.weights == nil {
		n.weights, n.scratch = make([]float64, p.M()), make([]float64, p.M())
	}
	floor, each, pull := make([]float64, p.M()), make([]float64, p.M()), n.scratch
	for j := range at.X {
		if x := p.Magnitude(at.X, j); !p.Axis(j).Turns && !p.Axis(j).Jumps && p.Axis(j).Wall == 0 {
			for i, slope := range p.Jacobian().Column(j) {
				floor[i] += math.Abs(slope * x)
			}
		}
	}
	for i, r := range at.Residuals {
		w := p.Cost().Weight(i)
		_, slope := p.Cost().Term(w * r)
		n.weights[i] = w * math.Sqrt(slope)
		floor[i] = n.weights[i] * vec.Epsilon / 2 * (floor[i] + math.Abs(r))
		each[i] = max(floor[i], n.weights[i]*p.errorIn(i, r, n.digits.Spacing(r), at.F))
		pull[i] = each[i] * n.weights[i] * r
	}
	norm := max(vec.Norm(each), vec.Tiny)
	n.here = Noise{Norm: norm, Arithmetic: vec.Norm(floor), Cost: max(vec.Norm(pull)+norm*norm/2, vec.Epsilon*at.F, vec.Tiny)}
}

// Weighted is the norm of a change in the outputs, as the cost sees it.
func (p *Prober) Weighted(v []float64) float64 {
	if !p.fits {
		return vec.Norm(v)
	}
	return vec.Norm(floats.MulTo(p.noise.scratch, p.noise.weights, v))
}

// Observe looks at the digits of a few residuals.
func (p *Prober) Observe(residuals []float64) {
	const most = 64
	for i := 0; i < len(residuals); i += 1 + len(residuals)/most {
		p.noise.digits.Observe(residuals[i])
	}
}

// spacing is the gap between the values of an output that can be seen near v, or 0.
func (p *Prober) spacing(v float64) float64 {
	if p.fits {
		return p.noise.digits.Spacing(v)
	}
	return p.Spacing(v)
}

// roundingIn is the error that their digits leave in some outputs.
func (p *Prober) roundingIn(outputs []float64) float64 {
	spacings := make([]float64, len(outputs))
	for i, v := range outputs {
		spacings[i] = p.spacing(v)
	}
	return p.Weighted(spacings) / math.Sqrt(12)
}

// record takes in a measurement. That of one output rests on few points, so it is
// pooled with the last if they can be of the same noise.
func (p *Prober) record(scatters []float64, at *eval.Sample) {
	const alike = 10
	last, steady := p.noise.measurement, false
	if now, before := scatters[0], vec.Entry(last.scatters, 0); !p.fits && now > before/alike && now < alike*before {
		expected := p.NoiseAt(at.F)
		if steady = last.steady || now > alike*expected; steady || expected > before/2 {
			scatters[0] = math.Hypot(now, before) / math.Sqrt2
		}
	}
	p.noise.measurement = measurement{scatters, at.F, steady}
	p.Weigh(at)
	for i := range p.axes {
		if r := &p.axes[i]; r.Bend <= MuchNoisier*p.Noise().Norm {
			r.Second = nil
		}
	}
}

// raiseNoise takes a second difference for noise, shared evenly among the outputs.
func (p *Prober) raiseNoise(at *eval.Sample, bend float64) {
	each := vec.Fill(make([]float64, len(p.Outputs(at))), 1)
	p.record(vec.Fill(each, bend/math.Sqrt(6)/p.Weighted(each)), at)
}

// ForgetNoise drops the measurement.
func (p *Prober) ForgetNoise() { p.noise.measurement = measurement{} }

// Noisy reports whether the outputs err by far more than arithmetic does.
func (p *Prober) Noisy() bool { return p.Noise().Norm > wildFactor*MuchNoisier*p.Noise().Arithmetic }

// Scatters returns the measured noise of each output, or nil.
func (p *Prober) Scatters() []float64 { return p.noise.scatters }

// Hints returns the caller's.
func (p *Prober) Hints() Hints { return p.hints }
