package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Bowl is a quadratic model of a negative log-likelihood. Such an f has a natural unit, so
// its steps are chosen in standard errors, whatever the size of f or of the variables. It is
// measured along conjugate lines, where no correlation can magnify an error.
type Bowl struct {
	*probe.Prober
	// Factor is the model at the point last measured. Its variables count the lines' first steps.
	Factor *model.Factor
	lines  []*chord
	// careful spends more points, for a curvature that is good enough to quote.
	careful bool
	// roughness is noise that its own points have shown.
	roughness float64
	// contacts turn f into the Lagrangian, whose curvature is that of f along the active constraints.
	contacts []eval.Contact
}

// NewBowl starts from moves over which f is thought to bend by 1, and which may be conjugate.
func NewBowl(p *probe.Prober, moves [][]float64, conjugate bool) *Bowl {
	b := &Bowl{Prober: p}
	for _, move := range moves {
		c := &chord{unit: slices.Clone(move), narrowing: 1}
		if b.lines = append(b.lines, c); conjugate {
			c.width = vec.Norm(move)
		}
	}
	return b
}

func (b *Bowl) noise() float64 { return max(b.Noise().Cost, b.roughness, leastNoise) }

// Measure builds the model at a point. Unless crossed, it takes lines whose
// curvatures have held to be conjugate still.
func (b *Bowl) Measure(at *eval.Sample, crossed bool) error {
	b.Weigh(at)
	for turn := 1; ; turn++ {
		if err := b.readLines(at); err != nil {
			return err
		}
		k := len(b.lines)
		bends, slopes, limits := make([]float64, k), make([]float64, k), make([]model.Limits, k)
		for j, c := range b.lines {
			bends[j], slopes[j], limits[j] = c.curvature(), c.slope, model.Limits{Floor: b.floor(c), Cornered: c.cornered}
			crossed = crossed || c.cornered || c.drifted()
		}
		if !crossed {
			b.Factor = model.FactorDiagonal(bends, slopes, limits)
			return nil
		}
		hessian, err := b.cross(at, bends)
		if err != nil {
			return err
		}
		if b.Factor = model.FactorHessian(hessian, slopes, limits); !b.turn() || turn == mostTurns {
			return nil
		}
	}
}

// floor is the least curvature along a line that is believed.
func (b *Bowl) floor(c *chord) float64 {
	if !(math.Abs(c.excess*c.bend) < wildExcess*math.Abs(c.bend)+clearBend*b.noise()) {
		return 2 * math.Abs(c.curvature())
	}
	return max(clearBend*b.noise(), roughShare*c.bend)
}

// turn makes the lines conjugate for the next measurement, and reports whether they were so
// far from it that this one is in doubt.
func (b *Bowl) turn() (doubtful bool) {
	least := roughShare
	if b.careful {
		least = carefulShare
	}
	for j, c := range b.lines {
		if _, left := b.Factor.Along(j); !c.cornered && vec.IsFinite(left) {
			doubtful = doubtful || (c.bend > clearBend*b.noise() && math.Abs(left) < least*c.curvature())
			c.unit = b.Move(b.Factor.Conjugate(j))
			floats.Scale(1/math.Sqrt(max(math.Abs(left), b.noise())), c.unit)
			c.width = vec.Norm(c.unit)
		}
	}
	return doubtful
}

// Move returns the change in x that so many steps along each line make.
func (b *Bowl) Move(steps []float64) []float64 {
	move := make([]float64, b.N())
	for j, c := range b.lines {
		floats.AddScaled(move, steps[j], c.step)
	}
	return move
}

// Shape reports whether f clearly curves along every line that no bound holds, and whether
// it curves down, or could not be read, along some.
func (b *Bowl) Shape() (clear, unsound bool) {
	clear = true
	for j, c := range b.lines {
		if _, left := b.Factor.Along(j); b.Factor.Place(j) == b.Factor.Rank() && !b.Factor.Held(j, model.Limits{Cornered: c.cornered}) {
			clear, unsound = false, unsound || !(left >= -b.floor(c))
		}
	}
	return clear, unsound
}

// cross returns the Hessian with a given diagonal. Without gradients a term takes a point at a
// corner of two lines' steps. The opposite corner cancels its third derivatives, or stands in
// if it fails.
func (b *Bowl) cross(at *eval.Sample, bends []float64) ([][]float64, error) {
	hessian := make([][]float64, len(b.lines))
	var pairs [][2]int
	for i, c := range b.lines {
		hessian[i] = make([]float64, len(b.lines))
		hessian[i][i] = bends[i]
		for j, other := range b.lines[:i] {
			term := (c.turnOf(other) + other.turnOf(c)) / 2
			if math.IsNaN(c.bend + other.bend) {
				term = 0
			} else if math.IsNaN(term) {
				pairs = append(pairs, [2]int{i, j})
			}
			hessian[i][j], hessian[j][i] = term, term
		}
	}
	for _, sides := range [...][2]int{{0, 0}, {1, 1}, {0, 1}, {1, 0}} {
		pulls := make([]float64, len(pairs))
		values, err := b.Evaluate(eval.Batch{
			Size: len(pairs),
			Place: func(k int, x []float64) {
				copy(x, at.X)
				for end, j := range pairs[k] {
					floats.AddScaled(x, b.lines[j].reach[sides[end]], b.lines[j].step)
				}
			},
			Record: func(k int, a eval.Answer) { pulls[k] = b.pull(at, a.Constraints) },
		})
		if err != nil {
			return nil, err
		}
		var again [][2]int
		for k, pair := range pairs {
			i, j := pair[0], pair[1]
			c, other := b.lines[i], b.lines[j]
			term, earlier := (values[k]-pulls[k]-at.F-c.rises[sides[0]]-other.rises[sides[1]])/(c.reach[sides[0]]*other.reach[sides[1]]), hessian[i][j]
			if !vec.IsFinite(term) || (b.careful && math.IsNaN(earlier)) {
				again = append(again, pair)
			}
			if vec.IsFinite(term) {
				if !math.IsNaN(earlier) {
					term = (term + earlier) / 2
				}
				hessian[i][j], hessian[j][i] = term, term
			}
		}
		pairs = again
	}
	return hessian, nil
}
