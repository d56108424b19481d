package probe

import (
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// noise is what is known of the error in f. There are three sources: the caller's
// word, the digits of the values seen, and a measurement.
type noise struct {
	// given says that absolute and relative came from the caller and describe f.
	given              bool
	absolute, relative float64
	// measured was found where the value was measuredAt.
	measured, measuredAt float64
	// steady says that it has been seen not to shrink with |f|.
	steady bool
	search *eval.Search
}

// at estimates the standard deviation of the error in a value near f. A
// measurement is taken to shrink with |f|: if it does not, progress soon stops
// and it is made again, whereas too high an estimate would end a run early.
func (n *noise) at(f float64) float64 {
	size := math.Abs(f)
	measured := n.measured
	if size < math.Abs(n.measuredAt) && !n.steady {
		measured *= size / math.Abs(n.measuredAt)
	}
	return max(n.absolute+n.relative*size, measured, n.search.Spacing(f)/math.Sqrt(12), vec.Epsilon*size, 1e-300)
}

// record takes in a measurement made where the value is f. One rests on few points,
// so it is pooled with the last if they can be of the same noise.
func (n *noise) record(measured, f float64) {
	if expected := n.at(f); n.measured > 0 && measured > n.measured/10 && measured < 10*n.measured {
		n.steady = n.steady || measured > 10*expected
		if n.steady || expected > n.measured/2 {
			measured = math.Hypot(measured, n.measured) / math.Sqrt2
		}
	} else {
		n.steady = false
	}
	n.measured, n.measuredAt = measured, f
}
