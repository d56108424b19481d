package constrained

import (
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/trust"
)

// The opening. Lengths are in units, which begin as the variables' sizes.
const (
	// So long a first step is proof against noise, and sees the shape at the scale of the first region.
	openingInterval, firstRadius, openingPasses = 0.2, 0.5, 5
	// A step that fails on both sides shrinks by narrowing. One that changes no output by faint of
	// itself grows by widening, to leastWidened or more.
	narrowing, faint, widening, leastWidened = 0.1, 1e-7, 1e4, 1e-12
	// roomier is the share of one side's room below which the other is taken.
	roomier = 0.9
)

// The model.
const (
	// It takes so many points for each variable and one more, and the last keptRounds at least,
	// but usualPoints at most unless n is large.
	pointsPerVariable, keptRounds, usualPoints = 7, 4, 160
	// Points beyond farthest radii carry no weight, and could overflow.
	farthest = 1e6
	// An output that changes explosive times as fast as usual has exploded.
	explosive = 100
	// The last mostTangents points keep their derivatives, which stand for points tangentStep of their distance away.
	mostTangents, tangentStep = 8, 1e-3
	// A constrained value's size is revised once it is off by the factor steadySize.
	steadySize = 3
)

// textures are the priors that an output may choose: from one that is far from a quadratic to one
// that is exactly so, and then noisy ones. Their reaches are in radii.
var textures = []model.Texture{
	{Reach: 4}, {Reach: 20, Surprise: 0.5}, {Reach: 1000, Surprise: 1},
	{Reach: 20, Noise: 0.01, Surprise: 2}, {Reach: 100, Noise: 1, Surprise: 2},
}

// The step.
const (
	// normalShare of the radius may go to meeting the constraints, which leaves f some of the rest.
	normalShare = 0.8
	// A negative curvature becomes reflection times its size, since most are the model's own errors.
	reflection = 0.3
	// A step takes mostPasses linearisations, or until one moves it by less than settledPass of itself.
	mostPasses, settledPass = 5, 1e-3
	// If the model expects no gain of it, the radius shrinks by retreatFactor, mostRetreats times at most.
	mostRetreats, retreatFactor = 5, 0.4
	// A step towards the constraints heeds two for each variable, and mostUrgent more.
	mostUrgent = 40
	// A face beyond farFace radii is out of reach.
	farFace = 1.2
	// A step's length may miss the radius by radiusSlack of it. The damping that sets it is tried
	// mostDampings times, from leastDamping of the slopes' size.
	radiusSlack, mostDampings, leastDamping = 0.03, 24, 1e-8
	// balanceGive is the angle below which two normals share their multiplier.
	balanceGive = 1e-5
)

// The merit.
const (
	// The penalty is penaltyMargin times the multipliers, penaltyOverRise times what a step towards
	// the constraints costs, and leastPenalty of the slope. It falls once it is steadyPenalty times that.
	penaltyMargin, penaltyOverRise, leastPenalty, steadyPenalty = 1.5, 2, 1e-3, 4
	// marginShare of a step's gain may be spent on staying inside the inequalities.
	marginShare = 0.1
)

// Steps and looks.
const (
	// interior is the share of a radius within which a step is the model's own minimum.
	interior = 0.9
	// Slopes whose doubt passes doubtLimit may be to blame for a poor step, or one below shortStride.
	doubtLimit, shortStride = 2, 0.15
	// A pressure of surePush times its doubt is believed.
	surePush = 3
	// lookDistance is that of a lone look, and stencilDistance that of a round's, for a step of at least leastStride.
	lookDistance, stencilDistance, leastStride = 0.3, 0.125, 0.2
	// A round has at most widestRound points for each variable and one more.
	widestRound = 3
	// refusedFactor shrinks a step after a point has failed. It hardly does, since most failures pass.
	refusedFactor = 0.7
	// The radius stays between these numbers of units.
	leastRadius, widestRadius = 1e-11, 10
)

var radiusRule = trust.Rule{Poor: 0.1, Good: 0.7, Shrink: 0.45, Keep: 1, Grow: 2, Excused: 0.8, LeastPoor: 0.2, Least: 0.5, MostPoor: 1}

// stretches are the lengths, relative to the model's step, that spare workers try.
var stretches = [...]float64{1, 0.35, 2, 4, 0.15, 0.7}

// Stopping.
const (
	// The centre is examined once a step would gain less than calmShare of |f|, or is below calmStep units.
	calmShare, calmStep = 1e-8, 1e-7
	// Once f has all but vanished, a step below vanishedStep of each variable will do: at a flat minimum they shrink slowly.
	vanishedStep = 1e-4
	// collapse is the share of its radius to which poor steps may shrink the region.
	collapse = 1e-4
	// The search is stuck after idlePerVariable points for each variable, and idleBase more, that
	// gain less than slowShare of f.
	idlePerVariable, idleBase, slowShare = 4, 16, 1e-5
)
