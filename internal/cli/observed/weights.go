package observed

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/secant-opt/secant/internal/cli/table"
	"github.com/secant-opt/secant/internal/lib/number"
)

// role is how a column bears on a measurement's weight.
type role int

const (
	sigmaRole role = iota
	relativeRole
	varianceRole
	weightRole
	precisionRole
	includeRole
	excludeRole
)

const sigmaWords = `sigma|σ|±|sd|std|stdv|stdev|stddev|standarddeviation|se|sem|stderr|stderror|standarderror|unc|uncertainty|err|errors?|errorbars?`

const varianceWords = `(variance|var|(` + sigmaWords + `)squared)`

// spelling puts into words the signs that a heading's key would lose, so that 1/σ is not taken for σ.
var spelling = strings.NewReplacer("+/-", "±", "1/(", "inverse", "1/", "inverse", "1 / ", "inverse", "^2", "squared", "**2", "squared", "²", "squared")

// roleWords match the keys of headings.
var roleWords = [...]*regexp.Regexp{
	sigmaRole:     regexp.MustCompile(`^((abs|absolute|y|1)?(` + sigmaWords + `)|dy)$`),
	relativeRole:  regexp.MustCompile(`^((rel|relative|percent|pct)(` + sigmaWords + `)|(` + sigmaWords + `)(rel|percent|pct)|cv|rsd)$`),
	varianceRole:  regexp.MustCompile(`^` + varianceWords + `$`),
	weightRole:    regexp.MustCompile(`^(weights?|wt|wgt|inv(erse)?(` + sigmaWords + `))$`),
	precisionRole: regexp.MustCompile(`^(inv(erse)?` + varianceWords + `|ivar)$`),
	includeRole:   regexp.MustCompile(`^(use|used|include|included|valid|active|keep)$`),
	excludeRole:   regexp.MustCompile(`^(exclude|excluded|ignore|skip|omit|mask|masked|outlier|bad|reject|rejected|discard|mdv)$`),
}

// weigher is a column that weighs measurements.
type weigher struct {
	column int
	role   role
	// owner is the column that the heading names, as "A" in "A error", or -1.
	owner int
}

func (w weigher) givesSigma() bool { return w.role <= varianceRole }

func roleOf(key string) (role, bool) {
	i := slices.IndexFunc(roleWords[:], func(words *regexp.Regexp) bool { return words.MatchString(key) })
	return role(i), i >= 0
}

func (p *plan) weigherAt(column int) (weigher, bool) {
	heading := p.Headings[column]
	key := table.Key(spelling.Replace(heading))
	if role, found := roleOf(key); found {
		// In "sigma(A)" the brackets hold no unit.
		_, inner, _ := strings.Cut(strings.TrimSuffix(heading, ")"), "(")
		owner := slices.IndexFunc(p.Headings, func(other string) bool { return inner != "" && other == inner })
		if owner < 0 && strings.HasPrefix(key, "y") {
			owner, _ = p.Find([]string{"y"})
		}
		return weigher{column, role, owner}, true
	}
	for owner, other := range p.Headings {
		name := table.Key(spelling.Replace(other))
		for _, rest := range []string{strings.TrimPrefix(key, name), strings.TrimSuffix(key, name), strings.TrimSuffix(key, "of"+name)} {
			// Short names turn up inside words, as "t" in "test", unless a mark or a capital parts them.
			if role, found := roleOf(rest); found && (len(rest) > 2 || heading != key) {
				return weigher{column, role, owner}, true
			}
		}
	}
	return weigher{}, false
}

// weighersOf returns those that name the column or no column. Where such a heading
// recurs, as in "A,sd,B,sd", each belongs to the column before it.
func weighersOf(column int, all []weigher, plain []int) (own []weigher) {
	for _, w := range all {
		recurs := slices.ContainsFunc(all, func(other weigher) bool { return other != w && other.role == w.role && other.owner < 0 })
		if before, _ := slices.BinarySearch(plain, w.column); w.owner < 0 && recurs && before > 0 {
			w.owner = plain[before-1]
		}
		if w.owner < 0 || w.owner == column {
			own = append(own, w)
		}
	}
	return own
}

// checkWeighers refuses what would leave a standard deviation in doubt.
func (p *plan) checkWeighers(flag string) error {
	var with, without []int
	for _, s := range p.series {
		var sigmas []int
		for _, w := range s.weighers {
			if w.role == weightRole {
				p.notices = append(p.notices, fmt.Sprintf("%q is a weight, which multiplies each residual and not its square", p.Title(w.column)))
			}
			if w.givesSigma() {
				sigmas = append(sigmas, w.column)
			}
			if unit, own := p.Unit(w.column), p.Unit(s.column); w.role == sigmaRole && unit != "" && own != "" && unit != own && unit != "%" {
				return fmt.Errorf("%q is in %s, but %q in %s: give both in one unit", p.Title(s.column), own, p.Title(w.column), unit)
			}
		}
		switch {
		case len(sigmas) > 1:
			return fmt.Errorf("the columns %s each give sigma: remove or rename all but one", p.list(sigmas))
		case len(sigmas) == 1:
			with = append(with, sigmas[0])
		default:
			without = append(without, s.column)
		}
	}
	p.notices = slices.Compact(p.notices)
	switch {
	case flag != "" && without == nil:
		return fmt.Errorf("%s gives sigma already: leave out --sigma", p.list(with))
	case flag == "" && with != nil && without != nil:
		return fmt.Errorf("there is a sigma in %s, but none for %s: add a column, or give --sigma", p.list(with), p.list(without))
	case flag != "":
		sigma, err := parseDeviation(flag, number.Parse)
		if p.sigma = &sigma; err != nil {
			return fmt.Errorf("--sigma: %w: want a size such as 0.1, 2%% or 2%%+0.1", err)
		}
	}
	return nil
}

// deviation is a share of the reading plus a constant, as instruments state it.
type deviation struct{ share, constant float64 }

func (d deviation) at(value float64) float64 { return d.share*math.Abs(value) + d.constant }

func parseDeviation(text string, parse func(string) (float64, error)) (d deviation, err error) {
	text = strings.TrimSpace(strings.TrimPrefix(strings.TrimPrefix(text, "±"), "+/-"))
	percent, rest, relative := strings.Cut(text, "%")
	if relative {
		d.share, err = parse(strings.TrimSpace(percent))
		d.share, text = d.share/100, strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(rest), "+"))
	}
	if err == nil && (text != "" || !relative) {
		d.constant, err = parse(text)
	}
	if err == nil && !(d.share >= 0 && d.constant >= 0 && d.share+d.constant > 0) {
		err = errors.New("it must be positive")
	}
	return d, err
}

// weigh returns a measurement's weight, and its sigma or NaN. One that is left out
// needs no sigma.
func (p *plan) weigh(row table.Row, s series, value float64) (weight, sigma float64, err error) {
	weight, sigma = 1, math.NaN()
	for _, w := range s.weighers {
		factor, err := p.factor(row, w)
		if weight *= factor; err != nil || weight == 0 {
			return 0, sigma, err
		}
	}
	if math.IsInf(value, 0) {
		return 0, 0, p.Fault(row, s.column, "want a finite number or nothing, not %v", value)
	}
	source := s.column
	if i := slices.IndexFunc(s.weighers, weigher.givesSigma); i >= 0 {
		source = s.weighers[i].column
		if sigma, err = p.sigmaIn(row, s.weighers[i], s, value); err != nil {
			return 0, 0, p.Fault(row, source, "%w", err)
		}
	} else if p.sigma != nil {
		sigma = p.sigma.at(value)
	} else {
		return weight, sigma, nil
	}
	if !number.Finite(weight / sigma) {
		return 0, 0, p.Fault(row, source, "the sigma of %v comes to %v: add a constant to it, as in 2%%+0.001", value, sigma)
	}
	return weight / sigma, sigma, nil
}

func (p *plan) factor(row table.Row, w weigher) (float64, error) {
	switch w.role {
	case weightRole, precisionRole:
		weight, err := p.Number(row, w.column, math.NaN())
		if err == nil && (weight < 0 || !number.Finite(weight)) {
			err = p.Fault(row, w.column, "want 0 or a positive number, not %.60q", row.Cells[w.column])
		}
		if w.role == precisionRole {
			weight = math.Sqrt(weight)
		}
		return weight, err
	case includeRole, excludeRole:
		if yes, err := p.Says(row, w.column, w.role == includeRole); err != nil || yes != (w.role == includeRole) {
			return 0, err
		}
	default:
	}
	return 1, nil
}

func (p *plan) sigmaIn(row table.Row, w weigher, s series, value float64) (float64, error) {
	cell := row.Cells[w.column]
	if table.Missing(cell) {
		return 0, fmt.Errorf("want a positive number, not %q; to leave the row out, empty its measurement", cell)
	}
	d, err := parseDeviation(cell, p.Parse)
	inPercent := func(column int) bool {
		return p.Unit(column) == "%" || strings.Contains(p.Headings[column], "%")
	}
	key := table.Key(p.Headings[w.column])
	switch {
	case err != nil:
		return 0, err
	case d.share > 0 && (w.role == varianceRole || inPercent(s.column) && w.role == sigmaRole):
		return 0, fmt.Errorf("%.60q could be a share of the measurement or not: write a plain number", cell)
	case d.share > 0:
	case w.role == varianceRole:
		return math.Sqrt(d.constant), nil
	case w.role == sigmaRole && inPercent(s.column):
	case inPercent(w.column) || strings.Contains(key, "percent") || strings.Contains(key, "pct"):
		d = deviation{share: d.constant / 100}
	case w.role == relativeRole:
		d = deviation{share: d.constant}
	}
	return d.at(value), nil
}
