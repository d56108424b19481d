package main

import (
	"math"
	"slices"
)

// model is a curve that people fit, with typical parameters in natural units.
type model[T number] struct {
	name       string
	f          func(p []T, x T) T
	parameters []parameter
	traits
}

type traits struct {
	// from and to span the measurements, evenly or, if geometric, in logarithms.
	from, to  float64
	geometric bool
	// proportional says that the scatter is a fraction of each measurement.
	proportional bool
	kinked       bool
	// clocks is the last of the clocks that x may be read from.
	clocks clock
	// convert finishes a change of x's unit and origin where the parameters'
	// dimensions do not tell all.
	convert func(p []float64, unit, origin float64)
}

type clock int

const (
	noClock clock = iota
	calendarYears
	unixTime
)

func (c clock) String() string { return [...]string{"none", "years", "unix"}[c] }

type parameter struct {
	value float64
	// xPower and yPower are its dimension.
	xPower, yPower float64
	// leeway is set for a position along x: how far off a near guess may be.
	leeway float64
	// legible marks what can be read well off a plot, as a frequency can.
	legible bool
}

func quantity(v, xPower, yPower float64) parameter {
	return parameter{value: v, xPower: xPower, yPower: yPower}
}

func height(v float64) parameter        { return quantity(v, 0, 1) }
func slope(v float64) parameter         { return quantity(v, -1, 1) }
func rate(v float64) parameter          { return quantity(v, -1, 0) }
func width(v float64) parameter         { return quantity(v, 1, 0) }
func pure(v float64) parameter          { return quantity(v, 0, 0) }
func place(v, leeway float64) parameter { return parameter{value: v, xPower: 1, leeway: leeway} }
func frequency(v float64) parameter     { return parameter{value: v, xPower: -1, legible: true} }

func has(parameters ...parameter) []parameter { return parameters }

func catalogue[T number]() []model[T] {
	return slices.Concat(kinetics[T](), spectroscopy[T](), growth[T](), electronics[T](), statistics[T]())
}

var (
	models        = catalogue[float64]()
	steppedModels = catalogue[complex128]()
)

// heldOut picks the quarter of the models that no method is tuned on.
func heldOut(model int) bool { return model%4 == 3 }

// shiftPolynomial rewrites coefficients, lowest first, for another origin of x.
func shiftPolynomial(p []float64, _, origin float64) {
	for i := range p {
		for j := len(p) - 2; j >= i; j-- {
			p[j] -= origin * p[j+1]
		}
	}
}

// rescalePowerLaw converts a in a·x^b, whose dimension depends on b.
func rescalePowerLaw(p []float64, unit, _ float64) { p[0] /= math.Pow(unit, p[1]) }

// shiftExponential converts a in a·exp(bx).
func shiftExponential(p []float64, _, origin float64) { p[0] *= math.Exp(-p[1] * origin) }
