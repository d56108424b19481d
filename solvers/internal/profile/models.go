package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/inference"
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// residualModel is Gauss and Newton's. Broyden's update carries its Jacobian along.
type residualModel struct {
	*probe.Prober
	held     int
	supplied bool
	// offered is the Jacobian that came with the last point, and exact says that the model's own did.
	offered *probe.Jacobian
	exact   bool
	// blind says that some column's points failed.
	blind bool
}

func (m *residualModel) evaluate(at *eval.Sample) error {
	if m.supplied && m.offered == nil {
		m.offered = m.NewJacobian()
	}
	values, err := m.Evaluate(eval.Batch{
		Size: 1, Derivative: m.supplied, Place: func(_ int, x []float64) { copy(x, at.X) },
		Record: func(_ int, a eval.Answer) {
			if at.Residuals = slices.Clone(a.Residuals); m.supplied {
				m.offered.Take(a.Jacobian)
			}
		},
	})
	if err == nil {
		at.F = values[0]
	}
	return err
}

func (m *residualModel) moved(from, to *eval.Sample) (fresh bool) {
	if m.exact, m.blind = m.supplied && m.offered.Origin() == probe.Supplied, false; m.exact {
		m.offered = m.SwapJacobian(m.offered)
	}
	if m.Weigh(to); m.exact || from == nil {
		return m.exact
	}
	step, a := floats.SubTo(make([]float64, m.N()), to.X, from.X), m.Jacobian()
	excess := floats.SubTo(make([]float64, m.M()), to.Residuals, from.Residuals)
	a.AddProduct(excess, -1, step)
	// Each column takes its share by the part that it had in the change.
	effects := make([]float64, m.N())
	for i, move := range step {
		effects[i] = move * m.Weighted(a.Column(i))
	}
	for i, total := 0, vec.Norm(effects); i < m.N(); i++ {
		if share := effects[i] / total * effects[i] / total / step[i]; vec.IsFinite(share) {
			floats.AddScaled(a.Column(i), share, excess)
		}
	}
	return false
}

func (m *residualModel) measure(at *eval.Sample, _ bool) error {
	if m.exact {
		return nil
	}
	err := m.DifferentiateWithout(at, m.held)
	m.blind = slices.ContainsFunc(m.Axes(), func(r *probe.Reading) bool { return eval.Failed(r.Rises[0]) && eval.Failed(r.Rises[1]) })
	return err
}

// newton takes 0 for a bound on a logarithmic variable that is heading there, as a rate does
// whose term becomes a constant. Its logarithm would otherwise run off, and never come back.
func (m *residualModel) newton(at *eval.Sample) (step []float64, gain float64, clear bool) {
	rows, target := make([]float64, m.M()), make([]float64, m.M())
	for k, r := range at.Residuals {
		w := m.Cost().Weight(k)
		_, slope := m.Cost().Term(w * r)
		root := math.Sqrt(max(m.Cost().Curvature(w*r), caution*slope, vec.Tiny))
		rows[k], target[k] = w*root, w*r*slope/root
	}
	before := vec.Norm(target)
	held, shares := map[int]bool{m.held: true}, make([]float64, m.N())
	for {
		step, gain, clear = m.solve(at, rows, slices.Clone(target), held)
		fastest := -1
		for i, move := range step {
			if m.Logarithmic(i) && move < collapse-1 && (fastest < 0 || move < step[fastest]) {
				fastest = i
			}
		}
		if fastest < 0 {
			break
		}
		held[fastest] = true
		if column := floats.MulTo(make([]float64, m.M()), rows, m.Jacobian().Column(fastest)); vec.Norm(column) > faintShare*before/math.Sqrt(float64(m.M())) {
			lower, _ := m.Bounds(fastest)
			shares[fastest] = max(collapse-1, math.Expm1(lower-at.X[fastest]))
			floats.AddScaled(target, shares[fastest], column)
		}
	}
	for i, share := range shares {
		if share < 0 || (m.Logarithmic(i) && step[i] > 1) {
			step[i] = math.Log1p(share + step[i])
		}
	}
	after := vec.Norm(target)
	return step, math.Abs(gain + (before-after)*(before+after)/2), clear
}

// solve is least squares in the variables that are not held. It overwrites the target.
func (m *residualModel) solve(at *eval.Sample, rows, target []float64, held map[int]bool) (step []float64, gain float64, clear bool) {
	columns, limits, units := make([][]float64, m.N()), make([]model.Limits, m.N()), make([]float64, m.N())
	for i := range columns {
		if units[i] = m.Size(at.X, i); m.Blocked(at.X, i, 1) {
			units[i] = -units[i]
		}
		columns[i] = floats.MulTo(make([]float64, m.M()), rows, m.Jacobian().Column(i))
		floats.Scale(units[i], columns[i])
		if limits[i] = (model.Limits{Floor: m.floor(i, columns[i], units[i]), Cornered: m.Blocked(at.X, i, 0)}); held[i] {
			limits[i].Floor = math.Inf(1)
		}
	}
	factor := model.FactorColumns(columns, target, limits)
	step, gain = factor.Newton()
	floats.Mul(step, units)
	clear = !m.blind
	for i := range step {
		clear = clear && (held[i] || factor.Place(i) < factor.Rank() || factor.Held(i, limits[i]))
	}
	return step, gain, clear
}

// floor is the curvature that the error in a column could explain.
func (m *residualModel) floor(i int, column []float64, unit float64) float64 {
	const arithmetic = 1e-13
	flaw := arithmetic * vec.Norm(column)
	if r := m.Axis(i); !m.exact && r.Interval > 0 {
		flaw += max(m.Noise().Norm, r.Rounding) * math.Abs(unit) / r.Interval
	}
	return clearColumn * flaw * clearColumn * flaw
}

// valueModel is a likelihood's. It serves only where it was measured.
type valueModel struct {
	*inference.Bowl
	side *side
	// pressed lists the variables that were on bounds when the lines were chosen.
	pressed  []int
	measured *eval.Sample
}

// newValueModel starts from the fit's axes, reflected so that only one moves the held variable.
func (d *side) newValueModel(p *probe.Prober) *valueModel {
	m := &valueModel{Bowl: inference.NewBowl(p, nil, false), side: d}
	if len(d.axes) < p.N() {
		m.restart(d.centre.X)
		return m
	}
	mirror, shared := make([]float64, len(d.axes)), make([]float64, p.N())
	for k, axis := range d.axes {
		mirror[k] = axis[d.held] / d.width
	}
	mirror[0] += math.Copysign(1, mirror[0])
	for k, axis := range d.axes {
		floats.AddScaled(shared, mirror[k]/math.Abs(mirror[0]), axis)
	}
	var lines [][]float64
	for k := 1; k < len(d.axes); k++ {
		line := floats.AddScaledTo(make([]float64, p.N()), d.axes[k], -mirror[k], shared)
		line[d.held] = 0
		lines = append(lines, line)
	}
	m.Bowl = inference.NewBowl(p, lines, true)
	return m
}

// restart goes back to the axes, so that each variable on a bound has a line to itself.
func (m *valueModel) restart(x []float64) {
	m.pressed = m.onBounds(x)
	m.Bowl = inference.NewBowl(m.Prober, inference.Lines(m.side.Fit, nil, m.others()), false)
}

func (m *valueModel) others() (variables []int) {
	for i := range m.N() {
		if i != m.side.held {
			variables = append(variables, i)
		}
	}
	return variables
}

func (m *valueModel) onBounds(x []float64) []int {
	return slices.DeleteFunc(m.others(), func(i int) bool { return !m.Blocked(x, i, 0) })
}

func (m *valueModel) evaluate(at *eval.Sample) error { return m.EvaluateSamples(true, at) }

func (m *valueModel) moved(_, _ *eval.Sample) (fresh bool) {
	m.measured = nil
	return false
}

func (m *valueModel) measure(at *eval.Sample, thorough bool) error {
	if !slices.Equal(m.onBounds(at.X), m.pressed) {
		m.restart(at.X)
	}
	m.measured = at
	return m.Measure(at, thorough || at.Supplied)
}

func (m *valueModel) newton(at *eval.Sample) (step []float64, gain float64, clear bool) {
	if at != m.measured {
		return nil, math.NaN(), false
	}
	clear, unsound := m.Shape()
	if step, gain = m.Factor.Newton(); unsound {
		gain = math.NaN()
	}
	return m.Move(step), gain, clear
}
