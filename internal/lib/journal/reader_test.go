package journal

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/secant-opt/secant/internal/lib/textfile"
)

// Lines less their checksums, which signed adds.
const (
	startLine      = opening + `1,"x0":[1.0,2.0],"method":"auto","supplies":"value","parallelism":1`
	evaluationLine = `{"record":"evaluation","id":1,"round":1,"x":[1.0,2.0],"f":5.0`
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func signed(bodies ...string) (text string) {
	for _, body := range bodies {
		text += string(appendEnding([]byte(body), []byte(body))) + "\n"
	}
	return text
}

func readAll(text string) (records []Record, err error) {
	for reader := NewReader(strings.NewReader(text)); ; {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return records, nil
		}
		if err != nil {
			return records, err
		}
		records = append(records, record)
	}
}

func sample() string { return string(must(os.ReadFile("../../../testdata/journals/v1.jsonl"))) }

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an error that says %q", err, part)
	}
}

func TestTheDocumentedLineIsWhatIsWritten(t *testing.T) {
	line := must(encode(&Evaluation{
		ID: 1, Round: 1, X: Floats{1, math.Copysign(0, -1)}, F: new(Float(5)), StartedAt: 1700000000.25, Seconds: 1.5,
	}))
	if !bytes.Contains(must(os.ReadFile("../../../docs/journal-format.md")), line) {
		t.Errorf("the format's page does not show %s", line)
	}
}

func TestEveryNumberReadsBackTheSame(t *testing.T) {
	numbers := Floats{0, math.Copysign(0, -1), math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, 5e-324, 1e21, 123456}
	for random := rand.New(rand.NewPCG(1, 2)); len(numbers) < 10_000; {
		numbers = append(numbers, math.Float64frombits(random.Uint64()))
	}
	got := must(decode(must(encode(&Segment{X0: numbers})))).(*Segment).X0
	for i, want := range numbers {
		if math.Float64bits(got[i]) != math.Float64bits(want) && (!math.IsNaN(want) || !math.IsNaN(got[i])) {
			t.Errorf("%v was read as %v", want, got[i])
		}
	}
}

func TestACutAtAnyByteKeepsEveryWholeLine(t *testing.T) {
	text := signed(startLine, evaluationLine, evaluationLine)
	for size := range len(text) {
		records, err := readAll(text[:size])
		// A line that lacks only its newline is whole.
		if want := strings.Count(text[:size+1], "\n"); err != nil || len(records) != want {
			t.Fatalf("cut to %d bytes: got %d records and %v, want %d", size, len(records), err, want)
		}
	}
}

func TestAChangeToAnyByteIsNoticed(t *testing.T) {
	text := signed(startLine, evaluationLine, evaluationLine)
	for i := range len(text) - 1 {
		changed := []byte(text)
		changed[i] ^= 1
		if _, err := readAll(string(changed)); err == nil {
			t.Errorf("no error from %s", changed)
		}
	}
}

func TestWhatLaterReleasesAndEditorsAddIsIgnored(t *testing.T) {
	text := signed(startLine+`,"host":{"cores":[2]}`, `{"record":"remark","id":"seven"`) + "\n" + signed(evaluationLine+`,"worker":3`)
	if records, err := readAll(textfile.ByteOrderMark + strings.ReplaceAll(text, "\n", " \t\r\n")); err != nil || len(records) != 2 {
		t.Errorf("got %d records and %v, want 2", len(records), err)
	}
}

func TestZerosAfterAPowerCutAreATornLine(t *testing.T) {
	text := signed(startLine, evaluationLine)
	for size := len(signed(startLine)); size < len(text); size++ {
		if records, err := readAll(text[:size] + "\x00\x00"); err != nil || len(records) != 1 {
			t.Fatalf("cut to %d bytes: got %d records and %v, want 1", size, len(records), err)
		}
	}
}

// unreadable holds files by what their error must say.
func unreadable() map[string]string {
	const evaluation = `{"record":"evaluation","id":2,"round":2,`
	after := func(line string) string { return signed(startLine, evaluationLine, line) }
	return map[string]string{
		"not a Secant journal":                 "name,start\nk,1\n",
		"UTF-16":                               "\xff\xfe{\x00",
		"line 1 is damaged: its checksum":      strings.ReplaceAll(signed(startLine, evaluationLine), "\n", "\r"),
		"line 3 is damaged: its checksum":      signed(startLine, evaluationLine) + evaluationLine + `,"crc":"00000000"}`,
		"version 4, newer":                     textfile.ByteOrderMark + opening + "4,",
		"version 5, newer":                     opening + "5,\"a new\":\"layout\"}\n",
		"version 3, newer":                     after(opening + "3," + `"x0":[]`),
		"line 2 is damaged: its checksum":      signed(startLine) + "\x00\x00\n" + signed(evaluationLine),
		"line 3 is damaged: x has 1 numbers":   after(evaluation + `"x":[1.0],"f":1.0`),
		"gradient has 1 numbers, want 2":       after(evaluation + `"x":[1.0,2.0],"f":1.0,"gradient":[1.0]`),
		"jacobian has 1 numbers, want 2":       after(evaluation + `"x":[1.0,2.0],"f":1.0,"residuals":[1.0],"jacobian":[1.0]`),
		"exactly one of f and failure":         after(evaluation + `"x":[1.0,2.0]`),
		"null is not a number":                 after(evaluation + `"x":[1.0,null],"f":1.0`),
		"masks a residual":                     after(evaluation + `"x":[1.0,2.0],"f":1.0,"residuals":[1.0],"masked":[1]`),
		"no id":                                after(`{"record":"evaluation","x":[1.0,2.0],"f":1.0`),
		"x0 has 0 numbers, want 2":             after(`{"record":"segment"`),
		"different problem: x0[1] is 3, but 2": after(strings.Replace(startLine, "2.0", "3.0", 1)),
	}
}

// FuzzReader checks that any file gives an error, or records that can be written
// and read again unchanged. It signs the lines if asked, to get past the checksums.
func FuzzReader(f *testing.F) {
	var short []string
	for _, record := range must(readAll(sample())) {
		if evaluation, ok := record.(*Evaluation); !ok || evaluation.Failed() || evaluation.Reused {
			line := must(encode(record))
			short = append(short, string(line[:len(line)-1-endingLength]))
		}
	}
	f.Add(strings.Join(short, "\n"), true)
	f.Add(startLine+"\n"+evaluationLine+`,"residuals":["NaN"],"jacobian":[-0.0,1e-300]`, true)
	for _, text := range unreadable() {
		f.Add(text, false)
	}
	rewrite := func(records []Record) (text string) {
		for _, record := range records {
			text += string(must(encode(record)))
		}
		return text
	}
	f.Fuzz(func(t *testing.T, text string, sign bool) {
		if sign {
			text = signed(strings.Split(text, "\n")...)
		}
		records, _ := readAll(text)
		written := rewrite(records)
		again, err := readAll(written)
		if err != nil || rewrite(again) != written {
			t.Errorf("%s\nwas read as\n%s\nwith %v", written, rewrite(again), err)
		}
	})
}
