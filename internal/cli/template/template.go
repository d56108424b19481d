// Package template writes a point into arguments and input files.
//
// A placeholder is {{name}}, {{name:WIDTH}} or {{name:WIDTH.DECIMALS}}, and
// {{!name}} stands for the text {{name}}. All other bytes pass untouched.
package template

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/unicode/norm"

	"github.com/secant-opt/secant/internal/lib/textfile"
)

var (
	braces = regexp.MustCompile(`\{\{([^{}\r\n]+)\}\}`)
	// nameLike matches what must have been meant as a placeholder. Other text in
	// double braces is some language's own.
	nameLike = regexp.MustCompile(`^[\pL_][\pL\pM\pN_. -]*(:\s*[\w.%]*)?$`)
	layout   = regexp.MustCompile(`^([1-9]\d?)(?:\.(\d\d?))?$`)
)

// Template is text with placeholders.
type Template struct {
	// texts holds what comes before each field, and after the last.
	texts    []string
	fields   []Field
	encoding encoding.Encoding
}

// Parse reads a template whose placeholders use the given names.
func Parse(source []byte, names []string) (*Template, error) {
	t := &Template{encoding: textfile.Detect(source)}
	decoded, err := t.encoding.NewDecoder().Bytes(source)
	if err != nil {
		return nil, err
	}
	if again, err := t.encoding.NewEncoder().Bytes(decoded); err != nil || !slices.Equal(again, source) {
		return nil, errors.New("it looks like UTF-16 or UTF-32, but is damaged")
	}
	text := string(decoded)
	var literal strings.Builder
	from := 0
	for _, match := range braces.FindAllStringSubmatchIndex(text, -1) {
		literal.WriteString(text[from:match[0]])
		from = match[1]
		inside := text[match[2]:match[3]]
		field, isField, err := readField(inside, names)
		switch {
		case err != nil && strings.Contains(text, "\n"):
			return nil, fmt.Errorf("line %d: %w", 1+strings.Count(text[:from], "\n"), err)
		case err != nil:
			return nil, err
		case isField:
			t.texts, t.fields = append(t.texts, literal.String()), append(t.fields, field)
			literal.Reset()
		default:
			literal.WriteString("{{" + unescape(inside, names) + "}}")
		}
	}
	t.texts = append(t.texts, literal.String()+text[from:])
	return t, nil
}

// unescape drops the ! before what would otherwise be taken for a placeholder.
func unescape(inside string, names []string) string {
	if rest, marked := strings.CutPrefix(inside, "!"); marked {
		if _, isField, err := readField(rest, names); isField || err != nil {
			return rest
		}
	}
	return inside
}

// readField reads the text between double braces.
func readField(inside string, names []string) (field Field, isField bool, err error) {
	text := norm.NFC.String(strings.TrimSpace(inside))
	if i := slices.Index(names, text); i >= 0 {
		return Field{Parameter: i, name: text, decimals: -1}, true, nil
	}
	name, format := text, ""
	if colon := strings.LastIndexByte(text, ':'); colon >= 0 {
		name, format = strings.TrimSpace(text[:colon]), strings.TrimSpace(text[colon+1:])
	}
	field = Field{Parameter: slices.Index(names, name), name: name, decimals: -1}
	if field.Parameter < 0 {
		if nameLike.MatchString(text) || slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) }) {
			return Field{}, false, fmt.Errorf("no parameter is named %.60q: the names are %s. To keep the text, write {{!%.60s}}",
				name, list(names), text)
		}
		return Field{}, false, nil
	}
	if parts := layout.FindStringSubmatch(format); parts != nil {
		field.width, _ = strconv.Atoi(parts[1])
		if parts[2] != "" {
			field.decimals, _ = strconv.Atoi(parts[2])
		}
	}
	if field.width < max(field.decimals, 0)+2 {
		return Field{}, false, fmt.Errorf("%.60q is not a layout for %.60q: want a width, as in :10, or a width and fewer decimals, as in :10.4",
			format, name)
	}
	return field, true, nil
}

func list(names []string) string {
	const most = 12
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Fields returns the placeholders in order.
func (t *Template) Fields() []Field { return t.fields }

// Render writes x into the placeholders, in the template's own encoding. It
// fails if a value does not fit its width.
func (t *Template) Render(x []float64) ([]byte, error) {
	text := []byte(t.texts[0])
	for i, field := range t.fields {
		value, err := field.format(x[field.Parameter])
		if err != nil {
			return nil, err
		}
		text = append(append(text, value...), t.texts[i+1]...)
	}
	return t.encoding.NewEncoder().Bytes(text)
}
