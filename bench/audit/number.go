package main

import "math"

// number lets a model be written once, for values and for the complex step,
// which subtracts nothing and so gives derivatives that are exact to rounding.
type number interface{ float64 | complex128 }

// complexStep is so small that its square never shows.
const complexStep = 0x1p-330

// steppedIn is p with the complex step in parameter j.
func steppedIn(j int, p []float64) []complex128 {
	stepped := make([]complex128, len(p))
	for i, v := range p {
		stepped[i] = complex(v, 0)
	}
	stepped[j] = complex(p[j], complexStep)
	return stepped
}

func realPart[T number](z T) float64 {
	if c, ok := any(z).(complex128); ok {
		return real(c)
	}
	return any(z).(float64)
}

// chain is a function of z with the given value and slope. Package cmplx would
// lose so small an imaginary part, and go on where the real function is NaN.
func chain[T number](z T, value, slope float64) T {
	c, ok := any(z).(complex128)
	if !ok {
		return any(value).(T)
	}
	if imag(c) == 0 {
		slope = 0
	}
	return any(complex(value, slope*imag(c))).(T)
}

func exp[T number](z T) T {
	v := math.Exp(realPart(z))
	return chain(z, v, v)
}

func log[T number](z T) T {
	x := realPart(z)
	return chain(z, math.Log(x), 1/x)
}

func sqrt[T number](z T) T {
	v := math.Sqrt(realPart(z))
	return chain(z, v, 0.5/v)
}

func sin[T number](z T) T {
	s, c := math.Sincos(realPart(z))
	return chain(z, s, c)
}

func tanh[T number](z T) T {
	v := math.Tanh(realPart(z))
	return chain(z, v, 1-v*v)
}

func erf[T number](z T) T {
	x := realPart(z)
	return chain(z, math.Erf(x), 2/math.SqrtPi*math.Exp(-x*x))
}

// expit is 1/(1 + exp(−z)), whose derivative must survive exp's overflow.
func expit[T number](z T) T {
	v := 1 / (1 + math.Exp(-realPart(z)))
	return chain(z, v, v*(1-v))
}

// ramp is max(z, 0).
func ramp[T number](z T) T {
	if realPart(z) < 0 {
		return 0
	}
	return z
}

func abs[T number](z T) T           { return ramp(z) + ramp(-z) }
func pow[T number](base, power T) T { return exp(power * log(base)) }
func square[T number](z T) T        { return z * z }

func gaussian[T number](x, centre, width T) T { return exp(-square((x-centre)/width) / 2) }

func lorentzian[T number](x, centre, width T) T { return 1 / (1 + square((x-centre)/width)) }
