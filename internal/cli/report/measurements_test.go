package report

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/secant-opt/secant/internal/cli/legend"
	"github.com/secant-opt/secant/internal/cli/observed"
	"github.com/secant-opt/secant/internal/lib/journal"
)

// fitted returns the journal and the legend of a fit to a file that ended with these residuals.
func fitted(t *testing.T, file string, columns []string, residuals ...float64) ([]byte, *legend.Legend) {
	data, _, err := observed.Decode([]byte(file), observed.Choice{Columns: columns})
	if err != nil {
		t.Fatal(err)
	}
	start, best := starting(1e-11), gave(1, 1e-14)
	start.Identity, best.Residuals = map[string]string{"--observed": "sha256:0123"}, residuals
	l := &legend.Legend{Identity: start.Identity, Files: map[string]string{"--observed": "lab.csv"}, Observed: data, Log: []bool{true}}
	l.Weighting.Weights = data.Weights
	return written(t, start, gave(9, 1e-11), best, &journal.Result{X: best.X, DegreesOfFreedom: 2}), l
}

func TestTheModelIsDrawnAgainstTheDatasOwnX(t *testing.T) {
	source, l := fitted(t, "U,I,sigma,weight\nV,mA,mA,\n40,7,1,1\n10,1,0.5,1\n20,3,1,1\n30,-999,1,0\n", nil, 1, -1, 0, 1004)
	page := showWith(t, source, l)
	page.says(t, "U (V)", "I (mA)", "χ² 5 reduced χ² 2.5 degrees of freedom 2", "left out 1", "--observed lab.csv", "logarithmic 1e-14 1e-13 1e-12 1e-11")
	if strings.Contains(page.text, "sha256") {
		t.Error("the page shows a digest")
	}
	// The values' axis runs from 0 to 8 and the residuals' from -2 to 2, each with 6% to spare.
	for class, want := range map[string]string{
		"model":    "[M38.6 227.1L252.9 146.8L467.1 93.2L681.4 12.9]",
		"measured": "[M38.6 200.4v0M252.9 146.8v0M681.4 39.6v0 M38.6 123v0M252.9 65v0M681.4 36v0]",
		"bars":     "[M38.6 213.8L38.6 187M252.9 173.6L252.9 120M681.4 66.4L681.4 12.9]",
		"left-out": "[M467.1 240v0]",
	} {
		if got := fmt.Sprint(page.paths[class]); got != want {
			t.Errorf("%s: got %s, want %s", class, got, want)
		}
	}
}

func TestAnotherProblemsLegendIsNotUsed(t *testing.T) {
	source, l := fitted(t, "x,y\n1,2\n2,3", nil, 1, 1)
	l.Identity = map[string]string{"--observed": "sha256:4567"}
	if page := showWith(t, source, l); page.paths["model"] != nil || strings.Contains(page.text, "lab.csv") {
		t.Error(page.text)
	}
}

func TestHeadingsAndNamesStayText(t *testing.T) {
	const text = "</svg><script>x</script>"
	for _, file := range []string{text + "," + text + "!\n1,2\n2,3", "name,value\n" + text + ",2\nb,3"} {
		source, l := fitted(t, file, nil, 1, 1)
		page := showWith(t, source, l)
		if page.says(t, text); page.elements["script"] > 0 {
			t.Error("the page has a script")
		}
	}
}

func TestManyMeasurementsGiveASmallPage(t *testing.T) {
	const rows, series = 20_000, maxSeries + 1
	random, file := rand.New(rand.NewPCG(1, 2)), []byte("x,a,b,c,d,e,f,g,h,i\n")
	var residuals []float64
	for row := range rows {
		file = fmt.Append(file, row/2)
		for range series {
			file, residuals = fmt.Append(file, ",", random.IntN(1000)), append(residuals, random.Float64()-0.5)
		}
		file = append(file, '\n')
	}
	source, l := fitted(t, string(file), strings.Split("abcdefghi", ""), residuals...)
	if page := must(render(bytes.NewReader(source), "run.jsonl", l)); len(page) >= 1e6 || !bytes.Contains(page, []byte("8 of 9")) {
		t.Errorf("the page has %d bytes, or lacks the count", len(page))
	}
}
