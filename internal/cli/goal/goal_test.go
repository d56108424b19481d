package goal

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

var (
	parameterNames = []string{"a", "b", "c", "w1", "w2", "wall thickness", "k-on"}
	outputNames    = []string{"3dB"}
)

func TestConstraintsAreReadAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]string{
		"gain>=26":                   "gain in [26, +Inf]",
		"  gain  >  26 ":             "gain in [26, +Inf]",
		"26 ≤ gain":                  "gain in [26, +Inf]",
		"gain => +26.":               "gain in [26, +Inf]",
		"bandwidth>=5e6":             "bandwidth in [5e+06, +Inf]",
		"bandwidth>=5_000_000":       "bandwidth in [5e+06, +Inf]",
		"offset <= −1.5D-3":          "offset in [-Inf, -0.0015]",
		"v(out)=.5":                  "v(out) in [0.5, 0.5]",
		"v(p,n)-a==0":                "v(p,n) - a in [0, 0]",
		"@q1[ic]<=1e-3":              "@q1[ic] in [-Inf, 0.001]",
		"1<=x<=2":                    "x in [1, 2]",
		"2 >= x+1 >= -1":             "x in [-2, 1]",
		"phase margin>=60":           "phase margin in [60, +Inf]",
		"60<=phase-margin within .5": "phase-margin in [60, +Inf] within 0.5",
		"1<=gain within 1e-3":        "gain in [1, +Inf] within 0.001",
		"L/D>=12":                    "L/D in [12, +Inf]",
		`"-i(vcc)"<=1`:               "-i(vcc) in [-Inf, 1]",
		"3dB>=1":                     "3dB in [1, +Inf]",
		"rise - fall <= 0":           "rise - fall in [-Inf, 0]",
		"area>=a":                    "area - a in [0, +Inf]",
		"a+b+c==1":                   "linear a + b + c in [1, 1]",
		"2*w1 - w2 <= 0":             "linear 2*w1 - w2 in [-Inf, 0]",
		"w1<=w2":                     "linear w1 - w2 in [-Inf, 0]",
		"w1-w2>=1 within 0":          "linear w1 - w2 in [1, +Inf] within 0",
		"2*(a+b)/4 + a*3 <= c - 1":   "linear 3.5*a + 0.5*b - c in [-Inf, -1]",
		"a<=b<=c":                    "linear a - b in [-Inf, 0]; linear b - c in [-Inf, 0]",
		"wall thickness+k-on>=1":     "linear wall thickness + k-on in [1, +Inf]",
	} {
		g, err := Parse(Flags{SubjectTo: []string{text}}, parameterNames, outputNames)
		var got []string
		for _, c := range g.Constraints {
			line := fmt.Sprintf("%v in [%v, %v]", c.Sum, c.Lower, c.Upper)
			if c.Linear() {
				line = "linear " + line
			}
			if c.Tolerance != nil {
				line += fmt.Sprint(" within ", *c.Tolerance)
			}
			got = append(got, line)
		}
		if err != nil || strings.Join(got, "; ") != want {
			t.Errorf("%q is read as %q (%v), want %q", text, got, err, want)
		}
	}
}

func TestARefusalSaysWhatToWrite(t *testing.T) {
	for text, want := range map[string]string{
		"gain":               "in quotes",
		"":                   "missing",
		"gain>=":             "missing",
		"bandwidth>=5Meg":    "such as 5e6,",
		"bandwidth>=5 MHz":   "such as 5e6,",
		"gain>=26dB":         "such as 26,",
		"ripple<=5%":         `"5%"`,
		"gain>=2,5":          "has a comma",
		"gain>=1, noise<=2":  "once for each",
		"2w1<=w2":            "2*w1",
		"w1*w2<=1":           "have the command print",
		"w1/w2<=1":           "have the command print",
		"w1^2<=1":            "have the command print",
		"abs(w1-w2)<=1":      "have the command print",
		"2<=x<=1":            "no value",
		"1<=x>=2":            "one side twice",
		"a<=a":               "depends on no",
		"1<=2":               "depends on no",
		"gain>=1e999":        "not finite",
		"a/0<=1":             "not finite",
		"gain!=1":            `from "!=1"`,
		"(a+b<=1":            "not closed",
		"gain==26+-1":        "a range",
		"gain>=26 within":    "violation that is allowed",
		"gain>=26 within -1": "violation that is allowed",
	} {
		if _, err := Parse(Flags{SubjectTo: []string{text}}, parameterNames, outputNames); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: the error is %v, want %q", text, err, want)
		}
	}
}

func TestAnAnswerHoldsTheComputedSumsInOrder(t *testing.T) {
	g, err := Parse(Flags{Maximize: "gain - 2*a", SubjectTo: []string{"noise<=1", "a<=b", "gain>=b+1"}}, parameterNames[:2], nil)
	if err != nil {
		t.Fatal(err)
	}
	answer := new(secantv1.Answer)
	g.Complete(answer, []float64{1, 10}, map[string]float64{"gain": 26, "noise": 0.5})
	if answer.GetF() != -24 || !slices.Equal(answer.GetConstraints(), []float64{0.5, 16}) || !slices.Equal(g.Outputs(), []string{"gain", "noise"}) {
		t.Errorf("the answer is %v, from %q", answer, g.Outputs())
	}
	if m := g.Messages(2); m[0].Coefficients != nil || m[0].Lower != nil || !slices.Equal(m[1].GetCoefficients(), []float64{1, -1}) || m[2].GetLower() != 1 {
		t.Errorf("the constraints are %v", m)
	}
}
