//go:build unix

package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

// These tests hold what a release has promised. Their lists may only grow.

func TestReleasedFlagsRemain(t *testing.T) {
	const connection = "server tls tls-ca tls-cert tls-key token-file"
	for command, names := range map[*cobra.Command]string{
		runCommand(): connection + ` x0 parameters template stdin copy link work-dir answer answer-file pattern
			observed absolute-sigma loss loss-scale jobs j timeout retries journal no-journal tag json quiet q
			method option noise relative-noise max-evaluations max-iterations time-limit target
			gradient-tolerance step-tolerance value-tolerance`,
		serveCommand(): `listen tls-cert tls-key tls-client-ca token-file insecure metrics-listen grace heartbeat
			keepalive max-runs max-variables max-dense-variables max-residuals max-message-bytes max-memory-bytes
			start-timeout idle-timeout`,
		reportCommand():  "output o",
		methodsCommand(): connection,
		versionCommand(): connection,
	} {
		for name := range strings.FieldsSeq(names) {
			lookup := command.Flags().Lookup
			if len(name) == 1 {
				lookup = command.Flags().ShorthandLookup
			}
			if lookup(name) == nil {
				t.Errorf("secant %s has lost the flag %q", command.Name(), name)
			}
		}
	}
}

// The sample's run used every flag that enters a journal's identity.
func TestAReleasedJournalResumesWithTheReleasedKeys(t *testing.T) {
	d := newDesk(t)
	sample, err := os.ReadFile("testdata/run-v1.jsonl")
	d.must(err)
	d.write("j", string(sample))
	d.write("in.tmpl", "{{a}}\n")
	d.write("feed", "{{a}}\n")
	d.write("data.csv", "value\n1.5\n2\n")
	resumed := d.secant("run --json --journal j --tag v1 --x0 a=1 --template in.tmpl --stdin feed "+
		"--answer-file out --pattern (.+) --observed data.csv -- sh -c", "cat in in >out").exits(0, "reusing 6 evaluations")

	var printed map[string]any
	d.must(json.Unmarshal([]byte(resumed.stdout.String()), &printed))
	for key := range strings.FieldsSeq(`status success message x f method strategy evaluations derivative_evaluations
		failed_evaluations rounds iterations restarts residuals standard_errors covariance correlation
		degrees_of_freedom finished_at names journal`) {
		if printed[key] == nil {
			t.Errorf("--json has lost the key %q", key)
		}
	}
}
