// Package polytope finds the nearest point that meets linear constraints.
package polytope

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Face requires Low ≤ Normal·z ≤ High. Either limit may be infinite.
type Face struct {
	Normal    []float64
	Low, High float64
	// Give makes the face soft: breaking it by that much costs as much as a move of 1.
	Give float64
}

// Violation is how far a value lies above High, or, with a minus sign, below Low.
func Violation(value, low, high float64) float64 { return max(value-high, 0) + min(value-low, 0) }

const (
	// rounding is the share of a sum's terms that is put down to arithmetic.
	rounding = 4 * vec.Epsilon
	// parallel is the sine of the angle below which a normal depends on others, and
	// reconciled is the share of its terms by which such a face may be missed.
	parallel, reconciled = 1e-11, 1e-9
)

// MostContacts bounds the soft faces that a projection in n variables heeds, and with them its cost.
func MostContacts(n int) int { return 4*n + 64 }

// Project returns the nearest point within the faces, and the multiples of their normals
// that add up to the move there. If the faces contradict each other it reports false, and
// those with a multiplier are to blame. This is the dual method of Goldfarb and Idnani, "A
// numerically stable dual method for solving strictly convex quadratic programs".
func Project(point []float64, faces []Face) (z, multipliers []float64, ok bool) {
	p := &projection{faces: faces, n: len(point), origin: point, z: slices.Clone(point), slots: make([]int, len(faces)), settled: make([]bool, len(faces))}
	norms := make([]float64, len(faces))
	for j, f := range faces {
		if norms[j] = math.Hypot(vec.Norm(f.Normal), f.Give); f.Give > 0 {
			p.slots[j], p.z = len(p.z), append(p.z, 0)
		}
	}
	ok = true
	for steps := 0; ok; steps++ {
		worst, distance := -1, 0.0
		for j := range faces {
			if v := math.Abs(p.violation(j)); !p.settled[j] && v > distance*norms[j] && v > rounding*p.terms(j) {
				worst, distance = j, v/norms[j]
			}
		}
		if worst >= 0 && faces[worst].Give > 0 && len(p.contacts) >= MostContacts(p.n) {
			p.settled[worst] = true
			continue
		}
		if worst < 0 {
			break
		}
		ok = p.enforce(worst) && steps < 10*(len(faces)+p.n)
	}
	multipliers = make([]float64, len(faces))
	for _, c := range p.contacts {
		multipliers[c.face] = c.inward * c.push
	}
	return p.z[:p.n:p.n], multipliers, ok && vec.AllFinite(p.z)
}

// projection is the method's state. Each soft face has a variable of its own, at its slot in z.
type projection struct {
	faces     []Face
	n         int
	origin, z []float64
	slots     []int
	// settled marks the faces that are touched, or follow from those that are.
	settled  []bool
	contacts []contact
	// basis is orthonormal, and spans the contacts' normals in order.
	basis [][]float64
}

// contact is a face that z touches. column holds its inward normal in the basis.
type contact struct {
	face         int
	inward, push float64
	column       []float64
}

func (p *projection) violation(j int) float64 {
	f := &p.faces[j]
	return Violation(floats.Dot(f.Normal, p.z[:p.n])+f.Give*p.z[p.slots[j]], f.Low, f.High)
}

// terms is the size of what was added up to reach a face's value.
func (p *projection) terms(j int) (sum float64) {
	for i, a := range p.faces[j].Normal {
		sum += math.Abs(a) * (math.Abs(p.z[i]) + math.Abs(p.origin[i]))
	}
	return sum
}

// enforce moves onto a face, and lets go of the contacts that no longer push.
func (p *projection) enforce(j int) bool {
	f, gap := &p.faces[j], math.Abs(p.violation(j))
	c := contact{face: j, inward: -math.Copysign(1, p.violation(j))}
	normal := make([]float64, len(p.z))
	floats.ScaleTo(normal[:p.n], c.inward, f.Normal)
	normal[p.slots[j]] += c.inward * f.Give
	for {
		var rest []float64
		c.column, rest = vec.Split(normal, p.basis)
		length, shares := vec.Norm(rest), p.shares(c.column)
		full := gap / length / length
		if length <= parallel*vec.Norm(normal) {
			if full = math.Inf(1); c.push == 0 && gap <= reconciled*vec.Norm(normal)*(vec.Norm(p.z)+vec.Norm(p.origin)) {
				p.settled[j] = true
				return true
			}
		}
		t, released := full, -1
		for k, held := range p.contacts {
			if face := &p.faces[held.face]; face.Low != face.High && shares[k] > 0 && held.push < t*shares[k] {
				t, released = held.push/shares[k], k
			}
		}
		if !vec.IsFinite(t) {
			p.blame(c, shares)
			return false
		}
		for k := range p.contacts {
			p.contacts[k].push -= t * shares[k]
		}
		if c.push += t; vec.IsFinite(full) {
			floats.AddScaled(p.z, t, rest)
			gap = max(0, gap-t*length*length)
		}
		if released < 0 {
			c.column, p.settled[j] = append(c.column, length), true
			p.contacts, p.basis = append(p.contacts, c), append(p.basis, floats.ScaleTo(rest, 1/length, rest))
			return true
		}
		p.release(released)
	}
}

// shares turns coordinates in the basis into multiples of the contacts' normals.
func (p *projection) shares(coordinates []float64) []float64 {
	shares := slices.Clone(coordinates)
	for k, c := range slices.Backward(p.contacts) {
		shares[k] /= c.column[k]
		floats.AddScaled(shares[:k], -shares[k], c.column[:k])
	}
	return shares
}

// release drops a contact, and rotates the basis to suit the rest.
func (p *projection) release(k int) {
	p.contacts = slices.Delete(p.contacts, k, k+1)
	clear(p.settled)
	for i := range p.contacts {
		if p.settled[p.contacts[i].face] = true; i < k {
			continue
		}
		column := p.contacts[i].column
		r := math.Hypot(column[i], column[i+1])
		cos, sin := column[i]/r, column[i+1]/r
		for _, c := range p.contacts[i:] {
			c.column[i], c.column[i+1] = cos*c.column[i]+sin*c.column[i+1], cos*c.column[i+1]-sin*c.column[i]
		}
		p.contacts[i].column = column[:i+1]
		blas64.Implementation().Drot(len(p.z), p.basis[i], 1, p.basis[i+1], 1, cos, sin)
	}
	p.basis = p.basis[:len(p.contacts)]
}

// blame leaves a push on just the contacts that stand against a face.
func (p *projection) blame(c contact, shares []float64) {
	for k := range p.contacts {
		if p.contacts[k].push = 0; math.Abs(shares[k])*vec.Norm(p.contacts[k].column) > reconciled*vec.Norm(c.column) {
			p.contacts[k].push = 1
		}
	}
	c.push = 1
	p.contacts = append(p.contacts, c)
}
