package main

import (
	"os"
	"strings"
	"testing"
)

func TestReportCommand(t *testing.T) {
	sample, err := os.ReadFile("../../testdata/journals/v1.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	kept := map[string]string{"run.jsonl": string(sample), "mine.jsonl": string(sample), "mine.html": "<p>My notes", "empty.jsonl": ""}
	for name, text := range kept {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, tc := range []struct{ args, output, failure string }{
		{args: "run.jsonl", output: "run.html\n"},
		{args: "run.jsonl", output: "run.html\n"}, // replaces its own page
		{args: "run.jsonl -o other.html", output: "other.html\n"},
		{args: "run.jsonl -o -", output: "<!DOCTYPE html>"},
		{args: "run.jsonl -o ./run.jsonl", failure: "is a journal"},
		{args: "mine.jsonl", failure: "mine.html exists and is not a report"},
		{args: "mine.html", failure: "not a Secant journal"},
		{args: "empty.jsonl", failure: "it is empty"},
		{args: "missing.jsonl", failure: "missing.jsonl"},
		{args: "run.jsonl mine.jsonl", failure: "one journal"},
	} {
		var output strings.Builder
		command := reportCommand()
		command.SilenceUsage, command.SilenceErrors = true, true
		command.SetOut(&output)
		command.SetArgs(strings.Fields(tc.args))
		err := command.Execute()
		if (err == nil) != (tc.failure == "") || err != nil && !strings.Contains(err.Error(), tc.failure) || !strings.HasPrefix(output.String(), tc.output) {
			t.Errorf("%+v: got %.40q and %v", tc, &output, err)
		}
	}
	for name, text := range kept {
		if now, _ := os.ReadFile(name); string(now) != text {
			t.Errorf("%s was changed", name)
		}
	}
	if page, _ := os.ReadFile("run.html"); !strings.Contains(string(page), "<h1>run.jsonl</h1>") {
		t.Errorf("run.html begins %.100q", page)
	}
}
