// Package report turns a journal into one self-contained HTML page.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/secant-opt/secant/internal/cli/legend"
	"github.com/secant-opt/secant/internal/cli/summary"
)

// Together with the charts' grain, these keep any page under 2 MB.
const (
	maxPaths            = 100
	maxProfiles         = 50
	maxSeries           = 8
	maxBars             = 1000
	maxNamed            = 50
	maxRows             = 500
	maxMatrix           = 12
	maxListed           = 20
	maxQuotedParameters = 8
	maxNameRunes        = 60
	maxLineRunes        = 200
	maxTextRunes        = 1500
)

// opening is how every page begins.
const opening = "<!DOCTYPE html>\n<html lang=\"en\" data-generator=\"secant\">\n"

//go:embed page.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{"count": count}).Parse(opening + pageSource))
})

// page is what the template shows.
type page struct {
	Title string
	// Verdict is the status in words, and Tone its class in the style sheet.
	Verdict, Tone, Message string
	Objective, Best        string
	Evaluations, Failed    int
	Retried                int
	Facts                  []fact

	Progress   template.HTML
	Approach   template.HTML
	Segments   []segment
	Variables  int
	Parameters []parameter
	Paths      []parameter
	HasErrors  bool
	// Level is that of the intervals, or "" if there are none.
	Level        string
	Constraints  *constraints
	Minima       *minima
	Fit          *fit
	Failures     []*failureKind
	FailureKinds int
	Workload     *workload
}

type fact struct{ Label, Text string }

// render returns the page of a finished or a running job's journal. Its legend may be nil.
func render(source io.Reader, title string, l *legend.Legend) ([]byte, error) {
	j, err := readJob(source)
	if err != nil {
		return nil, err
	}
	if l.Explains(j.start.Identity) {
		j.legend = l
	}
	var html bytes.Buffer
	err = pageTemplate().Execute(&html, j.page(title))
	return html.Bytes(), err
}

func (j *job) page(title string) *page {
	_, f := j.answer()
	kinds := j.failureKinds()
	p := &page{
		Title: strings.ToValidUTF8(title, "\uFFFD"), Best: cell(f, 6), Facts: j.facts(),
		Evaluations: len(j.values), Failed: len(j.failures), Retried: j.retried,
		Progress: j.progressChart(), Approach: j.approachChart(), Segments: j.segments[:min(len(j.segments), maxListed)],
		Variables: len(j.start.X0), Parameters: j.parameters(), HasErrors: len(j.standardErrors()) > 0,
		Fit: j.fit(), Failures: kinds[:min(len(kinds), maxListed)], FailureKinds: len(kinds), Workload: j.workload(),
	}
	p.Objective, p.Constraints, p.Minima = j.objective(), j.constraints(), j.minima()
	if j.intervals() != nil && j.start.Confidence != nil {
		p.Level = summary.Level(float64(*j.start.Confidence))
	}
	if j.best != nil {
		p.Paths = p.Parameters[:min(len(p.Parameters), maxPaths)]
	}
	if j.result == nil {
		last := j.calls[len(j.calls)-1]
		p.Verdict, p.Tone = "not finished", "open"
		p.Message = "The job is running, or was cut off. The journal's last entry is from " + moment(last.began+last.length) + "."
		return p
	}
	p.Verdict, p.Tone = words(j.result.Status), "short"
	p.Message = clip(strings.TrimPrefix(j.result.Message, p.Verdict+": "), maxTextRunes)
	if j.result.Success {
		p.Tone = "good"
	}
	return p
}

func (j *job) facts() []fact {
	facts := []fact{{"method", words(j.start.Method)}}
	if r := j.result; r != nil {
		facts = []fact{
			{"method", strings.TrimSuffix(words(r.Method)+": "+clip(r.Strategy, maxLineRunes), ": ")},
			{"iterations", count(int(r.Iterations))},
			{"rounds", count(int(r.Rounds))},
		}
	}
	facts = append(facts, fact{"answers", words(j.start.Supplies)}, fact{"began", moment(j.calls[0].began)})
	if j.result != nil {
		facts = append(facts, fact{"ended", moment(float64(j.result.FinishedAt))})
	}
	if j.start.Search == "global" {
		facts = append(facts, fact{"search", fmt.Sprint("global, with seed ", j.start.Seed)})
	}
	if len(j.calls) > 1 {
		facts = append(facts, fact{"calls", count(len(j.calls))})
	}
	texts := map[string]string{}
	for label, text := range j.start.Identity {
		if text != "" && !strings.HasPrefix(text, "sha256:") { // a digest tells a reader nothing
			texts[label] = text
		}
	}
	if j.legend != nil {
		maps.Copy(texts, j.legend.Files)
	}
	labels := slices.Sorted(maps.Keys(texts))
	for _, label := range labels[:min(len(labels), maxListed)] {
		facts = append(facts, fact{clip(label, maxNameRunes), clip(texts[label], maxTextRunes)})
	}
	return facts
}
