package simulator

import (
	"bytes"
	"fmt"
	"regexp"
)

// marker finds a line by a regular expression or, since headings are full of brackets,
// by the same text as it stands.
type marker struct {
	text string
	// expression is nil if the text is not one.
	expression *regexp.Regexp
}

func newMarker(text string) *marker {
	expression, _ := regexp.Compile(text)
	return &marker{text, expression}
}

func (m *marker) finds(line []byte) bool {
	return m != nil && (bytes.Contains(line, []byte(m.text)) || m.expression != nil && m.expression.Match(line))
}

// section is the lines after the last one that after finds, up to the next that until
// does. until may be nil, and the zero section is the whole output.
type section struct{ after, until *marker }

// String is a part of a journal's identity.
func (s section) String() (text string) {
	if s.after != nil {
		text = fmt.Sprintf(" after %q", s.after.text)
	}
	if s.until != nil {
		text += fmt.Sprintf(" until %q", s.until.text)
	}
	return text
}

// cursor follows an output through a section.
type cursor struct {
	section
	begun, ended, hasText bool
}

// step takes the next line. anew says that it is the marker, so what came before does not count.
func (c *cursor) step(line []byte) (inside, anew bool) {
	switch {
	case c.after == nil:
		return true, false
	case c.after.finds(line):
		c.begun, c.ended, c.hasText = true, false, false
		return false, true
	case !c.begun || c.ended:
		return false, false
	}
	// A blank line may end a table, but not the one that parts it from its heading.
	c.hasText = c.hasText || len(bytes.TrimSpace(line)) > 0
	c.ended = c.hasText && c.until.finds(line)
	return !c.ended, false
}

// explain adds the section to the news that something is not in it.
func (c *cursor) explain(absence error) error {
	switch {
	case c.after == nil:
		return absence
	case !c.begun:
		return fmt.Errorf("no line has the marker %#q", c.after.text)
	}
	return fmt.Errorf("%w%v", absence, c.section)
}
