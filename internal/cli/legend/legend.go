// Package legend keeps, beside a journal, what `secant run` knows of its numbers
// and a report needs.
package legend

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"strings"

	"github.com/secant-opt/secant/internal/cli/observed"
	"github.com/secant-opt/secant/internal/cli/summary"
	"github.com/secant-opt/secant/internal/lib/textfile"
)

const (
	opening = `{"format":"secant-legend",`
	maxMiB  = 1024
)

// Legend explains a journal. Resuming does not depend on it.
type Legend struct {
	// Identity is the journal's, which ties the two together.
	Identity map[string]string `json:"identity"`
	// Files holds the names of the user's files, by their label in Identity or their flag.
	Files map[string]string `json:"files,omitempty"`
	// Log marks the parameters that are searched in their logarithms.
	Log       []bool            `json:"log,omitempty"`
	Observed  *observed.Data    `json:"observed,omitempty"`
	Weighting summary.Weighting `json:"weighting"`
}

// Path returns the place of a journal's legend.
func Path(journal string) string { return strings.TrimSuffix(journal, ".jsonl") + ".legend.json" }

// Save replaces an earlier legend, but no other file.
func (l *Legend) Save(journal string) error {
	path := Path(journal)
	if existing, err := textfile.Read(path, maxMiB); err == nil && len(existing) > 0 && !bytes.HasPrefix(existing, []byte(opening)) {
		return fmt.Errorf("%s exists and is not a legend", path)
	}
	object, err := json.Marshal(l)
	if err != nil {
		return err
	}
	return os.WriteFile(path, append([]byte(opening), object[1:]...), 0o666)
}

// Load returns a journal's legend, or nil if it has none that is sound.
func Load(journal string) *Legend {
	text, err := textfile.Read(Path(journal), maxMiB)
	l := new(Legend)
	if err != nil || json.Unmarshal(text, l) != nil || l.Observed != nil && !l.Observed.Sound() {
		return nil
	}
	if l.Observed != nil {
		l.Weighting.Weights = l.Observed.Weights
	}
	return l
}

// Explains reports whether the legend is that of a journal with this identity.
func (l *Legend) Explains(identity map[string]string) bool {
	return l != nil && maps.Equal(stated(l.Identity), stated(identity))
}

// stated is an identity as a journal holds it, where an empty text is the same as none.
func stated(identity map[string]string) map[string]string {
	texts := map[string]string{}
	for label, text := range identity {
		if text != "" {
			texts[label] = text
		}
	}
	return texts
}
