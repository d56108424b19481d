package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Slab requires Low ≤ Normalᵀz ≤ High. Normal has length 1, and Low ≤ 0 ≤ High.
type Slab struct {
	Normal    []float64
	Low, High float64
}

// Contact says that a point lies on a face of the slab with this index. Inward is
// 1 on its low face and −1 on its high face.
type Contact struct {
	Slab   int
	Inward float64
}

// Minimize returns a minimum of q within a radius and the slabs. It is an
// active-set method that starts from 0.
func Minimize(q Quadratic, radius float64, slabs []Slab) []float64 {
	n := len(q.G)
	z := make([]float64, n)
	contacts := slices.DeleteFunc(Near(slabs, 0), func(c Contact) bool {
		return c.Inward*floats.Dot(slabs[c.Slab].Normal, q.G) < 0
	})
	for range 3*len(slabs) + 1 {
		along, away := Directions(n, slabs, contacts)
		goal, mu := q.onFace(z, radius, along)
		if contact, blocked := advance(z, goal, slabs, contacts); blocked {
			contacts = append(contacts, contact)
			continue
		}
		slope := q.slope(z)
		floats.AddScaled(slope, mu, z)
		release, steepest := -1, -1e-10*floats.Norm(slope, 2)
		for k, d := range away {
			if s := floats.Dot(slope, d); s < steepest {
				release, steepest = k, s
			}
		}
		if release < 0 {
			break
		}
		contacts = slices.Delete(contacts, release, release+1)
	}
	return z
}

// Near lists the faces within a distance of 0, one at most for each slab.
func Near(slabs []Slab, distance float64) []Contact {
	var contacts []Contact
	for k, s := range slabs {
		if min(-s.Low, s.High) <= distance {
			contacts = append(contacts, Contact{k, math.Copysign(1, s.High+s.Low)})
		}
	}
	return contacts
}

// Directions returns an orthonormal basis, as rows, of the moves that keep all the
// contacts, or nil if there are none; and for each contact, the unit move that
// leaves it alone, at right angles to that basis.
func Directions(n int, slabs []Slab, contacts []Contact) (along *mat.Dense, away [][]float64) {
	k := len(contacts)
	if k == 0 {
		return Identity(n), nil
	}
	normals := mat.NewDense(n, k, nil)
	for j, c := range contacts {
		normals.SetCol(j, floats.ScaleTo(make([]float64, n), c.Inward, slabs[c.Slab].Normal))
	}
	var qr mat.QR
	var q, duals mat.Dense
	qr.Factorize(normals)
	qr.QTo(&q)
	if k < n {
		along = mat.DenseCopyOf(q.Slice(0, n, k, n).T())
	}
	// Nearly parallel normals are reported, but still give usable directions.
	_ = qr.SolveTo(&duals, true, Identity(k))
	for j := range k {
		d := mat.Col(nil, j, &duals)
		floats.Scale(1/max(floats.Norm(d, 2), math.SmallestNonzeroFloat64), d)
		away = append(away, d)
	}
	return along, away
}

// Identity returns the n×n identity.
func Identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// onFace minimises q within a radius, moving from z only along the given rows.
func (q Quadratic) onFace(z []float64, radius float64, along *mat.Dense) (goal []float64, mu float64) {
	if along == nil {
		return z, 0
	}
	if free, n := along.Dims(); free == n {
		return q.inBall(radius)
	}
	foot := floats.SubTo(make([]float64, len(z)), z, Mul(along.T(), Mul(along, z)))
	room := radius*radius - floats.Dot(foot, foot)
	if room <= 1e-12*radius*radius {
		return z, 0
	}
	y, mu := Quadratic{Mul(along, q.slope(foot)), Restrict(q.H, along)}.inBall(math.Sqrt(room))
	floats.Add(foot, Mul(along.T(), y))
	return foot, mu
}

// advance moves z towards goal, as far as the first face in the way.
func advance(z, goal []float64, slabs []Slab, held []Contact) (first Contact, blocked bool) {
	move := floats.SubTo(make([]float64, len(z)), goal, z)
	share := 1.0
	for k, s := range slabs {
		rate := floats.Dot(s.Normal, move)
		if rate == 0 || slices.ContainsFunc(held, func(c Contact) bool { return c.Slab == k }) {
			continue
		}
		face := s.High
		if rate < 0 {
			face = s.Low
		}
		if t := (face - floats.Dot(s.Normal, z)) / rate; t < share {
			share, first, blocked = max(t, 0), Contact{k, -math.Copysign(1, rate)}, true
		}
	}
	floats.AddScaled(z, share, move)
	return first, blocked
}

// Shorten returns as much of the step t·z as stays within the slabs. A face that z
// runs along, within rounding, does not stop it.
func Shorten(z []float64, t float64, slabs []Slab) []float64 {
	share, grazing := 1.0, 1e-8*math.Abs(t)*floats.Norm(z, 2)
	for _, s := range slabs {
		if rate := t * floats.Dot(s.Normal, z); math.Abs(rate) > grazing {
			share = min(share, max(s.Low/rate, s.High/rate))
		}
	}
	return floats.ScaleTo(make([]float64, len(z)), share*t, z)
}
