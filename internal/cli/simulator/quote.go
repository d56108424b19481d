package simulator

import (
	"regexp"
	"runtime"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Quote writes a command so that it can be pasted into this system's shell.
func Quote(command []string) string {
	words := make([]string, len(command))
	for i, word := range command {
		switch {
		case plainWord.MatchString(word):
			words[i] = word
		case runtime.GOOS == "windows":
			words[i] = `"` + strings.ReplaceAll(word, `"`, `\"`) + `"`
		default:
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
