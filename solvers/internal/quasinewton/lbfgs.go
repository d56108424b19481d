package quasinewton

import (
	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// DefaultMemory is the number of pairs that L-BFGS keeps.
const DefaultMemory = 10

// lbfgs is limited-memory BFGS. For large n its time goes in moving memory, so it
// runs the two loops on inner products and not on vectors. That leaves two passes
// over the pairs. They go in blocks, so that only the pairs come from memory, and
// two pairs at a time, which keeps more reads in flight.
type lbfgs struct {
	history
	// pending says that the newest pair lacks its products with the older ones.
	pending bool
}

// products are a pair's inner products with the gradient, and those of its y with
// the s and y of the pair that is k older, at index k.
type products struct {
	sg, yg float64
	ys, yy []float64
	// along is the weight of s in the direction.
	along float64
}

// blockLength floats fit in the second-level cache. Shorter blocks defeat the
// processor's prefetching.
const blockLength = 1 << 15

func newLBFGS(r *run) descent {
	var m metric = &lbfgs{history: newHistory(r)}
	if r.Bounded() {
		m = newBoundedLBFGS(r)
	}
	return descent{metric: m, rules: looseRules}
}

func newHistory(r *run) history {
	return history{limit: vec.ValueOr(r.options.Memory, DefaultMemory)}
}

func (l *lbfgs) reset() { l.keepLast(0) }

func (l *lbfgs) update(m *move) {
	if usableCurvature(m.sy) {
		l.push(m)
		newest := &l.pairs[len(l.pairs)-1]
		newest.ys, newest.yy = append(newest.ys[:0], m.sy), append(newest.yy[:0], m.yy)
		l.pending = true
	}
}

func (l *lbfgs) direction(p []float64, at *eval.Sample) {
	if len(l.pairs) == 0 {
		floats.ScaleTo(p, -1, at.G)
		return
	}
	l.measure(at.G)
	gamma := l.weigh()
	for from := 0; from < len(p); from += blockLength {
		to := min(from+blockLength, len(p))
		block := floats.ScaleTo(p[from:to], -gamma, at.G[from:to])
		j := len(l.pairs) % 2
		if q := &l.pairs[0]; j == 1 {
			floats.AddScaled(block, gamma*q.weight, q.y[from:to])
			floats.AddScaled(block, -q.along, q.s[from:to])
		}
		for ; j < len(l.pairs); j += 2 {
			addTwoPairs(block, from, gamma, &l.pairs[j], &l.pairs[j+1])
		}
	}
}

// measure takes the products with g. Since y is a difference of gradients, the
// products with a new y are differences of these and the last ones.
func (l *lbfgs) measure(g []float64) {
	last := len(l.pairs) - 1
	newest := &l.pairs[last]
	if l.pending {
		for j := last - 1; j >= 0; j-- {
			newest.ys = append(newest.ys, -l.pairs[j].sg)
			newest.yy = append(newest.yy, -l.pairs[j].yg)
		}
	}
	for j := range l.pairs {
		l.pairs[j].sg, l.pairs[j].yg = 0, 0
	}
	for from := 0; from < len(g); from += blockLength {
		to := min(from+blockLength, len(g))
		j := len(l.pairs) % 2
		if q := &l.pairs[0]; j == 1 {
			q.sg += floats.Dot(q.s[from:to], g[from:to])
			q.yg += floats.Dot(q.y[from:to], g[from:to])
		}
		for ; j < len(l.pairs); j += 2 {
			measureTwoPairs(g[from:to], from, &l.pairs[j], &l.pairs[j+1])
		}
	}
	for j := 0; j < last && l.pending; j++ {
		newest.ys[last-j] += l.pairs[j].sg
		newest.yy[last-j] += l.pairs[j].yg
	}
	l.pending = false
}

// weigh runs the two loops, to give Hg = γ(g − Σ weight·y) + Σ along·s.
func (l *lbfgs) weigh() (gamma float64) {
	pairs := l.pairs
	last := len(pairs) - 1
	gamma = pairs[last].sy / pairs[last].yy[0]
	for j := last; j >= 0; j-- {
		sq := pairs[j].sg
		for k := j + 1; k <= last; k++ {
			sq -= pairs[k].weight * pairs[k].ys[k-j]
		}
		pairs[j].weight = sq / pairs[j].sy
	}
	for j := range pairs {
		yz := pairs[j].yg
		for k := range pairs {
			yz -= pairs[k].weight * pairs[max(j, k)].yy[max(j, k)-min(j, k)]
		}
		yz *= gamma
		for k := range j {
			yz += pairs[k].along * pairs[j].ys[j-k]
		}
		pairs[j].along = pairs[j].weight - yz/pairs[j].sy
	}
	return gamma
}

// measureTwoPairs adds the share of a block of g, which starts at from, to sg and yg.
func measureTwoPairs(g []float64, from int, a, b *pair) {
	as, ay, bs, by := a.s[from:][:len(g)], a.y[from:][:len(g)], b.s[from:][:len(g)], b.y[from:][:len(g)]
	asg, ayg, bsg, byg := a.sg, a.yg, b.sg, b.yg
	for i, v := range g {
		asg += as[i] * v
		ayg += ay[i] * v
		bsg += bs[i] * v
		byg += by[i] * v
	}
	a.sg, a.yg, b.sg, b.yg = asg, ayg, bsg, byg
}

// addTwoPairs adds their terms of −Hg to a block of p, which starts at from.
func addTwoPairs(p []float64, from int, gamma float64, a, b *pair) {
	as, ay, bs, by := a.s[from:][:len(p)], a.y[from:][:len(p)], b.s[from:][:len(p)], b.y[from:][:len(p)]
	aWeight, aAlong, bWeight, bAlong := gamma*a.weight, a.along, gamma*b.weight, b.along
	for i := range p {
		p[i] += (aWeight*ay[i] - aAlong*as[i]) + (bWeight*by[i] - bAlong*bs[i])
	}
}
