package solvers

import (
	"bytes"
	"math"
	"strconv"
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
	steady   bool
	rounding rounding
}

func newNoise(p Problem) noise {
	n := noise{rounding: newRounding()}
	if !p.Supplies.residuals() {
		n.given = p.Noise != nil || p.RelativeNoise != nil
		n.absolute, n.relative = valueOr(p.Noise, 0), valueOr(p.RelativeNoise, 0)
	}
	return n
}

func (n *noise) observe(f float64) { n.rounding.observe(f) }

// at estimates the standard deviation of the error in a value near f. A
// measurement is taken to shrink with |f|: if it does not, progress soon stops
// and it is made again, whereas too high an estimate would end a run early.
func (n *noise) at(f float64) float64 {
	size := math.Abs(f)
	measured := n.measured
	if size < math.Abs(n.measuredAt) && !n.steady {
		measured *= size / math.Abs(n.measuredAt)
	}
	return max(n.absolute+n.relative*size, measured, n.rounding.spacing(f)/math.Sqrt(12), epsilon*size, 1e-300)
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

// rounding notices values that were printed to a few digits, or held in float32.
type rounding struct {
	// distinct counts changes of value. A few round numbers prove nothing.
	distinct int
	last     float64
	// digits is the most significant digits that a value has needed, and lastPlace
	// the lowest power of ten.
	digits, lastPlace int
	single            bool
}

const (
	roundingEvidence = 4
	fullDigits       = 15
)

func newRounding() rounding { return rounding{lastPlace: math.MaxInt, single: true} }

func (r *rounding) observe(f float64) {
	if f == 0 || f == r.last || (r.digits >= fullDigits && !r.single) {
		return
	}
	r.distinct++
	r.last = f
	r.single = r.single && float64(float32(f)) == f

	var buffer [32]byte
	mantissa, power, _ := bytes.Cut(strconv.AppendFloat(buffer[:0], math.Abs(f), 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(power))
	digits := max(1, len(mantissa)-1)
	r.digits, r.lastPlace = max(r.digits, digits), min(r.lastPlace, exponent-digits+1)
}

// spacing is the gap between the values that can be seen near f, or 0.
func (r *rounding) spacing(f float64) float64 {
	switch {
	case r.distinct < roundingEvidence:
		return 0
	case r.single && r.digits > 9:
		return 0x1p-23 * math.Abs(f)
	case r.digits < fullDigits:
		leading := math.Floor(math.Log10(math.Abs(f)))
		return math.Pow(10, max(leading-float64(r.digits-1), float64(r.lastPlace)))
	}
	return 0
}
