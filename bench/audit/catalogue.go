package main

import "math"

func kinetics[T number]() []model[T] {
	return []model[T]{
		{"decay", func(p []T, x T) T { return p[0]*exp(-p[1]*x) + p[2] },
			has(height(5), rate(0.7), height(1)), traits{to: 8}},
		{"michaelis-menten", func(p []T, x T) T { return p[0] * x / (p[1] + x) },
			has(height(120), width(4)), traits{from: 0.3, to: 50, geometric: true}},
		{"two-decays", func(p []T, x T) T { return p[0]*exp(-p[1]*x) + p[2]*exp(-p[3]*x) },
			has(height(8), rate(2), height(3), rate(0.2)), traits{from: 0.05, to: 15, geometric: true}},
		{"substrate-inhibition", func(p []T, x T) T { return p[0] * x / (p[1] + x + x*x/p[2]) },
			has(height(40), width(2), width(30)), traits{from: 0.2, to: 200, geometric: true}},
		{"hill", func(p []T, x T) T { return p[0] + (p[1]-p[0])*expit(p[3]*log(x/p[2])) },
			has(height(8), height(95), width(3), pure(1.6)), traits{from: 0.03, to: 300, geometric: true}},
		{"arrhenius", func(p []T, x T) T { return p[0] * exp(-p[1]/x) },
			has(height(2e6), width(5000)), traits{from: 290, to: 380, proportional: true}},
		{"oral-dose", func(p []T, x T) T { return p[0] * (exp(-p[1]*x) - exp(-p[2]*x)) },
			has(height(12), rate(0.15), rate(1.4)), traits{from: 0.2, to: 24, geometric: true}},
		{"second-order", func(p []T, x T) T { return p[0] / (1 + p[0]*p[1]*x) },
			has(height(0.8), quantity(0.05, -1, -1)), traits{to: 200}},
		{"stretched-decay", func(p []T, x T) T { return p[0] * exp(-pow(x/p[1], p[2])) },
			has(height(2), width(15), pure(0.65)), traits{from: 0.1, to: 200, geometric: true}},
		{"lagged-rise", func(p []T, x T) T { return p[0]*(1-exp(-ramp(x-p[1])/p[2])) + p[3] },
			has(height(30), place(12, 4), width(9), height(20)), traits{to: 60, kinked: true, clocks: unixTime}},
		{"three-decays", func(p []T, x T) T { return p[0]*exp(-x/p[1]) + p[2]*exp(-x/p[3]) + p[4]*exp(-x/p[5]) },
			has(height(50), width(0.4), height(20), width(3), height(6), width(25)),
			traits{from: 0.05, to: 80, geometric: true, proportional: true}},
		{"two-site-binding", func(p []T, x T) T { return p[0]*x/(p[1]+x) + p[2]*x/(p[3]+x) },
			has(height(30), width(0.5), height(70), width(40)), traits{from: 0.03, to: 600, geometric: true}},
	}
}

func spectroscopy[T number]() []model[T] {
	return []model[T]{
		{"gaussian", func(p []T, x T) T { return p[0]*gaussian(x, p[1], p[2]) + p[3] },
			has(height(10), place(5, 0.7), width(0.8), height(2)), traits{to: 10, clocks: unixTime}},
		{"lorentzian-on-slope", func(p []T, x T) T { return p[0]*lorentzian(x, p[1], p[2]) + p[3] + p[4]*x },
			has(height(300), place(520, 3), width(4), height(40), slope(0.1)), traits{from: 490, to: 550}},
		{"two-gaussians", func(p []T, x T) T { return p[0]*gaussian(x, p[1], p[2]) + p[3]*gaussian(x, p[4], p[5]) + p[6] },
			has(height(9), place(7, 0.8), width(1.2), height(5), place(12, 0.8), width(1.6), height(1)),
			traits{to: 20, clocks: unixTime}},
		{"fano", func(p []T, x T) T { return p[0] * square(p[3]+(x-p[1])/p[2]) * lorentzian(x, p[1], p[2]) },
			has(height(2), place(60, 0.3), width(0.4), pure(2.5)), traits{from: 57, to: 63}},
		{"pseudo-voigt", func(p []T, x T) T {
			return p[0]*(p[3]*lorentzian(x, p[1], p[2])+(1-p[3])*gaussian(x, p[1], p[2]/1.1774)) + p[4]
		}, has(height(900), place(28.4, 0.1), width(0.15), pure(0.4), height(50)), traits{from: 27.4, to: 29.4}},
		{"ring-down", func(p []T, x T) T { return p[0]*exp(-x/p[1])*sin(p[2]*x+p[3]) + p[4] },
			has(height(3), width(4), frequency(2), pure(0.8), height(0.5)), traits{to: 10}},
		{"absorption-edge", func(p []T, x T) T { return p[0]*(1+erf((x-p[1])/p[2]))/2 + p[3] },
			has(height(1.2), place(20, 3), width(4), height(0.3)), traits{to: 40, clocks: unixTime}},
		{"doublet-on-decay", func(p []T, x T) T {
			return p[0]*exp(-p[1]*x) + p[2]*lorentzian(x, p[3], p[4]) + p[5]*lorentzian(x, p[6], p[7])
		}, has(height(60), rate(0.02), height(80), place(35, 3), width(5), height(50), place(65, 3), width(6)), traits{to: 100}},
		{"black-body", func(p []T, x T) T { return p[0] * x * x * x / (exp(x/p[1]) - 1) },
			has(quantity(40, -3, 1), width(1.9)), traits{from: 1, to: 21}},
		{"band-gap", func(p []T, x T) T { return p[0]*ramp(x-p[1]) + p[2] },
			has(slope(14), place(3.1, 0.2), height(0.8)), traits{from: 2.4, to: 4, kinked: true, clocks: unixTime}},
		{"dispersion", func(p []T, x T) T { return p[0] + p[1]/square(x) + p[2]/square(x*x) },
			has(height(1.5), quantity(0.006, 2, 1), quantity(2e-4, 4, 1)), traits{from: 0.3, to: 1}},
		{"tailed-peak", func(p []T, x T) T { return p[0] * exp(1-(x-p[1])/p[2]-exp(-(x-p[1])/p[2])) },
			has(height(70), place(6, 0.6), width(0.9)), traits{from: 2, to: 14, clocks: unixTime}},
	}
}

func growth[T number]() []model[T] {
	return []model[T]{
		{"exponential", func(p []T, x T) T { return p[0] * exp(p[1]*x) },
			has(height(5), rate(0.03)), traits{to: 100, clocks: calendarYears, convert: shiftExponential}},
		{"logistic", func(p []T, x T) T { return p[0] * expit(p[1]*(x-p[2])) },
			has(height(200), rate(0.35), place(18, 4)), traits{to: 40, clocks: unixTime}},
		{"gompertz", func(p []T, x T) T { return p[0] * exp(-p[1]*exp(-p[2]*x)) },
			has(height(60), pure(5), rate(0.25)), traits{to: 25}},
		{"von-bertalanffy", func(p []T, x T) T { return p[0] * (1 - exp(-p[1]*(x-p[2]))) },
			has(height(85), rate(0.22), place(-0.6, 0.5)), traits{from: 1, to: 16, clocks: unixTime}},
		{"richards", func(p []T, x T) T { return p[0] * pow(1+exp(-p[1]*(x-p[2])), -1/p[3]) },
			has(height(700), rate(0.7), place(7, 1.5), pure(1.3)), traits{to: 16, clocks: unixTime}},
		{"power-law", func(p []T, x T) T { return p[0] * pow(x, p[1]) },
			has(height(3.4), pure(0.75)), traits{from: 0.1, to: 500, geometric: true, proportional: true, convert: rescalePowerLaw}},
		{"linear-plateau", func(p []T, x T) T { return p[0] - p[1]*ramp(p[2]-x) },
			has(height(9), slope(0.05), place(110, 30)), traits{to: 240, kinked: true, clocks: unixTime}},
		{"lag-log-plateau", func(p []T, x T) T { return p[0] + p[1]*(ramp(x-p[2])-ramp(x-p[3])) },
			has(height(3), slope(0.5), place(6, 2), place(17, 2)), traits{to: 26, kinked: true, clocks: unixTime}},
		{"growth-on-baseline", func(p []T, x T) T { return p[0]*exp(p[1]*x) + p[2] },
			has(height(2), rate(0.06), height(25)), traits{to: 50, clocks: calendarYears, convert: shiftExponential}},
	}
}

func electronics[T number]() []model[T] {
	return []model[T]{
		{"diode", func(p []T, x T) T { return p[0] * (exp(x/p[1]) - 1) },
			has(height(2e-9), width(0.045)), traits{from: 0.2, to: 0.7, proportional: true}},
		{"low-pass", func(p []T, x T) T { return p[0] / sqrt(1+square(x/p[1])) },
			has(height(10), width(1600)), traits{from: 20, to: 1e5, geometric: true}},
		{"transistor", func(p []T, x T) T { return p[0] * tanh(p[1]*x) * (1 + p[2]*x) },
			has(height(0.04), rate(1.8), rate(0.05)), traits{to: 6}},
		{"resonance", func(p []T, x T) T { return p[0] / sqrt(1+square(p[2]*(x/p[1]-p[1]/x))) },
			has(height(2), place(1000, 60), pure(6)), traits{from: 600, to: 1500}},
		{"charging", func(p []T, x T) T { return p[0] * (1 - exp(-x/p[1])) },
			has(height(5), width(0.02)), traits{to: 0.08}},
		{"threshold", func(p []T, x T) T { return p[0] * square(ramp(x-p[1])) },
			has(quantity(0.002, -2, 1), place(1.1, 0.4)), traits{to: 3.3, kinked: true}},
		{"flicker-noise", func(p []T, x T) T { return p[0]*pow(x, p[1]) + p[2] },
			has(height(50), pure(-0.9), height(2)), traits{from: 0.5, to: 2000, geometric: true, convert: rescalePowerLaw}},
		{"sine", func(p []T, x T) T { return p[0]*sin(2*math.Pi*p[1]*x+p[2]) + p[3] },
			has(height(325), frequency(50), pure(0.9), height(12)), traits{to: 0.04}},
	}
}

func statistics[T number]() []model[T] {
	return []model[T]{
		{"line", func(p []T, x T) T { return p[0] + p[1]*x },
			has(height(2), slope(0.6)), traits{to: 10, clocks: unixTime, convert: shiftPolynomial}},
		{"parabola", func(p []T, x T) T { return p[0] + p[1]*x + p[2]*x*x },
			has(height(12), slope(-3), quantity(0.35, -2, 1)), traits{to: 10, clocks: unixTime, convert: shiftPolynomial}},
		{"cubic", func(p []T, x T) T { return p[0] + x*(p[1]+x*(p[2]+x*p[3])) },
			has(height(4), slope(5), quantity(-1.2, -2, 1), quantity(0.08, -3, 1)),
			traits{to: 10, clocks: calendarYears, convert: shiftPolynomial}},
		{"broken-stick", func(p []T, x T) T { return p[0] + p[1]*(x-p[3]) + p[2]*abs(x-p[3]) },
			has(height(14), slope(0.3), slope(0.5), place(22, 6)), traits{to: 50, kinked: true, clocks: unixTime}},
		{"log-normal", func(p []T, x T) T { return p[0] / x * exp(-square(log(x/p[1])/p[2])/2) },
			has(quantity(400, 1, 1), width(6), pure(0.5)), traits{from: 0.5, to: 25}},
		{"weibull", func(p []T, x T) T { return p[0] * (1 - exp(-pow(x/p[1], p[2]))) },
			has(height(100), width(900), pure(2.2)), traits{from: 50, to: 2200}},
		{"rational", func(p []T, x T) T { return (p[0] + p[1]*x + p[2]*x*x) / (1 + p[3]*x + p[4]*x*x) },
			has(height(2), slope(6), quantity(0.5, -2, 1), rate(0.3), quantity(0.4, -2, 0)), traits{from: 0.05, to: 30, geometric: true}},
	}
}
