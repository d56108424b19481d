package constrained

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
)

// mostRestarts is how many other starts are tried before the constraints are said to be infeasible.
const mostRestarts = 2

// patience is the points, for each variable and one more, that a fit of the violations may spend
// without a clear gain. On a plateau it may take as long as it needs.
const patience = 10

// makeFeasible moves the centre to a feasible point beside it. If there is none, it has
// the search resume elsewhere, or ends it.
func (s *search) makeFeasible(slopes *mat.Dense) error {
	p, err := s.restore(s.centre, slopes)
	if err != nil {
		return err
	}
	if s.Excess(p.Constraints) > 0 && s.noises == nil {
		if err := s.measureNoise(); err != nil {
			return err
		}
		s.gauge(slopes)
	}
	far := s.distance(p.X) > max(nearby, 3*s.review.interval)
	switch feasible := s.Excess(p.Constraints) == 0; {
	case feasible && !far:
		return s.settle(p, slopes)
	case feasible:
		return s.resumeFeasible(p)
	case s.Infeasibility() == 0:
		return s.resumeFeasible(s.best())
	case s.review.rescalings < mostRescalings && s.widenSlight(slopes):
		return s.rescaled()
	}
	return s.lessenViolation(slopes)
}

// resumeFeasible raises the penalty, so that the search does not go back to the infeasible centre.
func (s *search) resumeFeasible(p *point) error {
	if eased := s.violation(s.centre.Constraints) - s.violation(p.Constraints); eased > 0 {
		s.leastPrice = max(s.leastPrice, penaltyOverRise*(p.F-s.centre.F)/eased)
		s.penalty = max(s.penalty, s.leastPrice)
	}
	return s.resume(p)
}

// violations answers with those of a point, each over its size.
func (s *search) violations(p *point) eval.Answer {
	if p == nil {
		return eval.Answer{Failure: errBlocked}
	}
	residuals := make([]float64, len(s.sizes))
	for k, c := range s.Limits() {
		residuals[k] = c.Violation(p.Constraints[k]) / cmp.Or(s.Gauge(k).Size, s.size(k))
	}
	return eval.Answer{Residuals: residuals}
}

// lessenViolation fits the constraints alone, along the linear ones that stand in the way.
func (s *search) lessenViolation(slopes *mat.Dense) error {
	p := s.linearise(make([]float64, s.N()), s.centre.outputs, slopes, nil, s.linearFaces(s.centre.X))
	clear(p.gradient)
	for k, v := range s.violations(s.centre).Residuals {
		floats.AddScaled(p.gradient, v*s.size(k)/cmp.Or(s.Gauge(k).Size, s.size(k)), p.faces[k].Normal)
		p.faces[k].Low, p.faces[k].High = math.Inf(-1), math.Inf(1)
	}
	sides, multipliers, _ := s.sides(p)
	for k, f := range p.faces {
		if multipliers[k] == 0 && f.Low != f.High {
			sides[k] = 0
		}
	}
	c, before := s.chartOf(p, sides, multipliers), s.violation(s.centre.Constraints)
	c.horizon = horizon
	mark, markedAt, responds := s.Infeasibility(), s.Evaluations(), s.responds(slopes)
	blocked, eased := 0, func() bool { return len(s.Linear()) > 0 && s.violation(s.Best().Constraints) < (1-closeShare)*before }
	inner := s.nest(s.Holding(s.centre.X, c.basic), eval.Terms{Residuals: true}, probe.Hints{}, s.violations(s.centre), func(places [][]float64) (answers []eval.Answer, err error) {
		if s.Infeasibility() < (1-closeShare)*mark {
			mark, markedAt = s.Infeasibility(), s.Evaluations()
		}
		if s.Infeasibility() == 0 || (blocked >= mostBlocked && eased()) || (responds && s.Evaluations()-markedAt > patience*(s.N()+1)) {
			return nil, errLeft
		}
		for k, user := range places {
			if places[k] = c.lift(user); !c.allows(places[k]) {
				blocked++
			}
		}
		points, err := c.visit(places, nil)
		for _, p := range points {
			answers = append(answers, s.violations(p))
		}
		return answers, err
	})
	_ = c.conclude(inner, s.methods.Fit, true, 0) // only the points matter, and the job's own end
	s.findGrains()
	s.gauge(slopes)
	switch best, r := s.best(), &s.review; {
	case s.interrupted != nil:
		return s.interrupted
	case s.Infeasibility() == 0 || (eased() && r.fruitless < mostFruitless):
		return s.resumeFeasible(best)
	case r.restarts == mostRestarts:
		return s.infeasible()
	}
	return s.restart()
}

// restart begins again some way from the start, since a least violation may be a local one.
func (s *search) restart() error {
	s.review = review{strictness: 1, restarts: s.review.restarts + 1, sawInfeasible: true, leastViolation: s.best()}
	s.Restarted()
	clear(s.evening)
	x := s.StartPoint()
	s.GenericLine(x, s.review.restarts).Place(x, x, 2*float64(s.review.restarts))
	return cmp.Or(s.open(x), errResume)
}

// settle makes a feasible point nearby the centre. The search resumes if the tolerances
// that suit that point find it infeasible after all.
func (s *search) settle(p *point, slopes *mat.Dense) error {
	if p.derivatives == nil && s.distance(p.X) <= leastInterval {
		p.derivatives = s.centre.derivatives
	}
	s.centre = p
	if s.gauge(slopes); s.Excess(p.Constraints) > 0 {
		return s.resume(p)
	}
	return nil
}

func (s *search) infeasible() error {
	return eval.Ended(eval.Infeasible, "infeasible: no point was found that meets the constraints; at the least violation, %s; relax a limit or a bound, or try another start", s.Faults())
}

// responds reports whether the slopes of every broken constraint are large enough to matter.
func (s *search) responds(slopes *mat.Dense) bool {
	for k, c := range s.Limits() {
		slope := max(mat.Norm(slopes.ColView(s.own()+k), 2)/s.radius, s.relief(func(p *point) float64 { return p.Constraints[k] }))
		if slope < closeShare*math.Abs(c.Violation(s.centre.Constraints[k])) {
			return false
		}
	}
	return true
}
