package number

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var spellings = map[string]float64{
	"2.5D+03": 2500, "2.5-100": 2.5e-100, " +.25E+1": 2.5, "2.5\r\n": 2.5, "-0.1234+101": -0.1234e101,
	"1.d0": 1, "1q-2": 0.01, "007": 7, "1e999": math.Inf(1), "-Infinity": math.Inf(-1), "+inf": math.Inf(1),
}

var refusals = map[string]string{
	"******": "Fortran", "1.5abc": "not a number", "2,5": "comma", "1,234.5": "comma", "1.234,5": "comma", "2,5E-3": "comma",
	"": "not a number", "0x10": "not a number", "1_000": "not a number", "2024-100": "not a number", "1.5-2": "not a number",
	"1e": "not a number", ".": "not a number", "1 2": "not a number", "1.#INF": "not a number", "٣": "not a number",
}

func TestParseReadsWhatSimulatorsPrint(t *testing.T) {
	for text, want := range spellings {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("Parse(%q) = %v, %v, want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"NaN", "-nan", "-nan(ind)"} {
		if got, err := Parse(text); !math.IsNaN(got) || err != nil {
			t.Errorf("Parse(%q) = %v, %v, want NaN", text, got, err)
		}
	}
}

func TestParseNeverReadsAPrefix(t *testing.T) {
	for text, want := range refusals {
		if got, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q) = %v, %v, want an error with %q", text, got, err, want)
		}
	}
}

func TestParseList(t *testing.T) {
	for _, text := range []string{"1.5 -2 3", "1.5,-2,3", "1.5, -2, 3,", "[1.5, -2, 3]", "1.5;-2;3", "\t1.5 , -2 , 3D0\r"} {
		if got, err := ParseList(text); err != nil || !slices.Equal(got, []float64{1.5, -2, 3}) {
			t.Errorf("ParseList(%q) = %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "[]", "2,5 3,5", "2,5;3,5", "1,234.5", "1,234,567", "1.5,,2.5", "[1. ... 3.]", "1.5-2.5"} {
		if got, err := ParseList(text); err == nil {
			t.Errorf("ParseList(%q) = %v, want an error", text, got)
		}
	}
}

func TestFormatAlwaysHasAPoint(t *testing.T) {
	for value, want := range map[float64]string{0: "0.0", 25: "25.0", -0.1: "-0.1", 1e-7: "1.0e-07", 1.5e300: "1.5e+300", 1e6: "1000000.0"} {
		if got := Format(value); got != want {
			t.Errorf("Format(%v) = %q, want %q", value, got, want)
		}
	}
}

func TestWithinKeepsTheMostDigits(t *testing.T) {
	for _, c := range []struct {
		value float64
		width int
		want  string
	}{
		{math.Pi, 6, "3.1416"}, {-math.Pi, 6, "-3.142"}, {9.99999, 5, "10.00"}, {12345.6, 6, "12346."},
		{math.Pi * 1e-9, 10, "3.14159E-9"}, {math.Pi * 1e12, 8, "3.142E12"}, {0.5, 10, "0.5"}, {-1e-100, 5, ""},
	} {
		if got, fits := Within(c.value, c.width); got != c.want || fits != (c.want != "") {
			t.Errorf("Within(%v, %d) = %q, %v, want %q", c.value, c.width, got, fits, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	for text := range refusals {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		value, err := Parse(text)
		list, listErr := ParseList(text)
		standard, standardErr := strconv.ParseFloat(text, 64)
		if standardErr == nil && !strings.ContainsAny(text, "xX_") && (err != nil || standard != value && !math.IsNaN(standard)) {
			t.Fatalf("read %v, %v where strconv reads %v", value, err, standard)
		}
		if err != nil || math.IsNaN(value) {
			return
		}
		if listErr != nil || !slices.Equal(list, []float64{value}) {
			t.Fatalf("%v alone, but %v, %v as a list", value, list, listErr)
		}
		if prefix, err := Parse(text + "z"); err == nil {
			t.Fatalf("read the prefix %v", prefix)
		}
	})
}

func FuzzFormat(f *testing.F) {
	f.Add(math.Pi, uint8(8), 0.3)
	f.Add(-9.9999e-10, uint8(10), 0.01)
	f.Add(1e5, uint8(6), 0.99999)
	f.Fuzz(func(t *testing.T, value float64, columns uint8, fraction float64) {
		if !Finite(value) {
			return
		}
		if back, err := Parse(Format(value)); err != nil || math.Float64bits(back) != math.Float64bits(value) {
			t.Fatalf("%q reads back as %v, %v", Format(value), back, err)
		}
		width := int(columns % 16)
		step, fits := Spacing(value, width)
		if !fits || math.Abs(value) < 1e-290 || math.Abs(value) > 1e290 || !(fraction > 0 && fraction <= 1) {
			return
		}
		multiple := math.Trunc(fraction*value/step) * step
		text, fits := Within(multiple, width)
		back, err := Parse(text)
		if !fits || err != nil || len(text) > width || !strings.Contains(text, ".") || math.Abs(back-multiple) > 1e-15*math.Abs(multiple) {
			t.Fatalf("%v, a multiple of %v, is %q in %d columns", multiple, step, text, width)
		}
	})
}
