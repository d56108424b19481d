// Package problems holds the test problems of the papers whose methods Secant
// implements, and runs a method on them under each paper's rules.
package problems

import (
	"slices"

	"github.com/secant-opt/secant/solvers"
)

// Function returns f(x), and sets g to the gradient unless g is nil.
type Function func(x, g []float64) float64

// Problem is a function with its standard start.
type Problem struct {
	Name string
	X0   []float64
	F    Function
}

// Objective answers a solver's points.
func (p Problem) Objective() solvers.Func {
	g := make([]float64, len(p.X0))
	return func(x []float64, wantGradient bool) solvers.Answer {
		if !wantGradient {
			return solvers.Answer{F: p.F(x, nil)}
		}
		return solvers.Answer{F: p.F(x, g), Gradient: g}
	}
}

// repeated fills n entries with a pattern.
func repeated(n int, pattern ...float64) []float64 { return slices.Repeat(pattern, n/len(pattern)) }

// indexed returns entry(1) to entry(n).
func indexed(n int, entry func(i float64) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = entry(float64(i + 1))
	}
	return x
}

type gonumFunction interface {
	Func(x []float64) float64
	Grad(g, x []float64)
}

func fromGonum(f gonumFunction) Function {
	return func(x, g []float64) float64 {
		if g != nil {
			f.Grad(g, x)
		}
		return f.Func(x)
	}
}

// analytic differentiates f by a complex step, which is exact to rounding.
func analytic(f func(z []complex128) complex128) Function {
	const step = 0x1p-100
	return func(x, g []float64) float64 {
		z := make([]complex128, len(x))
		for i, v := range x {
			z[i] = complex(v, 0)
		}
		for i := range g {
			z[i] = complex(x[i], step)
			g[i] = imag(f(z)) / step
			z[i] = complex(x[i], 0)
		}
		return real(f(z))
	}
}

// blocks sums f over as many copies of its start as fit in n variables.
func blocks(name string, n int, f Function, start ...float64) Problem {
	width := len(start)
	return Problem{name, repeated(n, start...), func(x, g []float64) (sum float64) {
		for i := 0; i < len(x); i += width {
			var part []float64
			if g != nil {
				part = g[i : i+width]
			}
			sum += f(x[i:i+width], part)
		}
		return sum
	}}
}

// banded sums the squares of n residuals. Residual i, counted from 1, depends on
// xᵢ₋₁, xᵢ and xᵢ₊₁, which are 0 beyond the ends, and comes with its three slopes.
func banded(residual func(i int, left, middle, right float64) (r float64, slopes [3]float64)) Function {
	return func(x, g []float64) (sum float64) {
		clear(g)
		for i := range x {
			var near [3]float64
			first, last := max(i-1, 0), min(i+1, len(x)-1)
			copy(near[first-i+1:], x[first:last+1])
			r, slopes := residual(i+1, near[0], near[1], near[2])
			sum += r * r
			for j := first; j <= last && g != nil; j++ {
				g[j] += 2 * r * slopes[j-i+1]
			}
		}
		return sum
	}
}

func power(z complex128, k int) complex128 {
	product := z
	for range k - 1 {
		product *= z
	}
	return product
}
