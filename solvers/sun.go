package solvers

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

// sun runs OCSSR1 and NGOCSSR1, which differ only in how they get ĝ = Cᵀg. They
// stand apart from descend because their search uses values alone.
type sun struct {
	*run
	factor         *sunFactor
	derivativeFree bool
	at, to, spare  *sample
	// hat is ĝ at the iterate, and next the same at the accepted point.
	hat, next []float64
	direction []float64
	intervals []float64
}

func solveNGOCSSR1(r *run) error {
	r.strategy = "central differences along conjugate directions"
	return newSun(r, true).solve()
}

func solveOCSSR1(r *run) error { return newSun(r, false).solve() }

func newSun(r *run, derivativeFree bool) *sun {
	s := &sun{
		run: r, factor: newSunFactor(r.n), derivativeFree: derivativeFree,
		to: newSample(r.n), spare: newSample(r.n),
		hat: make([]float64, r.n), next: make([]float64, r.n),
		direction: make([]float64, r.n), intervals: make([]float64, r.n),
	}
	r.inverseHessian = s.factor.columns.gram
	return s
}

func (s *sun) solve() (err error) {
	if s.at, err = s.start(!s.derivativeFree); err != nil {
		return err
	}
	for {
		now, err := s.descend()
		if err != nil {
			return err
		}
		readings, err := s.conclude(s.at, now)
		if err != nil {
			return err
		}
		s.restart(readings)
	}
}

// descend iterates until a tolerance seems to hold or no step lowers f.
func (s *sun) descend() (standing, error) {
	if err := s.measure(s.at, s.hat); err != nil {
		return standing{}, err
	}
	for decrease, idle := math.Inf(1), 0; ; {
		s.factor.columns.mulTransposed(s.direction, -1, s.hat)
		now := s.standing(decrease)
		if idle >= mostIdle || s.toleranceMet(s.at, now) != "" {
			return now, nil
		}
		if err := s.mayIterate(); err != nil {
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
		decrease = s.at.f - s.to.f
		if idle++; decrease > significant*s.noise.at(s.at.f) {
			idle = 0
		}
		s.at, s.to, s.hat, s.next = s.to, s.at, s.next, s.hat
		if !s.derivativeFree && s.sharpen(s.to, s.at) {
			if err := s.measure(s.at, s.hat); err != nil {
				return now, err
			}
		}
		if err := s.iterated(); err != nil {
			return now, err
		}
	}
}

func (s *sun) standing(decrease float64) standing {
	now := standing{decrease: max(decrease, floats.Dot(s.hat, s.hat)/2), ownTolerance: 1e-5}
	if isFinite(decrease) {
		now.step = s.direction
	}
	if s.derivativeFree {
		s.factor.gradient(s.at.g, s.hat)
	}
	now.weigh(s.run, s.at.x, s.at.g, nil)
	return now
}

// restart forgets the curvature, but for what the readings show on the axes.
func (s *sun) restart(readings []reading) {
	s.factor.reset()
	for _, p := range readings {
		if p.direction == nil && p.bend() > significant*s.noise.at(s.at.f) {
			s.factor.scaleAxis(p.axis, p.unit/math.Sqrt(p.curvature))
		}
	}
}

// measure sets hat to ĝ at a point.
func (s *sun) measure(at *sample, hat []float64) error {
	if !s.derivativeFree {
		err := s.needGradient(at)
		s.factor.columns.mul(hat, 1, at.g)
		return err
	}
	s.chooseIntervals(at)
	values, err := s.evaluate(batch{
		size: 2 * s.n,
		place: func(k int, x []float64) {
			floats.AddScaledTo(x, at.x, float64(1-2*(k%2))*s.intervals[k/2], s.factor.columns.row(k/2))
		},
	})
	if err != nil {
		return err
	}
	for j, h := range s.intervals {
		hat[j], _ = parabola([2]float64{h, -h}, [2]float64{values[2*j] - at.f, values[2*j+1] - at.f})
	}
	return nil
}

// chooseIntervals gives each column the step that moves x by 10⁻⁸·max(1, ‖x‖∞),
// or by the surveyed intervals once those exist. The paper's (4.2) multiplies by
// ‖cⱼ‖ where it must divide.
func (s *sun) chooseIntervals(at *sample) {
	length := valueOr(s.settings.Options.DifferenceStep, 1e-8) * max(1, floats.Norm(at.x, math.Inf(1)))
	widths, relative := s.spare.x, s.spare.g
	for i := range widths {
		widths[i] = max(cmp.Or(entry(s.differences.surveyed, i), length), 20*s.finest(at.x, i))
	}
	for j := range s.intervals {
		s.intervals[j] = 1 / norm(floats.DivTo(relative, s.factor.columns.row(j), widths))
	}
}

// search halves α from 1 until f falls enough. It leaves the point in to, and
// returns α or 0.
func (s *sun) search() (float64, error) {
	promise := floats.Dot(s.hat, s.hat)
	c1 := valueOr(s.settings.Options.SufficientDecrease, defaultSufficientDecrease)
	alpha := 1.0
	for trials := 0; ; trials++ {
		if hopeful := alpha*promise > s.noise.at(s.at.f) && trials < 2*mostTrials && isFinite(promise); !hopeful {
			return 0, nil
		}
		moved, err := s.try(s.to, alpha)
		if err != nil || !moved {
			return 0, err
		}
		if s.to.f < s.at.f && s.to.f <= s.at.f-c1*alpha*promise {
			break
		}
		alpha /= 2
	}
	if alpha < 1 {
		return alpha, nil
	}
	return s.refine(promise)
}

// refine improves on a step of 1, since a value costs far less than a gradient.
// It doubles α while the fall is better than a quadratic's, and then tries the
// minimum of the parabola, if that is neither close to α nor beyond 2α.
func (s *sun) refine(promise float64) (alpha float64, err error) {
	alpha = 1
	share := func() float64 { return (s.at.f - s.to.f) / (alpha * promise) }
	improves := func(step float64) bool {
		if _, err = s.try(s.spare, step); err != nil || s.spare.f >= s.to.f {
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
func (s *sun) try(trial *sample, alpha float64) (moved bool, err error) {
	floats.AddScaledTo(trial.x, s.at.x, alpha, s.direction)
	if s.admit(trial.x); floats.Equal(trial.x, s.at.x) {
		trial.f = s.at.f
		return false, nil
	}
	return true, s.evaluateSamples(!s.derivativeFree, trial)
}
