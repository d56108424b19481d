package report

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/secant-opt/secant/internal/cli/legend"
	"github.com/secant-opt/secant/internal/lib/journal"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// written returns the journal of a call with these records.
func written(t testing.TB, start *journal.Start, records ...journal.Record) []byte {
	path := filepath.Join(t.TempDir(), "run.jsonl")
	w := must(journal.Open(path, start, nil))
	for _, record := range records {
		must(w.Append(record))
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return must(os.ReadFile(path))
}

func starting(x0 ...float64) *journal.Start {
	return &journal.Start{Problem: journal.Problem{X0: x0, Method: "auto", Supplies: "value"}, Parallelism: 1, Workers: 1}
}

func gave(f float64, x ...float64) *journal.Evaluation {
	return &journal.Evaluation{ID: 1, Round: 1, X: x, F: new(journal.Float(f))}
}

func failed(reason string, x ...float64) *journal.Evaluation {
	return &journal.Evaluation{ID: 1, Round: 1, X: x, Failure: &reason}
}

// shown is a page as a browser parses it.
type shown struct {
	text     string
	elements map[string]int
	// paths holds the charts' paths by class.
	paths map[string][]string
}

func show(t testing.TB, source []byte) shown {
	t.Helper()
	return showWith(t, source, nil)
}

func showWith(t testing.TB, source []byte, l *legend.Legend) shown {
	t.Helper()
	page, err := render(bytes.NewReader(source), "run.jsonl", l)
	if err != nil {
		t.Fatal(err)
	}
	s := shown{elements: map[string]int{}, paths: map[string][]string{}}
	var text []string
	for node := range must(html.Parse(bytes.NewReader(page))).Descendants() {
		switch {
		case node.Type == html.ElementNode:
			if s.elements[node.Data]++; node.Data == "path" {
				s.paths[node.Attr[0].Val] = append(s.paths[node.Attr[0].Val], node.Attr[1].Val)
			}
		case node.Type == html.TextNode && node.Parent.Data != "style":
			text = append(text, strings.Fields(node.Data)...)
		}
		for _, a := range node.Attr {
			if a.Key == "src" || a.Key == "href" || strings.Contains(a.Val, "NaN") || strings.Contains(a.Val, "Inf") || strings.Contains(a.Val, "Zgotmpl") {
				t.Errorf("<%s> has %s=%.200q", node.Data, a.Key, a.Val)
			}
		}
	}
	s.text = strings.Join(text, " ")
	return s
}

func (s shown) says(t *testing.T, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(s.text, part) {
			t.Errorf("the page does not say %q: %s", part, s.text)
		}
	}
}

func sample() []byte { return must(os.ReadFile("../../../testdata/journals/v1.jsonl")) }

func TestTheVersion1Sample(t *testing.T) {
	page := show(t, sample())
	page.says(t, "evaluation limit", "best f 4.09732 evaluations 60 failed 3", "a -1.0177378824330108 -1.2",
		"A fresh start after 30 evaluations", `1 no. 12 failed point: mesh "Ω" did not converge`, "f was NaN", "f was +Inf",
		"calls 3", "tag sample")
	if got := page.elements["svg"] / 2; got != 5 {
		t.Errorf("got %d charts, want two of progress, two paths and the workers", got)
	}
}

func TestARunningJobAtEveryStage(t *testing.T) {
	lines := bytes.SplitAfter(sample(), []byte("\n"))
	for whole := 1; whole < len(lines)-1; whole++ {
		page := show(t, append(bytes.Join(lines[:whole], nil), lines[whole][:20]...))
		if finished := bytes.Contains(lines[whole-1], []byte(`"result"`)); finished == strings.Contains(page.text, "not finished") {
			t.Errorf("after %d lines: %s", whole, page.text)
		}
	}
}

func TestFailuresAreGroupedAndThoseTriedAgainAreNotCounted(t *testing.T) {
	show(t, written(t, starting(1), gave(1, 1), failed("no mesh", 2),
		failed("step 7 diverged in /tmp/a\nlog", 3), failed("step 1.5e-3 diverged in /tmp/b", 4), gave(0, 5),
		failed("no licence", 6), starting(1),
	)).says(t, "evaluations 5 failed 3", "2 no. 3 step 7 diverged", "x[0] = 3 1 no. 2 no mesh", "again: 1 that failed")

	show(t, written(t, starting(1, 2), failed("no command", 1, 2), starting(7), failed("", 7))).
		says(t, "No evaluation has given a value", "no reason was given x[0] = 7")
}

func TestWorkloadLeavesOutPausesBetweenCalls(t *testing.T) {
	took := func(from, seconds journal.Float) *journal.Evaluation {
		e := gave(1, 1)
		e.StartedAt, e.Seconds = from, seconds
		return e
	}
	later := starting(1)
	later.StartedAt, later.Workers = 5000, 4
	// 10 s on one worker and 20 s on four offer 90 s, of which 45 are used.
	show(t, written(t, starting(1), took(0, 10), later, took(5000, 20), took(5002, 15))).
		says(t, "time 30 s workers busy 50 %", "took 45 s in all. The median was 15 s and the longest 20 s")

	means := occupancy([]span{{0, 240}, {60.5, 62}}, 240)
	if got, want := means[59:63], []point{{59, 1}, {60, 1.5}, {61, 2}, {62, 1}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func fitRecords() (*journal.Start, *journal.Evaluation, *journal.Result) {
	nan := math.NaN()
	start, best := starting(1, 1, 1, 1), gave(12.5, 2, 3, 0, 5)
	start.Names, start.Lower = []string{"rate", "size", "floor", "spare"}, []float64{-9, -9, 0, math.Inf(-1)}
	best.Residuals = []float64{3, -4}
	return start, best, &journal.Result{
		Status: "converged", Success: true, X: best.X, F: 12.5, OnBound: []uint32{2}, Unidentifiable: []uint32{3},
		StandardErrors: []float64{0.5, 0.03, nan, nan},
		Correlation:    append([]float64{1, -0.875, nan, nan, -0.875, 1}, slices.Repeat([]float64{nan}, 10)...),
	}
}

func TestAFit(t *testing.T) {
	start, best, result := fitRecords()
	residuals := "root mean square is 3.54; the largest is -4, at index 1"
	show(t, written(t, start, best)).says(t, residuals, "come with a fit that has ended")
	show(t, written(t, start, best, result)).says(t, residuals, "rate 2.00 ± 0.50 25% 2 1 -9", "floor 0 – on its lower bound",
		"spare 5 – undetermined", "size -0.875 1.000 – –", "floor = 0 in [0, ∞]")
}

func TestManyParametersListTheirStrongestCorrelations(t *testing.T) {
	const n = maxMatrix + 1
	x, matrix := make([]float64, n), make([]float64, n*n)
	matrix[2*n+5], matrix[1*n+12] = 0.5, -0.9
	best := gave(1, x...)
	best.Residuals = x
	show(t, written(t, starting(x...), best, &journal.Result{X: x, Correlation: matrix})).
		says(t, "Strongest correlations x[1] x[12] -0.900 x[2] x[5] 0.500")
}

func TestTheUsersTextStaysText(t *testing.T) {
	const text = `</svg></pre><script>alert("{{.}}")</script>`
	start, best, result := fitRecords()
	start.Names, start.Identity = slices.Repeat([]string{text}, 4), map[string]string{text: text}
	result.Status, result.Message, result.Method, result.Strategy = text, text, text, text
	page := show(t, written(t, start, failed(text+"\n"+text, best.X...), best, &journal.Segment{X0: best.X, Reason: text}, result))
	page.says(t, text+" = 2.00")
	if page.elements["script"] > 0 {
		t.Error("the page has a script")
	}
}

func TestAxesHaveDistinctLabelsOverAnyRange(t *testing.T) {
	numbers := []float64{0, 5e-324, 1e-200, -1e-9, 0.1, 1, 1 + 1e-15, 1 + 1e-7, 999_999, 1e6 + 1, -3e17, math.MaxFloat64, -math.MaxFloat64, math.NaN()}
	for _, a := range numbers {
		for _, b := range numbers {
			y := axis{span: spanOf(a, b).padded(), marks: 5}
			var labels []string
			for _, tick := range y.ticks() {
				labels = append(labels, tick.label)
			}
			if all := len(labels); all < 2 || len(slices.Compact(labels)) < all {
				t.Errorf("from %g to %g the labels are %q", a, b, labels)
			}
		}
	}
}

// longJob is as hard to draw as a job can be: the best point jumps about to the
// end, and the other values and the residuals fill their charts.
func longJob(t testing.TB, evaluations, n int) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func(count int) (values []float64) {
		for range count {
			values = append(values, float64(random.IntN(100)))
		}
		return values
	}
	var records []journal.Record
	for i := range evaluations {
		e := gave(random.Float64()*float64(evaluations), noise(n)...)
		switch {
		case i == 0:
			e.F = new(journal.Float(evaluations))
		case i == evaluations-1:
			e.F, e.Residuals = new(journal.Float(-2)), noise(100_000)
		case i%2 == 0:
			e.F = new(-journal.Float(i) / journal.Float(evaluations))
		case i%9 == 0:
			e = failed(strings.Repeat(string(rune('A'+i%50))+"<", 800), e.X...)
		}
		e.StartedAt, e.Seconds = journal.Float(i), journal.Float(8*random.Float64())
		records = append(records, e)
	}
	return written(t, starting(noise(n)...), records...)
}

func TestALongJobGivesASmallPage(t *testing.T) {
	for _, size := range []struct{ evaluations, n int }{{100_000, 2}, {3000, maxRows + 1}} {
		page := must(render(bytes.NewReader(longJob(t, size.evaluations, size.n)), "run.jsonl", nil))
		t.Logf("%+v: %d bytes", size, len(page))
		if len(page) >= 2e6 || !bytes.Contains(page, []byte(count(size.evaluations))) {
			t.Errorf("%+v: the page has %d bytes, or lacks the count", size, len(page))
		}
	}
}

func BenchmarkLongJob(b *testing.B) {
	source, size := longJob(b, 100_000, 20), 0
	for b.Loop() {
		size = len(must(render(bytes.NewReader(source), "run.jsonl", nil)))
	}
	b.ReportMetric(float64(size)/1e6, "MB/page")
}

// FuzzPage checks that whatever can be read can be drawn. It mends the checksums.
func FuzzPage(f *testing.F) {
	start, best, result := fitRecords()
	f.Add(written(f, start, failed("why", best.X...), best, &journal.Segment{X0: best.X}, result))
	f.Add(written(f, starting(0), gave(math.MaxFloat64, -math.MaxFloat64), gave(1e-320, math.MaxFloat64), gave(0, math.NaN())))
	f.Add(written(f, starting(0), gave(math.MaxFloat64, 0), gave(-math.MaxFloat64, 0)))
	f.Fuzz(func(t *testing.T, text []byte) {
		var source []byte
		for line := range bytes.Lines(text) {
			body, _, _ := bytes.Cut(line, []byte(`,"crc":`))
			source = fmt.Appendf(source, "%s,\"crc\":\"%08x\"}\n", body, crc32.ChecksumIEEE(body))
		}
		if _, err := readJob(bytes.NewReader(source)); err == nil {
			show(t, source)
		}
	})
}
