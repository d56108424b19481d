package simulator

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"

	"github.com/secant-opt/secant/internal/lib/number"
)

var (
	// numberGoesOn and numberBegan match the text after and before a piece of a number.
	numberGoesOn = regexp.MustCompile(`^([0-9A-Za-z#]|[.,+-]\d|\.[EeDd])`)
	numberBegan  = regexp.MustCompile(`([0-9.+-]|\d,|[\d.][EeDd])$`)
)

// pattern picks numbers out of a line with its groups.
type pattern struct {
	*regexp.Regexp
	section section
	// wildBefore and wildAfter mark the groups beside a wildcard such as .*, which
	// may take a part of their number. Other neighbours say where it ends, as the
	// counts in ^.{10}(.{10}) do.
	wildBefore, wildAfter map[int]bool
}

func newPattern(text string, section section) (*pattern, error) {
	compiled, err := regexp.Compile(text)
	if err != nil {
		return nil, err
	}
	if compiled.NumSubexp() == 0 {
		return nil, errors.New(`put the number in parentheses, as in 'energy = (\S+)'`)
	}
	tree, err := syntax.Parse(text, syntax.Perl)
	if err != nil {
		return nil, err
	}
	p := &pattern{compiled, section, map[int]bool{}, map[int]bool{}}
	p.findWildcards(tree, false, false)
	return p, nil
}

// findWildcards marks the groups in node, given whether a wildcard is on either side of it.
func (p *pattern) findWildcards(node *syntax.Regexp, before, after bool) {
	if node.Op == syntax.OpCapture {
		p.wildBefore[node.Cap], p.wildAfter[node.Cap] = before, after
	}
	for i, part := range node.Sub {
		if node.Op != syntax.OpConcat {
			p.findWildcards(part, before, after)
			continue
		}
		earlier := slices.Clone(node.Sub[:i])
		slices.Reverse(earlier)
		p.findWildcards(part, reachesWildcard(earlier, before), reachesWildcard(node.Sub[i+1:], after))
	}
}

// reachesWildcard looks past the neighbours that may match nothing, nearest first.
func reachesWildcard(neighbours []*syntax.Regexp, beyond bool) bool {
	for _, node := range neighbours {
		if isWildcard(node) {
			return true
		}
		if node.Op != syntax.OpStar && node.Op != syntax.OpQuest {
			return false
		}
	}
	return beyond
}

// isWildcard reports whether node takes any count of digits or of signs.
func isWildcard(node *syntax.Regexp) bool {
	if node.Op != syntax.OpStar && node.Op != syntax.OpPlus {
		return false
	}
	takes, _ := regexp.MatchString(node.Sub[0].String(), "0-") // a part of a valid pattern is valid
	return takes
}

// numbers reads a match's groups, and refuses one that holds only part of a number.
// The roster may be nil.
func (p *pattern) numbers(line []byte, match []int, roster *roster) ([]named, error) {
	var values []named
	for group := 1; group <= p.NumSubexp(); group++ {
		from, to := match[2*group], match[2*group+1]
		if from < 0 {
			continue
		}
		more, err := number.ParseList(string(line[from:to]))
		if err != nil {
			return nil, fmt.Errorf("in the pattern's match, %w", err)
		}
		const margin = 12
		before, after := line[max(0, from-margin):from], line[to:min(len(line), to+margin)]
		cutBefore := (from == match[0] || p.wildBefore[group]) && beginsWithDigit(line[from:]) && numberBegan.Match(before)
		cutAfter := (to == match[1] || p.wildAfter[group]) && line[to-1] > ' ' && numberGoesOn.Match(after)
		if cutBefore || cutAfter {
			return nil, fmt.Errorf(`the pattern takes only %.60q from %.80q: capture the whole number, as (\S+) after a space or = does`,
				line[from:to], line[from-len(before):to+len(after)])
		}
		var name string
		if roster != nil && len(more) == 1 {
			name, _ = roster.nameEnding(line[:from], true)
		}
		for _, value := range more {
			values = append(values, named{name: name, value: value})
		}
	}
	return values, nil
}

func beginsWithDigit(text []byte) bool { return text[0] == '.' || text[0] >= '0' && text[0] <= '9' }
