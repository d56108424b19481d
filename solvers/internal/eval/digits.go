package eval

import (
	"bytes"
	"math"
	"strconv"
)

// Digits notices values that were printed to a few digits, or held in float32.
type Digits struct {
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

// NewDigits has seen no value yet.
func NewDigits() Digits { return Digits{lastPlace: math.MaxInt, single: true} }

// Observe takes in a value.
func (d *Digits) Observe(f float64) {
	if f == 0 || f == d.last || (d.digits >= fullDigits && !d.single) {
		return
	}
	d.distinct++
	d.last = f
	d.single = d.single && float64(float32(f)) == f

	var buffer [32]byte
	mantissa, power, _ := bytes.Cut(strconv.AppendFloat(buffer[:0], math.Abs(f), 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(power))
	digits := max(1, len(mantissa)-1)
	d.digits, d.lastPlace = max(d.digits, digits), min(d.lastPlace, exponent-digits+1)
}

// Spacing is the gap between the values that can be seen near f, or 0.
func (d *Digits) Spacing(f float64) float64 {
	switch {
	case d.distinct < roundingEvidence:
		return 0
	case d.single && d.digits > 9:
		return 0x1p-23 * math.Abs(f)
	case d.digits < fullDigits:
		leading := math.Floor(math.Log10(math.Abs(f)))
		return math.Pow(10, max(leading-float64(d.digits-1), float64(d.lastPlace)))
	}
	return 0
}
