package constrained

import (
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/trust"
)

var (
	openingInterval   = tune("open", 0.2)
	firstRadius       = tune("r0", 0.5)
	doubtLimit        = tune("doubt", 1)
	shortStride       = tune("short", 0.15)
	lookDistance      = tune("look", 0.3)
	pointsPerVariable = int(tune("ppv", 7))
	explosive         = tune("explosive", 100)
	steadySize        = tune("ssize", 3)
	normalShare       = tune("normal", 0.8)
	reflection        = tune("reflect", 0.3)
	penaltyMargin     = tune("pmargin", 1.5)
	penaltyOverRise   = tune("prise", 2)
	steadyPenalty     = tune("spen", 4)
	leastPenalty      = tune("lpen", 1e-3)
	marginOverError   = tune("margin", 1)
	marginShare       = tune("mshare", 0.1)
	evenRate          = tune("even", 0.2)
	mostEvening       = tune("meven", 7)
	mostPasses        = int(tune("passes", 5))
	surePush          = tune("sure", 3)
	stencilDistance   = tune("stencil", 0.125)
	widestRadius      = tune("widest", 10)
	balanceGive       = tune("give", 1e-5)
	slowShare         = tune("slow", 1e-6)
	radiusRule        = trust.Rule{Poor: tune("poor", 0.1), Good: tune("good", 0.7), Shrink: tune("shrink", 0.45), Keep: tune("keep", 1), Grow: tune("grow", 2), Excused: tune("exc", 0.8), LeastPoor: tune("lpoor", 0.2), Least: tune("least", 0.5), MostPoor: 1}
	textures          = []model.Texture{{Reach: tune("reach", 4)}, {Reach: tune("reach2", 20), Surprise: tune("s2", 0.5)}, {Reach: 1000, Surprise: tune("s3", 1)}, {Reach: tune("reach2", 20), Noise: tune("noise1", 0.01), Surprise: tune("s4", 2)}, {Reach: 100, Noise: tune("noise2", 1), Surprise: tune("s4", 2)}}
	stretches         = [...]float64{1, 0.35, 2, 4, 0.15, 0.7}
)

const (
	openingPasses                                    = 5
	narrowing, faint, widening, leastWidened         = 0.1, 1e-7, 1e4, 1e-12
	roomier                                          = 0.9
	mostTangents                                     = 8
	keptRounds, usualPoints                          = 4, 160
	farthest, tangentStep                            = 1e6, 1e-3
	mostRetreats, retreatFactor, settledPass         = 5, 0.4, 1e-3
	farFace, radiusSlack, leastDamping, mostDampings = 1.2, 0.03, 1e-8, 24
	calmShare, calmStep, interior                    = 1e-8, 1e-7, 0.9
	idlePerVariable, idleBase, leastRadius           = 4, 16, 1e-11
	refusedFactor, leastStride                       = 0.7, 0.2
)
