package quasinewton

import "gonum.org/v1/gonum/floats"

// symmetric is an n×n matrix that stores its upper triangle by rows. That keeps
// it exactly symmetric, and halves the memory that a pass moves.
type symmetric struct {
	n    int
	data []float64
}

func newSymmetricIdentity(n int) symmetric {
	m := symmetric{n, make([]float64, n*(n+1)/2)}
	m.SetIdentity(1)
	return m
}

// tail is row i from the diagonal on.
func (m symmetric) tail(i int) []float64 { return m.data[i*m.n-i*(i-1)/2:][:m.n-i] }

// SetIdentity sets M = γI.
func (m symmetric) SetIdentity(gamma float64) {
	clear(m.data)
	for i := range m.n {
		m.tail(i)[0] = gamma
	}
}

// Mul sets dst = αMv.
func (m symmetric) Mul(dst []float64, alpha float64, v []float64) {
	clear(dst)
	for i := range m.n {
		tail := m.tail(i)
		dst[i] += alpha * floats.Dot(tail, v[i:])
		floats.AddScaled(dst[i+1:], alpha*v[i], tail[1:])
	}
}

// AddOuter adds αvvᵀ to M.
func (m symmetric) AddOuter(alpha float64, v []float64) {
	for i, vi := range v {
		floats.AddScaled(m.tail(i), alpha*vi, v[i:])
	}
}

// addOuters adds uvᵀ + vuᵀ to M.
func (m symmetric) addOuters(u, v []float64) {
	for i := range m.n {
		floats.AddScaled(m.tail(i), u[i], v[i:])
		floats.AddScaled(m.tail(i), v[i], u[i:])
	}
}
