package simulator

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/observed"
)

var (
	value     = reading{supplies: secantv1.Supplies_SUPPLIES_VALUE}
	gradient  = reading{supplies: secantv1.Supplies_SUPPLIES_VALUE_AND_GRADIENT}
	residuals = reading{supplies: secantv1.Supplies_SUPPLIES_RESIDUALS}
)

func (r reading) by(text string) reading {
	p, err := newPattern(text, section{})
	if err != nil {
		panic(err)
	}
	r.patterns = append(slices.Clone(r.patterns), p)
	return r
}

func (r reading) inFile() reading {
	r.fromFile = true
	return r
}

func (r reading) less(file string, columns ...string) reading {
	var err error
	if r.observed, _, err = observed.Decode([]byte(file), observed.Choice{Columns: columns}); err != nil {
		panic(err)
	}
	r.roster = newRoster(r.observed.Names)
	return r
}

var (
	byNames    = residuals.less("name,value\nb,20\nv(a),10")
	replicates = residuals.less("name,value\na,10\nb,20\na,30\nc,")
	twoSeries  = residuals.less("t,A,B\n1,10,20\n2,30,40", "A", "B")
)

var listings = []struct {
	reading      reading
	output, want string
}{
	{value, "log\n7\n2.5\r\n \n\n", "2.5 [] []"},
	{value, "10%\r100%\r2.5", "2.5 [] []"},
	{value, "\xff\xfe2\x00.\x005\x00\r\x00\n\x00", "2.5 [] []"},
	{value, "2.5\ndone", `"done" is not a number; to pick the answer out of other text, use --pattern`},
	{value, "1 2", "there are 2 numbers"},
	{value, "\n", "it is empty"},
	{value.inFile(), "title\n2.5\n", "2.5 [] []"},
	{gradient, "1 2 3", "1 [2 3] []"},
	{gradient, "1", "1 [] []"},
	{gradient, "1 2", "want 3"},
	{gradient.inFile(), "1\n2 3\n", "1 [2 3] []"},
	{residuals, "9\n1, 2, 3", "0 [] [1 2 3]"},
	{residuals, "1\n2\n3\n", "a column of numbers"},
	{residuals.by(`(.+)`), "1\n2\n3\n", "0 [] [1 2 3]"},
	{residuals.inFile(), "# r\n1\n\n2 3\n", "0 [] [1 2 3]"},
	{residuals.inFile(), "1\n****\n", "on line 2"},
	{residuals.less("1\n1"), "3 4", "0 [] [2 3]"},
	{residuals.less("1\n1"), "3 4 5", "3 numbers for 2 observed"},
	{residuals.by(`r=(\S+)`), "r=1 r=2\nother\nr=3", "0 [] [1 2 3]"},
	{residuals.by(`r=(\S+)`), "r=1\nr=***\nr=3", "overflowed"},
	{residuals.by(`^(.{4})(.{4})$`), "-1.5-2.5\r\n", "0 [] [-1.5 -2.5]"},
	{value.by(`f = (\S+)`), "f = ***\nf = 9\nf = 2.5D0 J\nbye", "2.5 [] []"},
	{value.by(`f = (\S+)`), "f = 9\nf = ***", "overflowed"},
	{value.by(`f = (\S+)`), "nothing", "finds no number"},
	{value.by(`f = ([\d.]+)`), "f = 2.5D+03", `takes only "2.5"`},
	{value.by(`f = ([\d.]+)`), "f = 2.5-100", `takes only "2.5"`},
	{value.by(`f = ([\d.]+)`), "f = 2,5", `takes only "2"`},
	{value.by(`f = ([\d.]+)`), "f = 2.5, g = 1", "2.5 [] []"},
	{value.by(`f = ([\d.]+)kg`), "f = 2.5kg", "2.5 [] []"},
	{value.by(`([\d.]+) J`), "-2.5 J", `takes only "2.5"`},
	{value.by(`f.*(\S+)`), "f = -12.5", `takes only "5"`},
	{value.by(`f.*\s*(\S+)`), "f = -12.5", `takes only "5"`},
	{value.by(`f\D+(?:([\d.]+)|none)`), "f = -12.5", `takes only "12.5"`},
	{value.by(`f = ([-\d.]+).*`), "f = -12.5e3 J", `takes only "-12.5"`},
	{value.by(`f.* (\S+).*`), "f = -12.5", "-12.5 [] []"},
	{value.by(`f.*?([-\d.]+).*J`), "f = -12.5 J", "-12.5 [] []"},
	{value.by(`f\.+(\S+)`), "f.....12.5", "12.5 [] []"},
	{value.by(`^.{4}(.{4}).{4}`), "1.252.503.75", "2.5 [] []"},
	{gradient.by(`f=(\S+)`).by(`g=(.*)`), "g=9 9\ng=2 3\nf=1", "1 [2 3] []"},
	{residuals.by(`b=(\S+)`).by(`a=(\S+)`), "a=1\nb=2\na=3", "0 [] [2 1 3]"},
	{residuals.by(`b=(\S+)`).by(`a=(\S+)`), "b=2", "`a=(\\S+)` finds no number"},
	{residuals.less("x,y\n1,1\n2,NA\n3,1"), "3 NaN 4", "0 [] [2 0 3]"},
	{residuals.less("x,y\n1,1\n2,NA\n3,1"), "3 4", "left out too"},
	{twoSeries, "11 22 33 44", "0 [] [1 2 3 4]"},
	{twoSeries.by(`A=(\S+)`).by(`B=(\S+)`), "A=11\nA=33\nB=22\nB=44", "0 [] [1 2 3 4]"},
	{twoSeries.by(`A=(\S+)`).by(`B=(\S+)`), "A=11\nB=33\nB=22\nB=44", "1 numbers for the 2 rows of A"},
	{byNames, "v(a) = 0\nV(A) = 11 V\nb: 2.2D1\nmax b = 9\ndone", "0 [] [2 1]"},
	{byNames, "v(a)=11,b=22", "0 [] [2 1]"},
	{byNames, "v(a) = 11 b = 22", "0 [] [2 1]"},
	{byNames, `{"v(a)": 11, "b": 22}`, "0 [] [2 1]"},
	{byNames.inFile(), "v(a) = 11\nb = 22", "0 [] [2 1]"},
	{byNames, "b = 0\nv(a) = 0\n22 11", "0 [] [2 1]"},
	{byNames, "v(a) = 11\nb = 22,5", "has a comma"},
	{byNames, "v(a) = 11\nb = 22\nb = ***", "overflowed"},
	{byNames, "v(a) = 11", `but not "b"`},
	{byNames, "c = 11", `no line is like "b = 1.5"`},
	{byNames.by(`= (\S+)`), "final v(a) = 11\nc = 5\nfinal b = 22", "0 [] [2 1]"},
	{byNames.by(`= (\S+)`), "p = 22\nq = 11", "0 [] [2 1]"},
	{byNames.by(`= (\S+)`), "p = 11\nb = 22", `but not "v(a)"`},
	{replicates, "b = 22\na = 11", "0 [] [1 2 -19 0]"},
	{replicates, "a = 11\na = 33\nb = 22", "0 [] [1 2 3 0]"},
	{gradient.by(`f=(\S+) g=(.*)`), "f=1 g=2 3", "1 [2 3] []"},
}

func TestRead(t *testing.T) {
	for _, c := range listings {
		answer, err := c.reading.read(strings.NewReader(c.output), []float64{1, 2})
		got := fmt.Sprint(answer.GetF(), answer.GetGradient(), answer.GetResiduals())
		if err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q with pattern %v: got %s, %v, want %s", c.output, c.reading.patterns, got, err, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for i, c := range listings {
		f.Add(uint8(i), c.output)
	}
	f.Fuzz(func(t *testing.T, which uint8, output string) {
		r := listings[int(which)%len(listings)].reading
		answer, err := r.read(strings.NewReader(output), []float64{1, 2})
		if err != nil {
			return
		}
		if count := len(answer.GetGradient()); r.residuals() != (answer.F == nil) || r.residuals() != (len(answer.GetResiduals()) > 0) || count != 0 && count != 2 {
			t.Fatalf("the server would refuse %v", answer)
		}
	})
}
