package textfile

import (
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestLinesEndEveryWayHoweverTheyArrive(t *testing.T) {
	long := strings.Repeat("x", 2*sniffBytes)
	for text, want := range map[string][]string{
		"":                              nil,
		long + "\r\nb\rc\n\nd":          {long, "b", "c", "", "d"},
		"\ufeffa\r":                     {"a"},
		"\xff\xfea\x00\n\x00b\x00":      {"a", "b"},
		"\x00a\x00\r\x00\n\x00b":        {"a", "b"},
		"\xff\xfe\x00\x00a\x00\x00\x00": {"a"},
		"caf\xe9\n":                     {"caf\xe9"},
	} {
		var got []string
		err := Lines(iotest.OneByteReader(strings.NewReader(text)), 1024, func(line []byte) { got = append(got, string(line)) })
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q has lines %q, %v, want %q", text, got, err, want)
		}
	}
}
