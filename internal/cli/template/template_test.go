package template

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/secant-opt/secant/internal/cli/parameters"
)

var (
	names = []string{"a", "heat rate", "$(b):c", "é"}
	point = []float64{math.Pi, -2, 1e-7, 4}
)

const untouched = "$HOME %s `x` {a} {{print $1}} {{1,2},{3,4}} {{}} {{a {{!$x}} caf\xe9\r\n\\n"

var renderings = map[string]string{
	"{{a}} {{ heat rate }} {{$(b):c}}":     "3.141592653589793 -2.0 1.0e-07",
	"{{a:6}}{{heat rate:6}}{{a:8.2}}|":     "3.1416  -2.0    3.14|",
	`{"k":{"v":{{é}}}} {{{e` + "\u0301}}}": `{"k":{"v":4.0}} {4.0}`,
	"{{!a}} {{!other}}":                    "{{a}} {{other}}",
	"\ufeff{{é:3.0}}\r\n":                  "\ufeff 4.\r\n",
	"\xff\xfe{\x00{\x00\xe9\x00}\x00}\x00": "\xff\xfe4\x00.\x000\x00",
	untouched:                              untouched,
}

func TestRender(t *testing.T) {
	for source, want := range renderings {
		parsed, err := Parse([]byte(source), names)
		if err != nil {
			t.Fatalf("%q: %v", source, err)
		}
		if got, err := parsed.Render(point); string(got) != want || err != nil {
			t.Errorf("%q became %q, %v, want %q", source, got, err, want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for source, want := range map[string]string{
		"title\n{{b}}":  `line 2: no parameter is named "b": the names are a, heat rate`,
		"{{A:10}}":      `no parameter is named "A"`,
		"{{Heat Rate}}": `no parameter is named "Heat Rate"`,
		"{{heat rat}}":  `no parameter is named "heat rat"`,
		"{{a:%10.4f}}":  "not a layout",
		"{{a:4.4}}":     "not a layout",
		"{{a:}}":        "not a layout",
		"\xff\xfe{":     "damaged",
	} {
		if _, err := Parse([]byte(source), names); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", source, err, want)
		}
	}
}

func TestAValueNeverSpillsOutOfItsColumns(t *testing.T) {
	parsed, _ := Parse([]byte("{{a:6.3}}"), names)
	if got, err := parsed.Render([]float64{-10}); err == nil || !strings.Contains(err.Error(), "a = -10 does not fit in 6 columns") {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestResolve(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		source                   string
		start, lower, upper      float64
		step, newLower, newUpper float64
		refusal                  string
	}{
		{"{{a}}", 1, 0.123, inf, 0, 0.123, inf, ""},
		{"{{a}} {{a:8.4}} {{a:6.2}}", 1, 0.123, 1.999, 0.01, 0.13, 1.99, ""},
		{"{{a:8.1}}", 1, 0.3, 1.1, 0.1, 0.3, 1.1, ""},
		{"{{a:8}}", 2, -inf, inf, 1e-4, -inf, inf, ""},
		{"{{a:8}}", 2, 0, 5, 1e-6, 0, 5, ""},
		{"{{a:8}}", 2, 0, 1e30, 1e-5, 0, 1e30, ""},
		{"{{a:10}}", 2e-9, 0, inf, 1e-13, 0, inf, ""},
		{"{{a:10}}", 0, 0, 5e-9, 1e-14, 0, 5e-9, ""},
		{"{{a:8.1}}", 0.12, 0.11, 0.19, 0, 0, 0, "none lies between"},
		{"{{a:5.2}}", 100, 0, inf, 0, 0, 0, "does not fit"},
		{"{{a:3}}", 5, -inf, inf, 0, 0, 0, "too few"},
	} {
		parsed, _ := Parse([]byte(c.source), names)
		all := []parameters.Parameter{{Name: "a", Start: c.start, Lower: c.lower, Upper: c.upper}}
		steps, err := Resolve(all, parsed.Fields())
		if c.refusal != "" {
			if err == nil || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("%v: got %v", c, err)
			}
		} else if err != nil || steps[0] != c.step || all[0].Lower != c.newLower || all[0].Upper != c.newUpper {
			t.Errorf("%v: got %v, %v, %v", c, steps, all, err)
		}
	}
}

func FuzzTemplate(f *testing.F) {
	for source := range renderings {
		f.Add([]byte(source), 1.5)
	}
	f.Fuzz(func(t *testing.T, source []byte, value float64) {
		parsed, err := Parse(source, names)
		if err != nil || value-value != 0 {
			return
		}
		all := make([]parameters.Parameter, len(names))
		for i := range all {
			all[i] = parameters.Parameter{Start: value, Lower: min(value, 0), Upper: math.Inf(1)}
		}
		if steps, err := Resolve(all, parsed.Fields()); err == nil {
			for i, p := range all {
				if !(steps[i] >= 0) || !(p.Lower >= min(value, 0)) || !(p.Start >= p.Lower) {
					t.Fatalf("resolved to %v, %v", steps[i], p)
				}
			}
		}
		got, err := parsed.Render([]float64{value, value, value, value})
		if len(parsed.Fields()) == 0 && !bytes.Contains(source, []byte("!")) && (err != nil || !bytes.Equal(got, source)) {
			t.Fatalf("text with no placeholder became %q, %v", got, err)
		}
		for _, field := range parsed.Fields() {
			if text, err := field.format(value); err == nil && field.width > 0 && len(text) != field.width {
				t.Fatalf("%q is not %d columns wide", text, field.width)
			}
		}
	})
}
