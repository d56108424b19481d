package journal

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func sameProblem() *Start {
	return &Start{Problem: Problem{X0: Floats{1, 2}, Method: "auto", Supplies: "value"}, Parallelism: 1}
}

func fileWith(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "run.jsonl")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func contents(path string) string { return string(must(os.ReadFile(path))) }

func ignore(Record, int64) {}

func openAndClose(path string, start *Start) error {
	w, err := Open(path, start, ignore)
	if err != nil {
		return err
	}
	return w.Close()
}

func wantRefused(t *testing.T, path string, start *Start, part string) {
	t.Helper()
	before := contents(path)
	err := openAndClose(path, start)
	wantError(t, err, part)
	wantError(t, err, path)
	if after := contents(path); after != before {
		t.Errorf("the file changed from %q to %q", before, after)
	}
}

func TestOpeningMendsTheLastLine(t *testing.T) {
	whole := signed(startLine, evaluationLine)
	for text, kept := range map[string]string{
		"":                                   "",
		opening[:9]:                          "",
		whole + evaluationLine:               whole,
		whole + strings.Repeat("\x00", 4096): whole,
		strings.TrimSuffix(whole, "\n"):      whole,
	} {
		path := fileWith(t, text)
		if err := openAndClose(path, sameProblem()); err != nil {
			t.Fatal(err)
		}
		if got, want := contents(path), kept+string(must(encode(sameProblem()))); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnUnreadableFileIsLeftIntact(t *testing.T) {
	for part, text := range unreadable() {
		wantRefused(t, fileWith(t, text+"a torn line"), sameProblem(), part)
	}
}

func TestADifferentProblemIsNamedAndRefused(t *testing.T) {
	path := fileWith(t, signed(startLine, evaluationLine))
	for part, change := range map[string]func(*Start){
		"x0 has 1 numbers, but 2": func(s *Start) { s.X0 = Floats{1} },
		"lower[1] is 0, but -Inf": func(s *Start) { s.Lower = Floats{math.Inf(-1), 0} },
		"upper[0] is 9, but +Inf": func(s *Start) { s.Upper = Floats{9, 9} },
		`method is "bfgs"`:        func(s *Start) { s.Method = "bfgs" },
		"the kind of answer":      func(s *Start) { s.Supplies = "residuals" },
		`tag is "v2", but ""`:     func(s *Start) { s.Identity = map[string]string{"tag": "v2"} },
	} {
		start := sameProblem()
		change(start)
		wantRefused(t, path, start, part)
	}

	respelled := sameProblem()
	respelled.Upper, respelled.Identity = Floats{math.Inf(1), math.Inf(1)}, map[string]string{"tag": ""}
	if err := openAndClose(path, respelled); err != nil {
		t.Error(err)
	}
}

func TestASecondWriterIsRefusedUntilTheFirstCloses(t *testing.T) {
	path := fileWith(t, "")
	first := must(Open(path, sameProblem(), ignore))
	wantRefused(t, path, sameProblem(), "another run is writing")
	if err := first.Close(); err != nil {
		t.Fatal(err)
	}
	if err := openAndClose(path, sameProblem()); err != nil {
		t.Error(err)
	}
}

func TestPathsThatCannotHoldAJournal(t *testing.T) {
	folder := t.TempDir()
	for _, path := range []string{folder, filepath.Join(folder, "missing", "run.jsonl"), os.DevNull} {
		wantError(t, openAndClose(path, sameProblem()), path)
	}
}

func TestConcurrentRecordsAreInTheFileAtOnce(t *testing.T) {
	const count = 200
	path := fileWith(t, "")
	w := must(Open(path, sameProblem(), ignore))
	defer w.Close()
	var writers sync.WaitGroup
	for id := uint64(1); id <= count; id++ {
		writers.Go(func() {
			offset := must(w.Append(&Evaluation{ID: id, Round: 1, X: Floats{1, 2}, Failure: new("line\nbreak")}))
			if got := must(w.EvaluationAt(offset)); got.ID != id {
				t.Errorf("read point %d where %d was written", got.ID, id)
			}
		})
	}
	writers.Wait()
	if got := len(must(readAll(contents(path)))); got != 1+count {
		t.Errorf("the file has %d records, want %d", got, 1+count)
	}
}
