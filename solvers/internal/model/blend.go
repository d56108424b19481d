package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Blend is a regression of many outputs, in which each has the prior that makes its own
// data likeliest. A quadratic output is thus fitted to far points, and a rough one is smoothed.
type Blend struct {
	// fits holds one for each prior that some output chose. The others' columns in it are 0.
	fits []*Outputs
	// doubt is that of the first prior, and amplitudes holds each output's under it.
	doubt      *mat.Dense
	amplitudes []float64
}

// Texture is a prior for [FitBlend].
type Texture struct {
	// Reach and Noise are as for [FitOutputs].
	Reach, Noise float64
	// Surprise is the negative logarithm of its probability.
	Surprise float64
}

// FitBlend is like [FitOutputs]. The errors are added to those of each texture.
func FitBlend(points [][]float64, changes *mat.Dense, errors []float64, textures []Texture) (*Blend, bool) {
	_, m := changes.Dims()
	spare := float64(len(points) - len(points[0]))
	b, scores, chosen := &Blend{amplitudes: make([]float64, m)}, vec.Fill(make([]float64, m), math.Inf(1)), make([]*Outputs, m)
	for _, t := range textures {
		own := make([]float64, len(points))
		for i, z := range points {
			// The series ends at the fourth degree, so the fifth is an error.
			d := vec.Norm(z)
			far := d / t.Reach
			own[i] = math.Hypot(math.Hypot(errors[i], t.Noise), d*d*far*far*far)
		}
		o, ok := FitOutputs(points, mat.DenseCopyOf(changes), own, t.Reach)
		if !ok {
			continue
		}
		for j := range m {
			misfit := max(mat.Norm(o.misfits.ColView(j), 2), vec.Tiny)
			if score := max(spare, 0)*math.Log(misfit) + o.logVolume + t.Surprise; score < scores[j] {
				scores[j], chosen[j] = score, o
			}
			if b.doubt == nil {
				b.amplitudes[j] = misfit / math.Sqrt(max(spare, 1))
			}
		}
		if b.fits, o.misfits = append(b.fits, o), nil; b.doubt == nil {
			b.doubt = o.Doubt()
		}
		if spare < 2 {
			break // so few points cannot tell priors apart
		}
	}
	b.fits = slices.DeleteFunc(b.fits, func(o *Outputs) bool { return !slices.Contains(chosen, o) })
	for _, o := range b.fits {
		o.keep(func(j int) bool { return chosen[j] == o })
	}
	return b, !slices.Contains(chosen, nil)
}

func (o *Outputs) keep(wanted func(j int) bool) {
	for _, part := range []*mat.Dense{o.slopes, o.weights} {
		part.Apply(func(_, j int, v float64) float64 {
			if wanted(j) {
				return v
			}
			return 0
		}, part)
	}
}

// AddChange adds the change in the outputs at z to v.
func (b *Blend) AddChange(v, z []float64) {
	for _, o := range b.fits {
		o.AddChange(v, z)
	}
}

// Slopes returns the derivatives of the outputs at z, with a row for each variable.
func (b *Blend) Slopes(z []float64) *mat.Dense {
	sum, part := make([]float64, len(z)*len(b.amplitudes)), make([]float64, len(z)*len(b.amplitudes))
	for _, o := range b.fits {
		o.Slopes(part, z)
		floats.Add(sum, part)
	}
	return mat.NewDense(len(z), len(b.amplitudes), sum)
}

// Curvature returns the Hessian at z of a combination of the outputs.
func (b *Blend) Curvature(combination, z []float64) *mat.Dense {
	h := mat.NewDense(len(z), len(z), nil)
	for _, o := range b.fits {
		far := 1 / (o.reach * o.reach)
		bend := func(t float64) float64 { return 2 + 6*t*far*(1+t*far) } // that of the kernel's series
		for i, point := range o.points {
			weight := floats.Dot(combination, o.weights.RawRowView(i))
			addOuter(h, weight*bend(floats.Dot(point, z)), point, point)
			for j, v := range point {
				h.RawRowView(j)[j] += weight * separable * bend(v*z[j]) * v * v
			}
		}
	}
	return h
}

// Doubt is the covariance of each output's slopes, in units of its amplitude.
func (b *Blend) Doubt() *mat.Dense { return b.doubt }

// Amplitudes holds the size of each output's quadratic term at a distance of 1.
func (b *Blend) Amplitudes() []float64 { return b.amplitudes }
