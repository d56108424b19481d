package main

import (
	"strings"
	"testing"
)

func TestTablesPutThePaperBesideSecant(t *testing.T) {
	var out strings.Builder
	if err := printTables(&out, []string{"sun", "limited-memory"}, true); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"| Total |  | 26548 (796) | ", "| Solved |  | 20 | 20 | 20 |", "| Watson | 6 | ", "| MOGHRABI_LM, η = 1 | 76164 | "} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
}

func TestUnknownTableListsTheKnown(t *testing.T) {
	if err := printTables(nil, []string{"moon"}, false); err == nil || !strings.Contains(err.Error(), "sun, dahwi") {
		t.Errorf("got %v", err)
	}
}
