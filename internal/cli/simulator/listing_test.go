package simulator

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestALongListingKeepsItsEndAndSaysSo(t *testing.T) {
	var l listing
	for _, letter := range []string{"a", "b", "c", "d"} {
		_, _ = l.Write(bytes.Repeat([]byte(letter), listingBytes))
	}
	directory := t.TempDir()
	l.save(directory)
	got, err := os.ReadFile(filepath.Join(directory, listingFile))
	want := fmt.Appendf(nil, "(the first %d bytes are left out)\n%s", 3*listingBytes, bytes.Repeat([]byte("d"), listingBytes))
	if err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %d bytes, from %.60q: %v", len(got), got, err)
	}
}
