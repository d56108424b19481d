package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/trust"
)

// series is the prior on everything beyond the linear terms. It has two parts.
// Every coefficient up to degree 5 may take any value, which makes a covariance
// that is a polynomial in z·z′. And a few shapes that real functions favour get
// coefficients of their own, with more room: powers of each variable alone, and a
// curvature that swells or shrinks as a whole.
type series struct {
	n int
	// terms are the polynomial's coefficients of t³, t⁴ and t⁵; that of t² is 1.
	terms [3]float64
	// variables has a unit row for each variable: its normal in the frame.
	variables *mat.Dense
	// bowl weighs the squares in q(z) = Σ bowlₖzₖ², the shape of the prior curvature.
	bowl []float64
	// These are the shapes' standard deviations: of uᵏ for a variable u and
	// k = 2, 3, 4; and of q, q·zⱼ and q².
	power                [3]float64
	swell, tilt, steepen float64
}

func newSeries(p Prior) series {
	far := 1 / (p.Reach * p.Reach)
	s := series{
		n: p.Variables.RawMatrix().Rows, variables: p.Variables,
		terms: [3]float64{far, far * far / 2, far * far * far / 6},
		power: [3]float64{2, 1.5 / p.Reach, 2.5 * far},
		swell: 2, tilt: 0.7 / p.Reach, steepen: 0.6 * far,
	}
	sum := 0.0
	for k := range s.n {
		s.bowl = append(s.bowl, math.Abs(p.Hessian.At(k, k))/p.Spread+0.1)
		sum += s.bowl[k]
	}
	floats.Scale(float64(s.n)/sum, s.bowl)
	return s
}

// kernel returns the polynomial at t, and its first three derivatives.
func (s *series) kernel(t float64) (k0, k1, k2, k3 float64) {
	c3, c4, c5 := s.terms[0], s.terms[1]*t, s.terms[2]*t*t
	return t * t * (1 + t*(c3+c4+c5)), t * (2 + t*(3*c3+4*c4+5*c5)), 2 + t*(6*c3+12*c4+20*c5), 6*c3 + 24*c4 + 60*c5
}

func (s *series) shapeCount() int { return 4*s.n + 2 }

// shapes returns the shapes' values at z.
func (s *series) shapes(z []float64) []float64 {
	bz := floats.MulTo(make([]float64, s.n), s.bowl, z)
	n, q := s.n, floats.Dot(z, bz)
	out := make([]float64, s.shapeCount())
	for k, u := range trust.Mul(s.variables, z) {
		out[k], out[n+k], out[2*n+k] = s.power[0]*u*u, s.power[1]*u*u*u, s.power[2]*u*u*u*u
		out[3*n+k] = s.tilt * q * z[k]
	}
	out[4*n], out[4*n+1] = s.swell*q, s.steepen*q*q
	return out
}

// shapeSlopes returns the shapes' derivatives at z along each axis.
func (s *series) shapeSlopes(z []float64) [][]float64 {
	bz := floats.MulTo(make([]float64, s.n), s.bowl, z)
	n, q, us := s.n, floats.Dot(z, bz), trust.Mul(s.variables, z)
	slopes := make([][]float64, n)
	for j := range slopes {
		out := make([]float64, s.shapeCount())
		for k, u := range us {
			du := s.variables.At(k, j) * u
			out[k], out[n+k], out[2*n+k] = 2*s.power[0]*du, 3*s.power[1]*u*du, 4*s.power[2]*u*u*du
			out[3*n+k] = 2 * s.tilt * bz[j] * z[k]
		}
		out[3*n+j] += s.tilt * q
		out[4*n], out[4*n+1] = 2*s.swell*bz[j], 4*s.steepen*q*bz[j]
		slopes[j] = out
	}
	return slopes
}

// addShapes adds to sum the gradient and Hessian at z of the shapes with
// coefficients c.
func (s *series) addShapes(sum trust.Quadratic, c, z []float64) {
	bz := floats.MulTo(make([]float64, s.n), s.bowl, z)
	n, q := s.n, floats.Dot(z, bz)
	for k, u := range trust.Mul(s.variables, z) {
		normal := s.variables.RawRowView(k)
		c2, c3, c4 := s.power[0]*c[k], s.power[1]*c[n+k], s.power[2]*c[2*n+k]
		floats.AddScaled(sum.G, u*(2*c2+u*(3*c3+4*c4*u)), normal)
		addOuter(sum.H, 2*c2+u*(6*c3+12*c4*u), normal, normal)
	}
	tilt, steepen := floats.ScaleTo(make([]float64, n), s.tilt, c[3*n:4*n]), s.steepen*c[4*n+1]
	round := 2*s.swell*c[4*n] + 2*floats.Dot(tilt, z) + 4*steepen*q
	floats.AddScaled(sum.G, q, tilt)
	floats.AddScaled(sum.G, round, bz)
	addOuter(sum.H, 2, bz, tilt)
	addOuter(sum.H, 2, tilt, bz)
	addOuter(sum.H, 8*steepen, bz, bz)
	for j := range n {
		sum.H.RawRowView(j)[j] += round * s.bowl[j]
	}
}

// addOuter adds αuvᵀ to a.
func addOuter(a *mat.Dense, alpha float64, u, v []float64) {
	for j, uj := range u {
		floats.AddScaled(a.RawRowView(j), alpha*uj, v)
	}
}
