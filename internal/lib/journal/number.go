package journal

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/secant-opt/secant/internal/lib/number"
)

// Float is a float64 whose every value, NaN and -0 included, survives JSON.
type Float float64

// Floats is a list of such numbers.
type Floats []float64

// At returns f[i], or absent if the list is shorter.
func (f Floats) At(i int, absent float64) float64 {
	if i < len(f) {
		return f[i]
	}
	return absent
}

// Finite reports whether every number is.
func (f Floats) Finite() bool {
	for _, value := range f {
		if !number.Finite(value) {
			return false
		}
	}
	return true
}

// Time returns t in seconds since 1970, to the microsecond.
func Time(t time.Time) Float { return Float(t.UnixMicro()) / 1e6 }

// MarshalJSON implements [encoding/json.Marshaler].
func (f Float) MarshalJSON() ([]byte, error) { return appendFloat(nil, float64(f)), nil }

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (f *Float) UnmarshalJSON(text []byte) error {
	value, err := parseFloat(text)
	*f = Float(value)
	return err
}

// MarshalJSON implements [encoding/json.Marshaler].
func (f Floats) MarshalJSON() ([]byte, error) {
	const usualWidth = 20
	text := append(make([]byte, 0, 2+usualWidth*len(f)), '[')
	for i, value := range f {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendFloat(text, value)
	}
	return append(text, ']'), nil
}

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (f *Floats) UnmarshalJSON(text []byte) error {
	*f = nil
	items, isList := bytes.CutPrefix(text, []byte("["))
	if !isList {
		return fmt.Errorf("%.40s is not a list", text)
	}
	items = bytes.TrimSpace(bytes.TrimSuffix(items, []byte("]")))
	if len(items) == 0 {
		return nil
	}
	comma := []byte(",")
	*f = make(Floats, 0, bytes.Count(items, comma)+1)
	for item := range bytes.SplitSeq(items, comma) {
		value, err := parseFloat(bytes.TrimSpace(item))
		if err != nil {
			return err
		}
		*f = append(*f, value)
	}
	return nil
}

func appendFloat(text []byte, value float64) []byte {
	switch {
	case math.IsNaN(value):
		return append(text, `"NaN"`...)
	case math.IsInf(value, 1):
		return append(text, `"Infinity"`...)
	case math.IsInf(value, -1):
		return append(text, `"-Infinity"`...)
	}
	from := len(text)
	format := byte('g')
	if size := math.Abs(value); size >= 1 && size < 1e16 {
		format = 'f' // times read better without an exponent
	}
	text = strconv.AppendFloat(text, value, format, -1, 64)
	if !bytes.ContainsAny(text[from:], ".e") {
		text = append(text, ".0"...) // other languages read "-0" as an integer
	}
	return text
}

func parseFloat(text []byte) (float64, error) {
	switch string(text) {
	case `"NaN"`:
		return math.NaN(), nil
	case `"Infinity"`:
		return math.Inf(1), nil
	case `"-Infinity"`:
		return math.Inf(-1), nil
	}
	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return 0, fmt.Errorf("%.40s is not a number", text)
	}
	return value, nil
}
