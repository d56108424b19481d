package main

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"testing"
)

func peerSaying(script string, out io.Writer) peer {
	return peer{bufio.NewScanner(strings.NewReader(script)), out}
}

func TestAPeerIsJudgedByItsClaim(t *testing.T) {
	c := newCase(0)
	best, _ := c.descend(c.truth)
	for _, claim := range []struct {
		word              string
		x                 []float64
		isFalse, isDenied bool
	}{
		{"success", best, false, false},
		{"failure", best, false, true},
		{"success", c.start, true, false},
		{"failure", c.start, false, false},
	} {
		var out strings.Builder
		point := strings.Trim(fmt.Sprint(claim.x), "[]")
		script := fmt.Sprintf("evaluate %s\n%s %s\n", point, claim.word, point)
		result, err := peerSaying(script, &out).solve(row{name: "minimize"}, c)
		if err != nil {
			t.Fatal(err)
		}
		if v := judge(c, result); v.falseSuccess() != claim.isFalse || v.denied() != claim.isDenied {
			t.Errorf("%+v: false is %t, and denied is %t", claim, v.falseSuccess(), v.denied())
		}
		answer := fmt.Sprintln("answer", newSimulator(c, row{}.supplies).answer(claim.x, false).F)
		if result.Evaluations != 1 || !strings.HasSuffix(out.String(), answer) {
			t.Errorf("%d evaluations and %q, want one with %q", result.Evaluations, out.String(), answer)
		}
	}
}

func TestAPeerThatBreaksOffIsAnError(t *testing.T) {
	c := newCase(0)
	for _, script := range []string{"", "success\n", "done" + strings.Repeat(" 1", len(c.start))} {
		if _, err := peerSaying(script, io.Discard).solve(row{name: "minimize"}, c); err == nil {
			t.Errorf("%q was accepted", script)
		}
	}
}
