package quasinewton

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// sun runs OCSSR1 and NGOCSSR1, which differ only in how they get ĝ = Cᵀg. They
// stand apart from descend because their search uses values alone.
type sun struct {
	*run
	factor         *sunFactor
	derivativeFree bool
	at, to, spare  *eval.Sample
	// hat is ĝ at the iterate, and next the same at the accepted point.
	hat, next []float64
	direction []float64
	intervals []float64
}

func newSun(r *run, derivativeFree bool) *sun {
	s := &sun{
		run: r, factor: newSunFactor(r.N()), derivativeFree: derivativeFree,
		to: eval.NewSample(r.N()), spare: eval.NewSample(r.N()),
		hat: make([]float64, r.N()), next: make([]float64, r.N()),
		direction: make([]float64, r.N()), intervals: make([]float64, r.N()),
	}
	if derivativeFree {
		r.Describe("central differences along conjugate directions")
	}
	return s
}

func (s *sun) solve() (err error) {
	if s.at, err = s.Begin(!s.derivativeFree); err != nil {
		return err
	}
	for j, unit := range s.CurvatureUnits() {
		s.factor.scaleAxis(j, unit)
	}
	now, err := s.descend()
	if err != nil {
		return err
	}
	return s.Conclude(s.at, now)
}

// descend iterates until a tolerance seems to hold or no step lowers f.
func (s *sun) descend() (verify.Standing, error) {
	if err := s.measure(s.at, s.hat); err != nil {
		return verify.Standing{}, err
	}
	for decrease, idle := math.Inf(1), 0; ; {
		s.factor.columns.MulTransposed(s.direction, -1, s.hat)
		now := s.standing(decrease)
		if idle >= mostIdle || s.Calm(s.at, now) {
			return now, nil
		}
		if err := s.MayIterate(); err != nil {
			return now, err
		}
		alpha, err := s.search()
		if err != nil || alpha == 0 {
			return now, err
		}
		if err := s.measure(s.to, s.next); err != nil {
			return now, err
		}
		s.factor.update(alpha, s.hat, s.next)
		decrease = s.at.F - s.to.F
		if idle++; decrease > probe.Significant*s.NoiseAt(s.at.F) {
			idle = 0
		}
		s.at, s.to, s.hat, s.next = s.to, s.at, s.next, s.hat
		if !s.derivativeFree && s.Sharpen(s.to, s.at) {
			if err := s.measure(s.at, s.hat); err != nil {
				return now, err
			}
		}
		if err := s.Iterated(); err != nil {
			return now, err
		}
	}
}

func (s *sun) standing(decrease float64) verify.Standing {
	now := verify.Standing{Decrease: max(decrease, floats.Dot(s.hat, s.hat)/2), OwnTolerance: 1e-5}
	if vec.IsFinite(decrease) {
		now.Step = s.direction
	}
	if s.derivativeFree {
		s.factor.gradient(s.at.G, s.hat)
	}
	now.Weigh(s.Examiner, s.at.X, s.at.G)
	return now
}

// measure sets hat to ĝ at a point.
func (s *sun) measure(at *eval.Sample, hat []float64) error {
	if !s.derivativeFree {
		err := s.NeedGradient(at)
		s.factor.columns.Mul(hat, 1, at.G)
		return err
	}
	s.chooseIntervals(at)
	values, err := s.Evaluate(eval.Batch{
		Size: 2 * s.N(),
		Place: func(k int, x []float64) {
			floats.AddScaledTo(x, at.X, float64(1-2*(k%2))*s.intervals[k/2], s.factor.columns.Row(k/2))
		},
	})
	if err != nil {
		return err
	}
	for j, h := range s.intervals {
		hat[j], _ = probe.Parabola([2]float64{h, -h}, [2]float64{values[2*j] - at.F, values[2*j+1] - at.F})
	}
	return nil
}

// chooseIntervals gives each column the step that moves x by 10⁻⁸·max(1, ‖x‖∞),
// or by the chosen intervals once those exist. The paper's (4.2) multiplies by
// ‖cⱼ‖ where it must divide.
func (s *sun) chooseIntervals(at *eval.Sample) {
	length := vec.ValueOr(s.options.DifferenceStep, 1e-8) * max(1, floats.Norm(at.X, math.Inf(1)))
	widths, relative := s.spare.X, s.spare.G
	for i := range widths {
		widths[i] = max(cmp.Or(s.ChosenInterval(i), length), 20*s.Finest(at.X, i))
	}
	for j := range s.intervals {
		s.intervals[j] = 1 / vec.Norm(floats.DivTo(relative, s.factor.columns.Row(j), widths))
	}
}

// search halves α from 1 until f falls enough. It leaves the point in to, and
// returns α or 0.
func (s *sun) search() (float64, error) {
	promise := floats.Dot(s.hat, s.hat)
	c1 := vec.ValueOr(s.options.SufficientDecrease, DefaultSufficientDecrease)
	longest := s.LogShare(s.direction)
	alpha := min(1, longest)
	for trials := 0; ; trials++ {
		if hopeful := alpha*promise > s.NoiseAt(s.at.F) && trials < 2*mostTrials && vec.IsFinite(promise); !hopeful {
			return 0, nil
		}
		moved, err := s.try(s.to, alpha)
		if err != nil || !moved {
			return 0, err
		}
		if s.to.F < s.at.F && s.to.F <= s.at.F-c1*alpha*promise {
			break
		}
		alpha /= 2
	}
	if alpha < 1 || longest < 2 {
		return alpha, nil
	}
	return s.refine(promise)
}

// refine improves on a step of 1, since a value costs far less than a gradient.
// It doubles α while the decrease is better than a quadratic's, and then tries the
// minimum of the parabola, if that is neither close to α nor beyond 2α.
func (s *sun) refine(promise float64) (alpha float64, err error) {
	alpha = 1
	share := func() float64 { return (s.at.F - s.to.F) / (alpha * promise) }
	improves := func(step float64) bool {
		if _, err = s.try(s.spare, step); err != nil || s.spare.F >= s.to.F {
			return false
		}
		s.to, s.spare, alpha = s.spare, s.to, step
		return true
	}
	for range mostTrials {
		if share() <= 0.6 || !improves(2*alpha) {
			break
		}
	}
	if ratio := 1 / (2 * (1 - share())); err == nil && ratio > 0 && ratio < 2 && math.Abs(ratio-1) > 0.2 {
		improves(ratio * alpha)
	}
	return alpha, err
}

// try evaluates the point at step α, unless that is the iterate itself.
func (s *sun) try(trial *eval.Sample, alpha float64) (moved bool, err error) {
	floats.AddScaledTo(trial.X, s.at.X, alpha, s.direction)
	if s.Admit(trial.X); floats.Equal(trial.X, s.at.X) {
		trial.F = s.at.F
		return false, nil
	}
	return true, s.EvaluateSamples(!s.derivativeFree, trial)
}
