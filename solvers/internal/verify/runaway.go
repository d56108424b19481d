package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// looseness is how far f would rise if line j's conjugate changed a variable by its size.
func (x *exam) looseness(j int) float64 {
	_, curvature := x.factor.Along(j)
	extent := x.extent(x.move(x.factor.Conjugate(j)))
	return curvature * extent * extent
}

// sloppy reports whether f hardly fixes the sizes of the variables along a combination of lines.
func (x *exam) sloppy(j int) bool {
	r := x.lines[j]
	return x.factor.Followers(j) > 0 && !r.Cornered() && !x.readings[j].Idle && x.looseness(j) < math.Abs(x.at.F)/float64(max(x.M(), probe.MuchNoisier))
}

// sloppiest returns the weakest such combination as rates of relative change, the largest
// about 1 and leading away from the first start; or nil.
func (x *exam) sloppiest() []float64 {
	weakest := -1
	for j := range x.lines {
		if x.sloppy(j) && (weakest < 0 || x.looseness(j) < x.looseness(weakest)) {
			weakest = j
		}
	}
	if weakest < 0 {
		return nil
	}
	rates := x.move(x.factor.Conjugate(weakest))
	extent, outward := x.extent(rates), 0.0
	for i, v := range x.at.X {
		if rates[i] *= extent * x.Rate(x.at.X, i) / x.UserValue(i, v); math.Abs(rates[i]) < stretch {
			outward += rates[i] * math.Log(x.growth(i))
		} else {
			rates[i] = 0 // it is passing through zero
		}
	}
	floats.Scale(math.Copysign(1, outward), rates)
	return rates
}

// flip tries the far side of infinity. Where some variables run off as others vanish, the
// valley often comes back with the signs of all of them turned.
func (x *exam) flip() error {
	rates, point := x.sloppiest(), slices.Clone(x.at.X)
	if rates == nil {
		return nil
	}
	back := float64(shrink) // far out, rounding hides what the other side gains
	for i, rate := range rates {
		if rate > 0.5 {
			back = max(back, x.growth(i)/runaway)
		}
	}
	for i, rate := range rates {
		if math.Abs(rate) > 0.5 {
			if x.Logarithmic(i) {
				return nil
			}
			point[i] *= -math.Pow(back, -math.Round(2*rate)/2)
		}
	}
	if len(x.Outside(point)) > 0 {
		return nil
	}
	_, err := x.descendFrom(point, min(x.factor.Rank(), len(x.lines)-1), x.at.F, true)
	return err
}

// noteRunaways names the variables that have grown vast while f settled.
func (x *exam) noteRunaways() {
	var running []int
	rates := x.sloppiest()
	for _, r := range x.readings {
		if i := r.Axis; r.Direction == nil && x.growth(i) > runaway && (r.Idle || vec.Entry(rates, i) > 0.5) {
			running = append(running, i)
		}
	}
	if len(running) > 0 {
		x.Note("%s ran away while f settled, so the minimum may lie at infinity; give bounds, or simplify the model", x.NameAll(running))
	}
}

// growth is how many times its first size the caller's variable has become.
func (x *exam) growth(i int) float64 {
	if x.Logarithmic(i) {
		return math.Exp(x.at.X[i] - x.origin[i])
	}
	return math.Abs(x.at.X[i]) / x.firstSizes[i]
}
