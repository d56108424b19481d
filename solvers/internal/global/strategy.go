package global

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// strategy is a normal distribution that moves and turns towards the best of its draws. Its
// rates are those of Hansen, "The CMA Evolution Strategy: A Tutorial".
type strategy struct {
	mean  []float64
	sigma float64
	// The covariance is sigma² times shape, whose principal axes are the rows of axes.
	shape, axes *mat.Dense
	lengths     []float64
	// sigmaPath and shapePath accumulate the mean's moves.
	sigmaPath, shapePath []float64
	generations          int
}

func newStrategy(mean []float64, sigma float64) *strategy {
	n := len(mean)
	return &strategy{
		mean: mean, sigma: sigma, shape: trust.Identity(n), axes: trust.Identity(n), lengths: vec.Fill(make([]float64, n), 1),
		sigmaPath: make([]float64, n), shapePath: make([]float64, n),
	}
}

// widest is the largest standard deviation.
func (e *strategy) widest() float64 { return e.sigma * floats.Max(e.lengths) }

// at returns the point that lies z standard deviations along the axes.
func (e *strategy) at(z []float64) []float64 {
	u := trust.Mul(e.axes.T(), floats.MulTo(make([]float64, len(z)), z, e.lengths))
	return floats.AddScaledTo(u, e.mean, e.sigma, u)
}

// standardize is the inverse of at.
func (e *strategy) standardize(u []float64) []float64 {
	z := trust.Mul(e.axes, floats.SubTo(make([]float64, len(u)), u, e.mean))
	for k, length := range e.lengths {
		z[k] /= e.sigma * length
	}
	return z
}

func (e *strategy) draw(random *rand.Rand) []float64 {
	z := make([]float64, len(e.mean))
	for k := range z {
		z[k] = random.NormFloat64()
	}
	return e.at(z)
}

// recombination returns the weights of a generation's points, the best first, and their
// effective number. The better half's add up to 1, and the rest's to -1.
func recombination(size int) (weights []float64, effective float64) {
	var positive, negative, squares float64
	for k := range size {
		w := math.Log(float64(size+1) / 2 / float64(k+1))
		weights, positive, negative = append(weights, w), positive+max(w, 0), negative-min(w, 0)
	}
	for k, w := range weights {
		if weights[k] = w / negative; w > 0 {
			weights[k] = w / positive
			squares += weights[k] * weights[k]
		}
	}
	return weights, 1 / squares
}

// learn takes in a generation, the best first.
func (e *strategy) learn(ranked []*point) {
	n := float64(len(e.mean))
	weights, mu := recombination(len(ranked))
	sigmaRate, pathRate := (mu+2)/(n+mu+5), (4+mu/n)/(n+4+2*mu/n)
	damping := 1 + 2*max(0, math.Sqrt((mu-1)/(n+1))-1) + sigmaRate
	pathWeight := 2 / ((n+1.3)*(n+1.3) + mu)
	drawWeight := min(1-pathWeight, 2*(mu-1.75+1/mu)/((n+2)*(n+2)+mu))
	repulsion := min(1+pathWeight/drawWeight, (1-pathWeight-drawWeight)/(n*drawWeight))

	e.shape.Scale(1-pathWeight-drawWeight*(1-repulsion), e.shape)
	move, standardMove := make([]float64, len(e.mean)), make([]float64, len(e.mean))
	for k, p := range ranked {
		// A point that was not drawn, but moved or put in, may be improbably far out.
		z := e.standardize(p.u)
		floats.Scale(min(1, (math.Sqrt(n)+2*n/(n+2))/vec.Norm(z)), z)
		y, w := trust.Mul(e.axes.T(), floats.MulTo(make([]float64, len(z)), z, e.lengths)), weights[k]
		if w > 0 {
			floats.AddScaled(move, w, y)
			floats.AddScaled(standardMove, w, z)
		} else {
			w *= repulsion * n / max(floats.Dot(z, z), vec.Epsilon)
		}
		e.stretch(drawWeight*w, y)
	}
	floats.AddScaled(e.mean, e.sigma, move)
	accumulate(e.sigmaPath, sigmaRate, mu, trust.Mul(e.axes.T(), standardMove))
	e.generations++
	straightness := vec.Norm(e.sigmaPath) / (math.Sqrt(n) * (1 - 1/(4*n) + 1/(21*n*n)))
	if straightness/math.Sqrt(1-math.Pow(1-sigmaRate, float64(2*e.generations))) >= 1.4+2/(n+1) {
		clear(move) // sigma is growing fast, and the shape need not
	}
	accumulate(e.shapePath, pathRate, mu, move)
	e.stretch(pathWeight, e.shapePath)
	e.sigma *= math.Exp(min(1, sigmaRate/damping*(straightness-1)))

	e.lengths, e.axes = trust.Eigen(e.shape)
	least := max(vec.Epsilon*floats.Max(e.lengths), vec.Tiny)
	for k, variance := range e.lengths {
		e.lengths[k] = math.Sqrt(max(variance, least))
	}
}

func (e *strategy) stretch(weight float64, y []float64) {
	for i, v := range y {
		floats.AddScaled(e.shape.RawRowView(i), weight*v, y)
	}
}

func accumulate(path []float64, rate, mu float64, move []float64) {
	floats.Scale(1-rate, path)
	floats.AddScaled(path, math.Sqrt(rate*(2-rate)*mu), move)
}
