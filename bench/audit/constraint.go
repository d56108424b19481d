package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers"
)

// The quantities that are constrained.
const (
	linearSum  = "sum"          // of parameters, declared as linear
	hiddenSum  = "computed-sum" // the same, computed by the simulator
	product    = "product"      // of two parameters
	ratio      = "ratio"
	decibels   = "decibels"   // a ratio, reported in decibels
	bent       = "bent"       // one parameter and the squares of others
	prediction = "prediction" // the model's curve at one x
	distance   = "distance"   // 1 and the square of the distance from the truth
)

const (
	// feasibleShare of a quantity's size is a violation that does not count. The last digits
	// that are printed, and so many standard deviations of jitter, do not count either.
	feasibleShare, feasibleDigits, feasibleDeviations = 1e-6, 2, 5
	// linearRounding is the share of a sum's terms by which any point may break its limits.
	linearRounding = 1e-12
	// typicalScatter turns the data's jitter into a constraint's, as a share of its size.
	typicalScatter = 0.01
	float32Digits  = 7
)

// constraint limits a quantity. All but a distance are affine in one parameter, the pivot,
// so that the oracle can solve for it.
type constraint struct {
	shape, role    string
	model          int
	pivot, partner int
	// weights multiply the parameters' distances from centre, or their squares from truth.
	weights, centre, truth []float64
	x                      float64 // of a prediction
	// atTruth is the quantity there, and size its change for pivotSize in the pivot.
	atTruth, size, pivotSize float64
	// lower and upper limit the quantity, and limit is the one that the role speaks of.
	lower, upper, limit float64
	unit                float64
	// fromLimit says that the user subtracts the limit, to compare with zero.
	fromLimit bool
}

func constant[T number](v float64) T {
	if z, ok := any(complex(v, 0)).(T); ok {
		return z
	}
	return any(v).(T)
}

func curveOf[T number](index int) func([]T, T) T {
	if curve, ok := any(models[index].f).(func([]T, T) T); ok {
		return curve
	}
	return any(steppedModels[index].f).(func([]T, T) T)
}

func constrained[T number](k *constraint, p []T) (total T) {
	switch k.shape {
	case product:
		return p[k.pivot] * p[k.partner] / constant[T](k.truth[k.pivot]*k.truth[k.partner])
	case ratio, decibels:
		return p[k.pivot] / p[k.partner] * constant[T](k.truth[k.partner]/k.truth[k.pivot])
	case prediction:
		return curveOf[T](k.model)(p, constant[T](k.x))
	case distance:
		total = 1
	}
	for j, w := range k.weights {
		switch {
		case w == 0:
		case k.shape == distance || (k.shape == bent && j != k.pivot):
			total += constant[T](math.Copysign(1, w)) * square(constant[T](w)*(p[j]-constant[T](k.truth[j])))
		default:
			total += constant[T](w) * (p[j] - constant[T](k.centre[j]))
		}
	}
	return total
}

// output is what the simulator prints for a value of the quantity.
func output[T number](k *constraint, value T) T {
	if k.shape == decibels {
		return 20 / math.Ln10 * log(value*constant[T](k.unit))
	}
	return value * constant[T](k.unit)
}

// subtracted is what the user takes from the simulator's output.
func (k *constraint) subtracted() float64 {
	if k.fromLimit {
		return output(k, k.limit)
	}
	return 0
}

// declared is the constraint as the solver is told it.
func (k *constraint) declared() solvers.Constraint {
	declared, shift := solvers.Constraint{Name: k.shape}, -k.subtracted()
	if k.shape == linearSum {
		shift = 0
		for j, w := range k.weights {
			declared.Coefficients = append(declared.Coefficients, k.unit*w)
			shift += k.unit * w * k.centre[j]
		}
	}
	if finite(k.lower) {
		declared.Lower = new(output(k, k.lower) + shift)
	}
	if finite(k.upper) {
		declared.Upper = new(output(k, k.upper) + shift)
	}
	return declared
}

// outputSize is a large change in the output, beside its limit.
func (k *constraint) outputSize() float64 {
	const step = 1e-3
	return math.Abs(output(k, k.limit+step*k.size)-output(k, k.limit)) / step
}

func (k *constraint) jitter(b fault) float64 { return b.jitter * typicalScatter * k.outputSize() }

// tolerance is the violation that does not count, as a share of the quantity's size.
func (k *constraint) tolerance(b fault) float64 {
	level := math.Abs(output(k, k.limit))
	allowed := feasibleShare * (level + k.outputSize())
	switch {
	case k.shape == linearSum:
	case b.kind == outputDigits || b.kind == answerDigits:
		allowed += feasibleDigits * level * math.Pow10(1-b.digits)
	case b.kind == outputFloat32 || b.kind == answerFloat32:
		allowed += feasibleDigits * level * math.Pow10(1-float32Digits)
	case b.kind == jitter:
		allowed += feasibleDeviations * k.jitter(b)
	}
	return allowed / k.outputSize()
}

// violation is a share of the quantity's size. It is NaN where the quantity has no value.
func (k *constraint) violation(p []float64) float64 {
	value := constrained(k, p)
	if !finite(output(k, value)) {
		return math.NaN()
	}
	return max(k.lower-value, value-k.upper, 0) / math.Abs(k.size)
}

// breaksLinear reports whether p is outside a linear constraint by more than rounding.
func breaksLinear(k solvers.Constraint, p []float64) bool {
	total, rounding := 0.0, 0.0
	for j, a := range k.Coefficients {
		total += a * p[j]
		rounding += linearRounding * math.Abs(a*p[j])
	}
	return len(k.Coefficients) > 0 &&
		((k.Lower != nil && total < *k.Lower-rounding) || (k.Upper != nil && total > *k.Upper+rounding))
}

// gradient is that of the simulator's output.
func (k *constraint) gradient(p []float64) []float64 {
	gradient := make([]float64, len(p))
	for j := range p {
		gradient[j] = imag(output(k, constrained(k, steppedIn(j, p)))) / complexStep
	}
	return gradient
}

// coordinate rescales a value of the quantity, so that it equals the pivot while the other
// parameters are true.
func (k *constraint) coordinate(value float64) float64 {
	return k.truth[k.pivot] + (value-k.atTruth)/k.size*k.pivotSize
}

// alongPivot returns the quantity with the pivot at its centre, and its change over pivotSize.
func alongPivot[T number](k *constraint, p []T) (base, change T) {
	p = slices.Clone(p)
	p[k.pivot] = constant[T](k.centre[k.pivot])
	base = constrained(k, p)
	p[k.pivot] += constant[T](k.pivotSize)
	return base, constrained(k, p) - base
}

// parameters undoes a change of variables in which each pivot became its constraint's
// coordinate. No constraint depends on a later one's pivot.
func parameters[T number](constraints []*constraint, coordinates []T) []T {
	if len(constraints) == 0 {
		return coordinates
	}
	p := slices.Clone(coordinates)
	for _, k := range constraints {
		j := k.pivot
		value := constant[T](k.atTruth) + (p[j]-constant[T](k.truth[j]))*constant[T](k.size/k.pivotSize)
		base, change := alongPivot(k, p)
		p[j] = constant[T](k.centre[j]) + (value-base)/change*constant[T](k.pivotSize)
	}
	return p
}

func (k *constraint) String() string {
	text := k.role + " " + k.shape
	if k.fromLimit {
		text += "-limit"
	}
	return fmt.Sprintf("%s×%.0e", text, k.unit)
}
