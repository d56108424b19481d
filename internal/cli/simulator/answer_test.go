package simulator

import (
	"fmt"
	"strings"
	"testing"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

var (
	value     = reading{supplies: secantv1.Supplies_SUPPLIES_VALUE}
	gradient  = reading{supplies: secantv1.Supplies_SUPPLIES_VALUE_AND_GRADIENT}
	residuals = reading{supplies: secantv1.Supplies_SUPPLIES_RESIDUALS}
)

func (r reading) by(text string) reading {
	var err error
	if r.pattern, err = newPattern(text); err != nil {
		panic(err)
	}
	return r
}

func (r reading) inFile() reading {
	r.fromFile = true
	return r
}

func (r reading) less(observed ...float64) reading {
	r.observed = observed
	return r
}

var outputs = []struct {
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
	{residuals.less(1, 1), "3 4", "0 [] [2 3]"},
	{residuals.less(1, 1), "3 4 5", "3 numbers for 2 observed"},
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
	{gradient.by(`f=(\S+) g=(.*)`), "f=1 g=2 3", "1 [2 3] []"},
}

func TestRead(t *testing.T) {
	for _, c := range outputs {
		answer, err := c.reading.read(strings.NewReader(c.output), 2)
		got := fmt.Sprint(answer.GetF(), answer.GetGradient(), answer.GetResiduals())
		if err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q with pattern %v: got %s, %v, want %s", c.output, c.reading.pattern, got, err, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for i, c := range outputs {
		f.Add(uint8(i), c.output)
	}
	f.Fuzz(func(t *testing.T, which uint8, output string) {
		r := outputs[int(which)%len(outputs)].reading
		answer, err := r.read(strings.NewReader(output), 2)
		if err != nil {
			return
		}
		if count := len(answer.GetGradient()); r.residuals() != (answer.F == nil) || r.residuals() != (len(answer.GetResiduals()) > 0) || count != 0 && count != 2 {
			t.Fatalf("the server would refuse %v", answer)
		}
	})
}
