package simulator

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

type notices []string

func (n *notices) Notice(message string) { *n = append(*n, message) }
func (*notices) Failed(*Failure)         {}

// planned takes flags and their values, parted by |, for parameters a and b.
func planned(base reading, flags string) (*Simulator, error) {
	s := &Simulator{reading: base, names: []string{"a", "b"}, identity: map[string]string{}, observer: new(notices)}
	for item := range strings.SplitSeq(flags, "|") {
		switch flag, text, _ := strings.Cut(item, " "); flag {
		case "--minimize":
			s.config.Goal.Minimize = text
		case "--maximize":
			s.config.Goal.Maximize = text
		case "--subject-to":
			s.config.Goal.SubjectTo = append(s.config.Goal.SubjectTo, text)
		default:
			s.config.Picks = append(s.config.Picks, Pick{flag, text})
		}
	}
	return s, s.planReading()
}

func outcomeOf(answer *secantv1.Answer, err error) string {
	if m, found := errors.AsType[*misreading](err); found {
		return fmt.Sprintf("%v; %s: %s", err, m.label, m.lines)
	} else if err != nil {
		return err.Error()
	}
	return fmt.Sprint(answer.GetF(), answer.GetResiduals(), answer.GetConstraints())
}

const (
	spiceListing = `Doing analysis at TEMP = 27.000000 and TNOM = 27.000000
No. of Data Rows : 1
v(out) = 8.25e-04
peak                =  3.5e+01 at=  2.0e+04
delay               =  1.0e-09 targ=  3.0e-09 trig=  2.0e-09
 meas ac corner when vdb(out)=23 fall=1 failed!
ngspice-39 done`
	tables = "step 1\n forces (x,y)\n\n 1 9\nstep 2\n forces (x,y)\n\n 1 5\n 2 6\n\n strains\n\n 1 7\n"
)

func TestOutputsAndSections(t *testing.T) {
	for _, c := range []struct {
		base                reading
		flags, output, want string
	}{
		{value, "--minimize V(out)|--subject-to Peak>=1|--subject-to delay<=1", spiceListing, "0.000825 [] [35 1e-09]"},
		{value, "--maximize peak", spiceListing, "-35 [] []"},
		{value, "--minimize corner", spiceListing, `no line is like "corner = 1.5"; similar: line 6: meas ac corner`},
		{value, "--minimize gian", "title\ngain: 3", `no line is like "gian = 1.5"; similar: line 2: gain: 3`},
		{value, "--minimize a+2*b|--subject-to g>=a", "g: 3 dB", "5 [] [2]"},
		{value, "--minimize R|--subject-to r<=1", "r = 1\nR = 2", "2 [] [1]"},
		{value, "--minimize R", "R = 2\nr = 1", "2 [] []"},
		{value, "--minimize gain", "Gain = 1\nGAIN = 2", "could be \"Gain\" or \"GAIN\": write it in the letter case of the one you mean; matched: line 1: Gain = 1\nline 2: GAIN = 2"},
		{value, "--minimize g", "g = 1\ninitial g = 5\ng = 2", "2 [] []"},
		{value, "--minimize g", "g = 1\ng = failed", `"failed" is not a number; matched: line 1`},
		{value, "--minimize g", "g = 1.5e0,2.5e0", "is not a number"},
		{value, "--minimize g|--subject-to c>=0", "g = nan", "NaN [] [0]"},
		{value, "--minimize g|--subject-to c>=0", "NaN", "NaN [] []"},
		{value, "--minimize g|--subject-to c>=0", "g = 1", `no line is like "c = 1.5"`},
		{value, `--minimize m|--output m=mass is (\S+)|--subject-to c>=0`, "mass is 4 kg\nm = 9\nc = 1", "4 [] [1]"},
		{value, `--minimize m|--output m=mass (.*)`, "\nmass 4 5", "takes 2 numbers from a line, want one; matched: line 2: mass 4 5"},
		{value, "--subject-to c>=0", "2.5\nc = 1", "2.5 [] [1]"},
		{value, "--subject-to c>=0", "g = 2\nc = 1", "not named by --minimize"},
		{gradient, "--subject-to c>=0", "c = 1\n2 3 4", "2 [] [1]"},
		{residuals.inFile(), "--subject-to c>=0", "1\nc = 7\n2", "0 [1 2] [7]"},
		{byNames, "--subject-to c>=0", "22 11\nc = 7", "0 [2 1] [7]"},
		{residuals.less("name,value\np,20\nq,10"), `--output p=P is (\S+)|--subject-to q>=0`, "q = 11\nP is 22", "0 [2 1] [11]"},
		{residuals.less("1\n1"), `--pattern ^ \d (\S+)`, tables, "4 numbers for 2 observed values; matched: line 4: 1 9\nline 8: 1 5\nline 9: 2 6\nline 13: 1 7"},
		{residuals.less("1\n1"), `--pattern (.+)`, strings.Repeat("3\n", 99), "line 5: 3\n(89 more)\nline 95: 3"},
		{residuals, `--pattern ^ \d (\S+)|--after step`, tables, "0 [5 6 7] []"},
		{residuals, `--after forces (x,y)|--until ^$|--pattern ^ \d (\S+)`, tables, "0 [5 6] []"},
		{residuals, `--after strains|--pattern ^ 1 (\S+)|--after ^ for|--pattern ^ 1 (\S+)|--until strains`, tables, "0 [7 5] []"},
		{residuals, `--pattern step (\S+)|--after strains|--pattern ^ 1 (\S+)`, tables, "0 [1 2 7] []"},
		{residuals, `--after stresses|--pattern ^ 1 (\S+)`, tables, "no line has the marker `stresses`"},
		{value, "--minimize g|--after case 1|--until case", "case 1\ng = 1\ncase 2\ng = 2", "1 [] []"},
		{value, "--minimize g|--after final", "g = 1\nfinal", `no line is like "g = 1.5" after "final"`},
		{value, `--output g=G (\S+)`, "", "nothing uses the output"},
		{value, `--minimize g|--output g = (\S+)`, "", "is not NAME=REGEXP"},
		{value, `--minimize a|--output a=A (\S+)`, "", "name of a parameter"},
		{value, `--minimize g|--pattern G (\S+)`, "", "nothing to find"},
		{residuals, "--minimize g", "", "neither --observed"},
		{value, `--pattern (1)|--after x|--pattern (2)|--after y`, "", "put each before"},
		{value, "--until x", "", "needs an --after"},
		{value, "--after x", "", "nothing to confine"},
	} {
		s, err := planned(c.base, c.flags)
		var answer *secantv1.Answer
		if err == nil {
			answer, err = s.reading.read(strings.NewReader(c.output), []float64{1, 2})
		}
		if got := outcomeOf(answer, err); !strings.Contains(got, c.want) {
			t.Errorf("%s on %q: got %s, want %s", c.flags, c.output, got, c.want)
		}
	}
}

func TestAnOutputWithSeveralValuesIsShownOnce(t *testing.T) {
	s, _ := planned(value, "--minimize g")
	for _, output := range []string{"g = 1\ng = 1", "g = 1\ng = 2", "g = 3\ng = 4"} {
		_, _ = s.reading.read(strings.NewReader(output), nil)
	}
	if got := *s.observer.(*notices); len(got) != 1 || !strings.Contains(got[0], "line 2: g = 2") {
		t.Errorf("the notices are %q", got)
	}
}

func TestAPersistentAnswerMayComeInParts(t *testing.T) {
	for _, c := range []struct{ flags, output, want string }{
		{"--minimize g|--subject-to c>=a", "c = 3\n7\nlog\ng = 2\nc = 3\n", "2 [] [2]"},
		{"--minimize g|--subject-to c>=0", "g=2 c=3\n", "2 [] [3]"},
		{"--minimize g|--subject-to c>=0", "g = 2\n", ""},
		{"--minimize g|--subject-to c>=0", "NaN\nc = 3\n", "NaN [] []"},
		{"--minimize g|--subject-to c>=0", "c = 3\ng = 2\nc = 4\n", "2 [] [3]; 2 [] [4]"},
		{"--subject-to c>=0", "2\nc = 3\n", "2 [] [3]"},
		{"--subject-to c>=0", "c = 3\n", ""},
		{"--subject-to c>=0", "c = 3\n2\n5\n", "2 [] [3]; 5 [] [3]"},
	} {
		s, _ := planned(value, c.flags)
		l := &listener{reading: s.reading, variables: 2}
		for range 2 { // neither a banner nor the last point may lend a part
			_, _ = l.Write([]byte("c = 9\n"))
			l.take()
			l.expect([]float64{1, 2})
			_, _ = l.Write([]byte(c.output))
			var got []string
			for _, r := range l.take() {
				got = append(got, outcomeOf(r.answer, r.fault))
			}
			if strings.Join(got, "; ") != c.want {
				t.Errorf("%s on %q: got %q, want %s", c.flags, c.output, got, c.want)
			}
		}
	}
}
