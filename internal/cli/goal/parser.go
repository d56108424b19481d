package goal

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/secant-opt/secant/internal/lib/number"
)

// word is a name as simulators print them: gain, v(out), @q1[ic].
const word = `[\pL_@](?:[\pL\pM\pN_.#$@]|\([^()<>=]*\)|\[[^\[\]<>=]*\])*`

var (
	// numeral takes commas in too, so that number.Parse can refuse them.
	numeral = regexp.MustCompile(`^(?:\d|\.\d)[\d._,]*(?:[eEdD][+-]?\d+)?`)
	// phrase is a name of several words: phase margin, drag-count, L/D.
	phrase     = regexp.MustCompile(`^` + word + `(?:(?:[-/]| +)` + word + `)*`)
	quoted     = regexp.MustCompile(`^"([^"]+)"`)
	unit       = regexp.MustCompile(`^ *([\pL°%][\pL\pN_]*)`)
	nameIsOver = regexp.MustCompile(`^ *($|[-+*/^)<>=!]|` + toleranceWord + `\b)`)
	tolerated  = regexp.MustCompile(`(^| +)` + toleranceWord + `( |$)`)

	typography = strings.NewReplacer("≥", ">=", "≤", "<=", "−", "-", "×", "*", "·", "*", "\u00a0", " ", "\t", " ")
)

const toleranceWord = "within"

// relations holds each spelling before any that begins it. No method can tell < from <=.
var relations = [][2]string{{">=", ">="}, {"=>", ">="}, {">", ">="}, {"<=", "<="}, {"=<", "<="}, {"<", "<="}, {"==", "=="}, {"=", "=="}}

// prefixes are SI's and SPICE's, for a hint.
var prefixes = []struct {
	text  string
	power int
}{{"Meg", 6}, {"meg", 6}, {"MEG", 6}, {"G", 9}, {"M", 6}, {"k", 3}, {"K", 3}, {"m", -3}, {"u", -6}, {"µ", -6}, {"μ", -6}, {"n", -9}, {"p", -12}}

var (
	errNotLinear = errors.New("names can only be added up and multiplied by numbers: have the command print anything else under a name of its own")
	errEndsEarly = errors.New("a name or a number is missing at its end")
)

// vocabulary is the names that are known before the command has run.
type vocabulary struct{ parameters, outputs []string }

func plain(text string) string { return strings.TrimSpace(typography.Replace(norm.NFC.String(text))) }

// parser reads sums from the front of rest.
type parser struct {
	vocabulary
	rest string
}

func (p *parser) skip(length int) { p.rest = strings.TrimLeft(p.rest[length:], " ") }

func (p *parser) take(symbol string) bool {
	found := strings.HasPrefix(p.rest, symbol)
	if found {
		p.skip(len(symbol))
	}
	return found
}

func (p *parser) unexpected() error {
	switch {
	case p.rest == "":
		return errEndsEarly
	case p.rest[0] == '^':
		return errNotLinear
	case p.rest[0] == ',' || p.rest[0] == ';' || p.rest[0] == '&':
		return errors.New("give the flag once for each constraint")
	}
	return fmt.Errorf("cannot read it from %.40q on", p.rest)
}

// relation returns >=, <=, == or "".
func (p *parser) relation() string {
	for _, r := range relations {
		if p.take(r[0]) {
			return r[1]
		}
	}
	return ""
}

func (p *parser) tolerance() (*float64, error) {
	if !p.take(toleranceWord) {
		return nil, nil
	}
	size, err := p.factor()
	if errors.Is(err, errEndsEarly) || err == nil && (len(size.Terms) > 0 || size.Constant < 0 || !number.Finite(size.Constant)) {
		err = fmt.Errorf("%q takes the violation that is allowed, as in 'gain>=26 %[1]s 0.01'", toleranceWord)
	}
	return &size.Constant, err
}

func (p *parser) sum() (Sum, error) {
	total, err := p.product()
	for err == nil && (strings.HasPrefix(p.rest, "+") || strings.HasPrefix(p.rest, "-")) {
		if strings.HasPrefix(p.rest, "+-") || strings.HasPrefix(p.rest, "+/-") {
			return total, fmt.Errorf("write a range like '1<=x<=2', or a tolerance like 'x==1.5 %s 0.01'", toleranceWord)
		}
		var next Sum
		next, err = p.product()
		total = total.plus(next)
	}
	return total, err
}

func (p *parser) product() (Sum, error) {
	total, err := p.factor()
	for err == nil {
		if strings.HasPrefix(p.rest, "**") {
			return total, errNotLinear
		}
		divides := p.take("/")
		if !divides && !p.take("*") {
			break
		}
		var next Sum
		switch next, err = p.factor(); {
		case err != nil:
		case len(next.Terms) > 0 && (divides || len(total.Terms) > 0):
			err = errNotLinear
		case divides:
			total = total.over(next.Constant)
		case len(next.Terms) > 0:
			total = next.times(total.Constant)
		default:
			total = total.times(next.Constant)
		}
	}
	return total, err
}

func (p *parser) factor() (Sum, error) {
	if name := p.knownName(p.rest); name != "" {
		return p.name(name, len(name)), nil
	}
	switch {
	case p.take("+"):
		return p.factor()
	case p.take("-"):
		sum, err := p.factor()
		return sum.times(-1), err
	case p.take("("):
		sum, err := p.sum()
		if err == nil && !p.take(")") {
			err = errors.New("a ( is not closed")
		}
		return sum, err
	}
	if text := numeral.FindString(p.rest); text != "" {
		return p.number(strings.TrimRight(text, ","))
	}
	if match := quoted.FindStringSubmatch(p.rest); match != nil {
		return p.name(match[1], len(match[0])), nil
	}
	if name := p.newName(); name != "" {
		return p.name(name, len(name)), p.checkNoFunction(name)
	}
	return Sum{}, p.unexpected()
}

func (p *parser) name(name string, length int) Sum {
	p.skip(length)
	return Sum{Terms: []Term{{name, slices.Index(p.parameters, name), 1}}}
}

// knownName returns the longest that text begins with, or "".
func (v vocabulary) knownName(text string) (longest string) {
	for _, name := range slices.Concat(v.parameters, v.outputs) {
		if _, err := number.Parse(name); err == nil && numeral.MatchString(name) {
			continue // it takes quotes
		}
		if rest, found := strings.CutPrefix(text, name); found && len(name) > len(longest) && nameIsOver.MatchString(rest) {
			longest = name
		}
	}
	return longest
}

// newName returns the phrase at the front, up to the tolerance or a known name's operator.
func (p *parser) newName() string {
	name := phrase.FindString(p.rest)
	if at := tolerated.FindStringIndex(name); at != nil {
		name = name[:at[0]]
	}
	for i, r := range name {
		if (r == '-' || r == '/') && p.knownName(name[i+1:]) != "" {
			return name[:i]
		}
	}
	return name
}

// checkNoFunction tells abs(w1), which no command prints, from v(out).
func (p *parser) checkNoFunction(name string) error {
	function, argument, _ := strings.Cut(name, "(")
	if slices.Contains([]string{"abs", "sqrt", "log", "exp"}, function) && slices.Contains(p.parameters, p.knownName(argument)) {
		return errNotLinear
	}
	return nil
}

// number refuses a unit, since only the user knows which one the command prints in.
func (p *parser) number(text string) (Sum, error) {
	digits := strings.ReplaceAll(text, "_", "")
	value, err := number.Parse(digits)
	match := unit.FindStringSubmatch(p.rest[len(text):])
	if p.skip(len(text)); err != nil || match == nil || match[1] == toleranceWord {
		return Sum{Constant: value}, err
	}
	suffix, example := match[1], digits
	if p.knownName(p.rest) != "" {
		return Sum{}, fmt.Errorf("write %s*%s for a product", text, p.knownName(p.rest))
	}
	for _, prefix := range prefixes {
		if scaled := fmt.Sprintf("%se%d", digits, prefix.power); strings.HasPrefix(suffix, prefix.text) && numeral.FindString(scaled) == scaled {
			example = scaled
			break
		}
	}
	return Sum{}, fmt.Errorf("units and prefixes, as in %q, are not read: write a plain number, such as %s, in the unit that the command prints",
		text+match[0], example)
}
