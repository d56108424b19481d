package solvers

import "gonum.org/v1/gonum/floats"

const defaultMemory = 10

// lbfgs is limited-memory BFGS. For large n its time goes in moving memory, so it
// runs the two loops on inner products and not on vectors. That leaves two passes
// over the pairs, made in blocks so that only the pairs leave the cache.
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

// blockLength floats of a few vectors fit in the first-level cache.
const blockLength = 1024

func newLBFGS(r *run) descent {
	h := history{limit: valueOr(r.settings.Options.Memory, defaultMemory)}
	if r.bounded() {
		return descent{metric: &boundedLBFGS{history: h, run: r, gamma: 1, work: make([]float64, r.n)}, rules: looseRules}
	}
	return descent{metric: &lbfgs{history: h}, rules: looseRules}
}

func solveLBFGS(r *run) error { return newLBFGS(r).solve(r) }

func (l *lbfgs) reset() { l.keepLast(0) }

func (l *lbfgs) update(m *move) {
	if sy := floats.Dot(m.s, m.y); usableCurvature(sy) {
		l.push(m, sy)
		l.pending = true
	}
}

func (l *lbfgs) direction(p []float64, at *sample) {
	if len(l.pairs) == 0 {
		floats.ScaleTo(p, -1, at.g)
		return
	}
	l.measure(at.g)
	gamma := l.weigh()
	for from := 0; from < len(p); from += blockLength {
		to := min(from+blockLength, len(p))
		block := floats.ScaleTo(p[from:to], -gamma, at.g[from:to])
		for j := range l.pairs {
			q := &l.pairs[j]
			floats.AddScaled(block, gamma*q.weight, q.y[from:to])
			floats.AddScaled(block, -q.along, q.s[from:to])
		}
	}
}

// measure takes the products with g. Since y is a difference of gradients, the
// products with a new y are differences of these and the last ones.
func (l *lbfgs) measure(g []float64) {
	last := len(l.pairs) - 1
	newest := &l.pairs[last]
	if l.pending {
		newest.ys = append(newest.ys[:0], newest.sy)
		newest.yy = append(newest.yy[:0], floats.Dot(newest.y, newest.y))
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
		for j := range l.pairs {
			q := &l.pairs[j]
			q.sg += floats.Dot(q.s[from:to], g[from:to])
			q.yg += floats.Dot(q.y[from:to], g[from:to])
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
