package problems

import (
	"fmt"
	"math"
	"math/cmplx"
)

// Fit is a sum of squares with its start.
type Fit struct {
	Name string
	X0   []float64
	// Lowest is the least sum of squares that is known.
	Lowest float64
	// m is the number of residuals. residual returns the i-th, counted from 1, in
	// complex arithmetic, which gives exact derivatives too.
	m        int
	residual func(z []complex128, i int) complex128
}

// Residuals returns the residuals at x.
func (p Fit) Residuals(x []float64) []float64 {
	z, r := make([]complex128, len(x)), make([]float64, p.m)
	for j, v := range x {
		z[j] = complex(v, 0)
	}
	for i := range r {
		r[i] = real(p.residual(z, i+1))
	}
	return r
}

// Jacobian returns the residuals' derivatives at x, by rows.
func (p Fit) Jacobian(x []float64) []float64 {
	rows := make([]float64, p.m*len(x))
	for i := range p.m {
		analytic(func(z []complex128) complex128 { return p.residual(z, i+1) })(x, rows[i*len(x):][:len(x)])
	}
	return rows
}

// Sum returns the sum of the squared residuals, as a function with a gradient.
func (p Fit) Sum() Function {
	return analytic(func(z []complex128) (sum complex128) {
		for i := range p.m {
			sum += power(p.residual(z, i+1), 2)
		}
		return sum
	})
}

// MoreWild returns the 53 problems of Moré and Wild, "Benchmarking derivative-free
// optimization algorithms".
func MoreWild() []Fit {
	var all []Fit
	near := func(name string, m int, lowest float64, residual func([]complex128, int) complex128, x0 ...float64) {
		all = append(all, Fit{fmt.Sprintf("%s %d", name, len(x0)), x0, lowest, m, residual})
	}
	nearAndFar := func(name string, m int, lowest float64, residual func([]complex128, int) complex128, x0 ...float64) {
		near(name, m, lowest, residual, x0...)
		far := all[len(all)-1]
		far.Name, far.X0 = far.Name+", far", indexed(len(x0), func(i float64) float64 { return 10 * x0[int(i)-1] })
		all = append(all, far)
	}
	nearAndFar("linear", 45, 36, linearFullRank, repeated(9, 1)...)
	nearAndFar("rank one", 35, 8.380281690143, linearRankOne, repeated(7, 1)...)
	nearAndFar("rank one with zeros", 35, 9.880597014927, linearRankOneWithZeros, repeated(7, 1)...)
	nearAndFar("Rosenbrock", 2, 0, rosenbrockResidual, -1.2, 1)
	nearAndFar("helical valley", 3, 0, helixResidual, -1, 0, 0)
	nearAndFar("Powell singular", 4, 0, powellResidual, 3, -1, 0, 1)
	nearAndFar("Freudenstein–Roth", 2, 48.98425367924, freudensteinResidual, 0.5, -2)
	nearAndFar("Bard", 15, 8.214877306579e-3, bardResidual, 1, 1, 1)
	near("Kowalik–Osborne", 11, 3.075056038492e-4, kowalikResidual, 0.25, 0.39, 0.415, 0.39)
	near("Meyer", 16, 87.9458551704, meyerResidual, 0.02, 4000, 250)
	nearAndFar("Watson", 31, 2.287670053552e-3, watsonResidual, repeated(6, 0.5)...)
	nearAndFar("Watson", 31, 1.39976e-6, watsonResidual, repeated(9, 0.5)...)
	nearAndFar("Watson", 31, 4.722381e-10, watsonResidual, repeated(12, 0.5)...)
	near("Box", 10, 0, boxResidual, 0, 10, 20)
	near("Jennrich–Sampson", 10, 124.3621823556, jennrichResidual, 0.3, 0.4)
	nearAndFar("Brown–Dennis", 20, 85822.20162635, brownDennisResidual, 25, 5, -5, -1)
	for k, lowest := range []float64{0, 0, 3.516873725677e-3, 0, 4.772713696375e-3, 2.799761551866e-3} {
		n := 6 + k
		near("Chebyquad", n, lowest, chebyquadResidual, indexed(n, func(i float64) float64 { return i / float64(n+1) })...)
	}
	near("Brown almost linear", 10, 0, almostLinearResidual, repeated(10, 0.5)...)
	near("Osborne", 33, 5.464894697483e-5, osborneDecays, 0.5, 1.5, 1, 0.01, 0.02)
	nearAndFar("Osborne", 65, 4.013773629355e-2, osbornePeaks, 1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5)
	for k, n := range []int{8, 10, 11, 12} {
		near("BDQRTIC", 2*(n-4), []float64{10.23897342132, 18.28116175359, 22.26059173488, 26.27276639679}[k], bandedQuarticResidual, repeated(n, 1)...)
	}
	for _, n := range []int{5, 6, 8} {
		near("cube", n, 0, cubeResidual, repeated(n, 0.5)...)
	}
	nearAndFar("Mancino", 5, 0, mancinoResidual, mancinoStart(5)...)
	near("Mancino", 8, 0, mancinoResidual, mancinoStart(8)...)
	near("Mancino", 10, 0, mancinoResidual, mancinoStart(10)...)
	nearAndFar("Mancino", 12, 0, mancinoResidual, mancinoStart(12)...)
	nearAndFar("heart", 8, 0, heartResidual, -0.3, -0.39, 0.3, -0.344, -1.2, 2.69, 1.59, -1.5)
	return all
}

func whole(i int) complex128 { return complex(float64(i), 0) }

// weightedSum is the sum of weight(j)·zⱼ, with j counted from 1.
func weightedSum(z []complex128, weight func(j int) complex128) (sum complex128) {
	for j, v := range z {
		sum += weight(j+1) * v
	}
	return sum
}

func total(z []complex128) complex128 { return weightedSum(z, func(int) complex128 { return 1 }) }

func linearFullRank(z []complex128, i int) complex128 {
	r := -2*total(z)/45 - 1
	if i <= len(z) {
		r += z[i-1]
	}
	return r
}

func linearRankOne(z []complex128, i int) complex128 { return whole(i)*weightedSum(z, whole) - 1 }

func linearRankOneWithZeros(z []complex128, i int) complex128 {
	return whole((i-1)%34)*weightedSum(z[1:len(z)-1], func(j int) complex128 { return whole(j + 1) }) - 1
}

func rosenbrockResidual(z []complex128, i int) complex128 {
	return [...]complex128{10 * (z[1] - z[0]*z[0]), 1 - z[0]}[i-1]
}

func helixResidual(z []complex128, i int) complex128 {
	ratio := z[1] / z[0]
	// cmplx.Atan would lose the tiny imaginary part that carries the derivative.
	turn := complex(math.Atan(real(ratio)), imag(ratio)/(1+real(ratio)*real(ratio))) / (2 * math.Pi)
	if real(z[0]) < 0 {
		turn += 0.5
	}
	return [...]complex128{10 * (z[2] - 10*turn), 10 * (cmplx.Sqrt(z[0]*z[0]+z[1]*z[1]) - 1), z[2]}[i-1]
}

func powellResidual(z []complex128, i int) complex128 {
	return [...]complex128{z[0] + 10*z[1], cmplx.Sqrt(5) * (z[2] - z[3]), power(z[1]-2*z[2], 2), cmplx.Sqrt(10) * power(z[0]-z[3], 2)}[i-1]
}

func freudensteinResidual(z []complex128, i int) complex128 {
	return [...]complex128{z[0] - 13 + ((5-z[1])*z[1]-2)*z[1], z[0] - 29 + ((1+z[1])*z[1]-14)*z[1]}[i-1]
}

func bardResidual(z []complex128, i int) complex128 {
	return bardData[i-1] - z[0] - whole(i)/(whole(16-i)*z[1]+whole(min(i, 16-i))*z[2])
}

func kowalikResidual(z []complex128, i int) complex128 {
	u := kowalikDoses[i-1]
	return kowalikRates[i-1] - z[0]*u*(u+z[1])/(u*(u+z[2])+z[3])
}

func meyerResidual(z []complex128, i int) complex128 {
	return z[0]*cmplx.Exp(z[1]/(whole(45+5*i)+z[2])) - meyerData[i-1]
}

func watsonResidual(z []complex128, i int) complex128 {
	if i > 29 {
		return [...]complex128{z[0], z[1] - z[0]*z[0] - 1}[i-30]
	}
	var value, slope complex128
	for j := len(z) - 1; j >= 0; j-- {
		value, slope = value*whole(i)/29+z[j], slope*whole(i)/29+value
	}
	return slope - value*value - 1
}

func boxResidual(z []complex128, i int) complex128 {
	t := whole(i) / 10
	return cmplx.Exp(-t*z[0]) - cmplx.Exp(-t*z[1]) - z[2]*(cmplx.Exp(-t)-cmplx.Exp(-10*t))
}

func jennrichResidual(z []complex128, i int) complex128 {
	return whole(2+2*i) - cmplx.Exp(whole(i)*z[0]) - cmplx.Exp(whole(i)*z[1])
}

func brownDennisResidual(z []complex128, i int) complex128 {
	t := whole(i) / 5
	return power(z[0]+t*z[1]-cmplx.Exp(t), 2) + power(z[2]+z[3]*cmplx.Sin(t)-cmplx.Cos(t), 2)
}

func chebyquadResidual(z []complex128, i int) (r complex128) {
	for _, v := range z {
		previous, current := complex128(1), 2*v-1
		for range i - 1 {
			previous, current = current, 2*(2*v-1)*current-previous
		}
		r += current / whole(len(z))
	}
	if i%2 == 0 {
		r += 1 / whole(i*i-1)
	}
	return r
}

func almostLinearResidual(z []complex128, i int) complex128 {
	if i < len(z) {
		return z[i-1] + total(z) - whole(len(z)+1)
	}
	product := complex128(1)
	for _, v := range z {
		product *= v
	}
	return product - 1
}

func osborneDecays(z []complex128, i int) complex128 {
	t := whole(10 * (i - 1))
	return osborneDecayData[i-1] - z[0] - z[1]*cmplx.Exp(-t*z[3]) - z[2]*cmplx.Exp(-t*z[4])
}

func osbornePeaks(z []complex128, i int) complex128 {
	t := whole(i-1) / 10
	r := osbornePeakData[i-1] - z[0]*cmplx.Exp(-t*z[4])
	for k := range 3 {
		r -= z[1+k] * cmplx.Exp(-z[5+k]*power(t-z[8+k], 2))
	}
	return r
}

func bandedQuarticResidual(z []complex128, i int) complex128 {
	n := len(z)
	if i <= n-4 {
		return 3 - 4*z[i-1]
	}
	band := z[i-(n-4)-1:]
	return band[0]*band[0] + 2*band[1]*band[1] + 3*band[2]*band[2] + 4*band[3]*band[3] + 5*z[n-1]*z[n-1]
}

func cubeResidual(z []complex128, i int) complex128 {
	if i == 1 {
		return z[0] - 1
	}
	return 10 * (z[i-1] - power(z[i-2], 3))
}

func mancinoResidual(z []complex128, i int) complex128 {
	r := 1400*z[i-1] + power(whole(i-50), 3)
	for j := range z {
		v := cmplx.Sqrt(z[i-1]*z[i-1] + whole(i)/whole(j+1))
		angle := cmplx.Log(v)
		r += v * (power(cmplx.Sin(angle), 5) + power(cmplx.Cos(angle), 5))
	}
	return r
}

func mancinoStart(n int) []float64 {
	return indexed(n, func(i float64) float64 { return -8.711e-4 * real(mancinoResidual(make([]complex128, n), int(i))) })
}

func heartResidual(z []complex128, i int) complex128 {
	a, b, c, d, t, u, v, w := z[0], z[1], z[2], z[3], z[4], z[5], z[6], z[7]
	// The pairs are the two parts of (a+ic)(t+iv)ᵏ + (b+id)(u+iw)ᵏ, for k = 0 to 3.
	for range (i - 1) / 2 {
		a, c, b, d = a*t-c*v, a*v+c*t, b*u-d*w, b*w+d*u
	}
	return [...]complex128{c + d, a + b}[i%2] - heartData[i-1]
}
