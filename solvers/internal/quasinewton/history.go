package quasinewton

import "gonum.org/v1/gonum/floats"

// pair is a step s and the change y in the gradient over it.
type pair struct {
	s, y []float64
	// sy is sᵀy. weight is scratch for the two loops.
	sy, weight float64
	products
}

// history holds the latest pairs of a limited-memory method, oldest first.
type history struct {
	pairs []pair
	limit int
}

// push takes the vectors of m, and gives it those of a forgotten pair.
func (h *history) push(m *move) {
	if len(h.pairs) == h.limit {
		h.keepLast(h.limit - 1)
	}
	count := len(h.pairs)
	if count == cap(h.pairs) {
		h.pairs = append(h.pairs, pair{})
	}
	h.pairs = h.pairs[:count+1]
	p := &h.pairs[count]
	if p.s == nil {
		p.s, p.y = make([]float64, len(m.s)), make([]float64, len(m.s))
	}
	p.s, m.s = m.s, p.s
	p.y, m.y = m.y, p.y
	p.sy = m.sy
}

// keepLast forgets the older pairs, whose vectors wait beyond the slice's end.
func (h *history) keepLast(count int) {
	for len(h.pairs) > count {
		oldest, last := h.pairs[0], len(h.pairs)-1
		copy(h.pairs, h.pairs[1:])
		h.pairs[last] = oldest
		h.pairs = h.pairs[:last]
	}
}

// twoLoop multiplies v by the matrix that BFGS makes of γD and the pairs, where
// D is I or holds the squares of the units, as in Nocedal, "Updating Quasi-Newton Matrices with
// Limited Storage". It skips pairs whose sy is 0, and keeps the held components at 0.
func twoLoop(v []float64, pairs []pair, gamma float64, units []float64, held []int) {
	add := func(weight float64, u []float64) {
		floats.AddScaled(v, weight, u)
		zero(v, held)
	}
	zero(v, held)
	for j := len(pairs) - 1; j >= 0; j-- {
		if p := &pairs[j]; p.sy > 0 {
			p.weight = floats.Dot(p.s, v) / p.sy
			add(-p.weight, p.y)
		}
	}
	floats.Scale(gamma, v)
	weighByUnits(v, units)
	for _, p := range pairs {
		if p.sy > 0 {
			add(p.weight-floats.Dot(p.y, v)/p.sy, p.s)
		}
	}
}

func weighByUnits(v, units []float64) {
	for i, unit := range units {
		v[i] *= unit * unit
	}
}

func zero(v []float64, indexes []int) {
	for _, i := range indexes {
		v[i] = 0
	}
}
