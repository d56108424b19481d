package problems

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/optimize/functions"
)

// Most of these are from Moré, Garbow and Hillstrom, "Testing Unconstrained
// Optimization Software". The papers only name or garble cragg, dixon, hilbert,
// tridia, nonDiagonal and wolfe, which are reconstructions.

// Rosenbrock is the extended Rosenbrock function: n/2 independent valleys.
func Rosenbrock(n int) Problem {
	return blocks("Rosenbrock", n, func(x, g []float64) float64 {
		valley, rest := x[1]-x[0]*x[0], 1-x[0]
		if g != nil {
			g[0], g[1] = -400*valley*x[0]-2*rest, 200*valley
		}
		return 100*valley*valley + rest*rest
	}, -1.2, 1)
}

func beale(n int) Problem { return blocks("Beale", n, fromGonum(functions.Beale{}), 1, 1) }

func wood(n int) Problem { return blocks("Wood", n, fromGonum(functions.Wood{}), -3, -1, -3, -1) }

func powell(n int) Problem {
	return blocks("Powell singular", n, fromGonum(functions.ExtendedPowellSingular{}), 3, -1, 0, 1)
}

func cubic(n int) Problem {
	return blocks("Cubic", n, analytic(func(z []complex128) complex128 {
		return 100*power(z[1]-power(z[0], 3), 2) + power(1-z[0], 2)
	}), -1.2, 1)
}

func miele(n int) Problem { return mieleCantrell("Miele", n, 2) }

func cragg() Problem { return mieleCantrell("Cragg", 4, 4) }

func mieleCantrell(name string, n, firstPower int) Problem {
	return blocks(name, n, analytic(func(z []complex128) complex128 {
		a, b, c, d := z[0], z[1], z[2], z[3]
		return power(cmplx.Exp(a)-b, firstPower) + 100*power(b-c, 6) + power(cmplx.Sin(c-d)/cmplx.Cos(c-d), 4) + power(a, 8) + power(d-1, 2)
	}), 1, 2, 2, 2)
}

func nonDiagonal(n int) Problem {
	return Problem{"Non-diagonal", repeated(n, -1), func(x, g []float64) (sum float64) {
		clear(g)
		for i := 1; i < n; i++ {
			valley, rest := x[0]-x[i]*x[i], 1-x[i]
			sum += 100*valley*valley + rest*rest
			if g != nil {
				g[0] += 200 * valley
				g[i] = -400*valley*x[i] - 2*rest
			}
		}
		return sum
	}}
}

func wolfe(n int) Problem {
	return Problem{"Wolfe", repeated(n, -1), banded(func(_ int, left, x, right float64) (float64, [3]float64) {
		return left - x*(3-x/2) + 2*right - 1, [3]float64{1, x - 3, 2}
	})}
}

func broydenTridiagonal(n int) Problem {
	return Problem{"Broyden tridiagonal", repeated(n, -1), banded(func(_ int, left, x, right float64) (float64, [3]float64) {
		return (3-2*x)*x - left - 2*right + 1, [3]float64{-1, 3 - 4*x, -2}
	})}
}

func boundaryValue(n int) Problem {
	h := 1 / float64(n+1)
	start := indexed(n, func(i float64) float64 { return i * h * (i*h - 1) })
	return Problem{"Discrete boundary value", start, banded(func(i int, left, x, right float64) (float64, [3]float64) {
		v := x + float64(i)*h + 1
		return 2*x - left - right + h*h*v*v*v/2, [3]float64{-1, 2 + 1.5*h*h*v*v, -1}
	})}
}

func tridia(n int) Problem {
	return Problem{"Tridia", repeated(n, 1), banded(func(i int, left, x, _ float64) (float64, [3]float64) {
		if i == 1 {
			return 0, [3]float64{}
		}
		weight := math.Sqrt(float64(i))
		return weight * (2*x - left), [3]float64{-weight, 2 * weight, 0}
	})}
}

func dixon(n int) Problem {
	return Problem{"Dixon", repeated(n, -2), analytic(func(z []complex128) complex128 {
		sum := power(1-z[0], 2) + power(1-z[n-1], 2)
		for i := range n - 1 {
			sum += power(z[i]*z[i]-z[i+1], 2)
		}
		return sum
	})}
}

func hilbert() Problem {
	return Problem{"Hilbert", []float64{-4, -2, -1.333, -1}, analytic(func(z []complex128) (sum complex128) {
		for i := range z {
			for j := range z {
				sum += z[i] * z[j] / complex(float64(i+j+1), 0)
			}
		}
		return sum
	})}
}

func freudensteinRoth() Problem {
	return Problem{"Freudenstein-Roth", []float64{0.5, -2}, Fit{m: 2, residual: freudensteinResidual}.Sum()}
}

func bard() Problem {
	return Problem{"Bard", []float64{1, 1, 1}, Fit{m: len(bardData), residual: bardResidual}.Sum()}
}

// helicalValley fails on the plane where gonum's function would panic.
func helicalValley() Problem {
	f := fromGonum(functions.HelicalValley{})
	return Problem{"Helical valley", []float64{-1, 0, 0}, func(x, g []float64) float64 {
		if x[0] == 0 {
			return math.NaN()
		}
		return f(x, g)
	}}
}

func brownBadlyScaled() Problem {
	return Problem{"Brown badly scaled", []float64{1, 1}, fromGonum(functions.BrownBadlyScaled{})}
}

func penaltyI(n int) Problem {
	return Problem{"Penalty I", indexed(n, func(i float64) float64 { return i }), fromGonum(functions.PenaltyI{})}
}

func penaltyII(n int) Problem {
	return Problem{"Penalty II", repeated(n, 0.5), fromGonum(functions.PenaltyII{})}
}

func trigonometric(n int) Problem {
	return Problem{"Trigonometric", repeated(n, 1/float64(n)), fromGonum(functions.Trigonometric{})}
}

func variablyDimensioned(n int) Problem {
	start := indexed(n, func(i float64) float64 { return 1 - i/float64(n) })
	return Problem{"Variably dimensioned", start, fromGonum(functions.VariablyDimensioned{})}
}
