package parameters

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const plain = "name,start,lower,upper,scale\nrate,1.5,0,,\ngröße,-2e-3,,10.25,0.5\n"

var (
	inf    = math.Inf(1)
	wanted = []Parameter{{"rate", 1.5, 0, inf, 0, false}, {"größe", -2e-3, -inf, 10.25, 0.5, false}}
)

func utf16(order unicode.Endianness, mark unicode.BOMPolicy) string {
	text, _ := unicode.UTF16(order, mark).NewEncoder().String(plain)
	return text
}

var savedForms = map[string]string{
	"plain":           plain,
	"byte-order mark": "\ufeff" + plain,
	"UTF-16":          utf16(unicode.LittleEndian, unicode.UseBOM),
	"UTF-16 bare":     utf16(unicode.BigEndian, unicode.IgnoreBOM),
	"CRLF":            strings.ReplaceAll(plain, "\n", "\r\n"),
	"CR":              strings.ReplaceAll(plain, "\n", "\r"),
	"tabs":            strings.ReplaceAll(plain, ",", "\t"),
	"decomposed":      strings.ReplaceAll(plain, "ö", "o\u0308"),
	"decimal commas":  "sep=;\nname;start;lower;upper;scale\nrate;1,500;0;;\ngröße;-0,002;;10,25;0,5",
	"quoted commas":   "name,start,lower,upper,scale\n\"rate\", \"1,5\",0\ngröße,\"-0,002\",,\"10,25\",\"0,5\"",
	"title and gaps":  "Fit 7, \"final\" run,,,\n\n,,,,\n" + strings.ReplaceAll(plain, "\n", ",,\n,,,,\n# note\n"),
	"other headings":  "Max,Unit,PARAMETER,Lower Bound,Initial value (SI),Scale\n,1/s,rate,0,1.5\n10.25,\"m\nor \xb5m\",größe,,−0.002,0.5",
	"pandas":          ",name,start,lower,upper,scale\n0,rate,1.5,0.0,inf,NaN\n1,größe,-0.002,-inf,10.25,0.5",
	"aligned":         "# name  start  lower  upper  scale\n  rate   1.5    0      -\n  größe  -2D-3  none   10.25  .5 \n",
	"no header":       "rate,1.5,0\ngröße,-2e-3,,10.25,0.5\n",
}

var refusedForms = map[string]string{
	"":                                               "empty",
	"PK\x03\x04":                                     "workbook",
	"name,begin\na,1":                                `no row is a header: want one with "name" and "start"`,
	"name,start,lower,upper\na,0,5,,":                "if a comma is part of a number",
	"name,start\n":                                   "no rows",
	"name,start\na,1,5":                              "line 2: there are 3 cells for 2 columns; if a comma",
	"name,start\na,":                                 "line 2: start: want a number",
	"name,start\n,1":                                 "line 2: a name is empty",
	"name,start\na,1\n\na,2":                         `line 4: the name "a" is used twice`,
	"name,start\na,inf":                              "finite",
	"name,start\na,5%":                               `"5%" is not a plain number`,
	"name,start\na,\"12,34.5\"":                      "thousands",
	"name,start\na,1\nb,2\nTotal,3":                  "line 4: \"Total\" looks like the sum",
	"name,start\na,\"1,234\"":                        "write 1234 or 1,2340",
	"name;start\na;1.234":                            "write 1234 or 1.2340",
	"name;start\na;1,234\nb;0.5":                     "line 2: start: the mark",
	"name,start\ngr\xf6\xdfe,1":                      "UTF-8",
	"name,start,lowr\na,1,0":                         `"lowr" holds numbers`,
	"name,start,min,lower\na,1,0,0":                  "both give lower",
	"name,start,lower,upper\na,1,2,0":                "between lower 2 and upper 0",
	"name,start,Fixed\na,1,maybe":                    "line 2: Fixed: want yes or no",
	"name,start,bounds\na,1,\"[0, 2]\"":              `line 2: bounds: for "[0, 2]" to take effect`,
	"name,start,range\na,1,0-2":                      `columns named "lower" and "upper"`,
	"name,start,prior\na,1,uniform\nb,1,normal(1;2)": "line 3: prior: a run takes no priors",
	"name,start,integer\na,1,no\nb,1,yes":            "line 3: integer: parameters are real numbers",
	"name,value,vary\na,1,":                          "want yes or no",
	"name,start,transform\na,1,sqrt":                 "want log, fixed or none",
	"name,start,type\na,1,integer":                   "real numbers",
	"name,start,transform\na,0,log":                  "no logarithm",
	"name,start,vary,type\na,1,yes,fixed":            "one column fixes",
	"name,start,lower,fixed\na,1,2,yes":              "outside its bounds",
	"name,start,expr\na,1,\nb,2,2*a":                 "line 3: expr: a parameter cannot be tied",
	"name,start,remark\na,1,Fixed":                   `name this column "transform"`,
	"name,start,scale\na,1,-1":                       "scale",
	"name,start,note\na,1,\"5 in\nb,2,other":         "line 2: a quotation mark is not closed",
}

func TestEverySavedFormReadsAlike(t *testing.T) {
	for form, text := range savedForms {
		if got, _, err := Decode([]byte(text)); err != nil || !slices.Equal(got, wanted) {
			t.Errorf("%s: got %v, %v", form, got, err)
		}
	}
}

func TestWhatIsAmbiguousOrWrongIsNamed(t *testing.T) {
	for text, want := range refusedForms {
		if got, _, err := Decode([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v, want an error with %q", text, got, err, want)
		}
	}
}

func TestThousandsMarksThatCannotBeDecimalMarks(t *testing.T) {
	for _, cell := range []string{"1,234,567.5", "1.234.567,5", "1\u00a0234\u00a0567,5", "1'234'567.5"} {
		if got, _, err := Decode([]byte("name;start\na;" + cell)); err != nil || got[0].Start != 1234567.5 {
			t.Errorf("%q: got %v, %v", cell, got, err)
		}
	}
}

func TestOtherNumericColumnsAreReported(t *testing.T) {
	_, ignored, err := Decode([]byte("name,start,lower,upper,scael,unit\na,1,0,2,3,m"))
	if err != nil || !slices.Equal(ignored, []string{"scael"}) {
		t.Errorf("got %q, %v", ignored, err)
	}
}

func TestFromList(t *testing.T) {
	got, err := FromList("-1, gain = 2D1")
	if want := []Parameter{{"x1", -1, -inf, inf, 0, false}, {"gain", 20, -inf, inf, 0, false}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, list := range []string{"1,", "1 2", "nan", "a=1,a=2", "=1", "x2=1,2"} {
		if got, err := FromList(list); err == nil {
			t.Errorf("%q gave %v", list, got)
		}
	}
}

func TestColumnsThatFixAParameterOrTakeItsLogarithm(t *testing.T) {
	for columns, log := range map[string]bool{
		"transform|fixed|none": false, "Type|Fixed|kinetic": false, "vary|no|YES": false, "fixed|x|": false, "estimate|0|1": false,
		"vary|False|True": false, "PARTRANS|fixed|log": true, "type|constant|log10": true, "scale,fix|log,1|log,0": true,
		"log,free|yes,no|yes,yes": true, "constant|yes|no": false, "fix,constant|1,Planck's|0,a rate": false,
	} {
		cells := strings.Split(columns, "|")
		got, ignored, err := Decode(fmt.Appendf(nil, "name,start,%s\na,2,%s\nb,3,%s", cells[0], cells[1], cells[2]))
		if want := []Parameter{{"a", 2, 2, 2, 0, false}, {"b", 3, -inf, inf, 0, log}}; err != nil || !slices.Equal(got, want) || ignored != nil {
			t.Errorf("%s: got %v, %q, %v", columns, got, ignored, err)
		}
	}
	if _, ignored, err := Decode([]byte("name,start,min,max,estimate\na,1,0,2,1.5")); err != nil || len(ignored) != 1 {
		t.Errorf("a column of earlier estimates gave %q, %v", ignored, err)
	}
}

func TestAMarkThatGroupsThousandsElsewhereInTheFile(t *testing.T) {
	for _, text := range []string{"name,start,lower\na,\"2,500.5\",\"-5,000\"", "name;start;lower\na;2.500,5;-5.000"} {
		if got, _, err := Decode([]byte(text)); err != nil || got[0].Start != 2500.5 || got[0].Lower != -5000 {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestNamesAreWrittenAsTextAndReadBack(t *testing.T) {
	var all []Parameter
	for _, name := range []string{"=1+1", "+a", "-a", "@a", "#a", "1e5", "'=a", "'a", "MAR1", "true", `a,"b"`, "größe"} {
		all = append(all, Parameter{name, 1.234, -inf, 0.1 + 7, 0, false})
	}
	all = append(all, Parameter{"fixed", 2, 2, 2, 0, false}, Parameter{"log", 1e-14, 0, inf, 3, true})
	file := Encode(all, []float64{0.5})
	if got, ignored, err := Decode(file); err != nil || !slices.Equal(got, all) || ignored != nil {
		t.Errorf("got %v, %q, %v from:\n%s", got, ignored, err, file)
	}
	for _, guarded := range []string{"\n'=1+1,1.234,0.5,", "\n'+a", "\n'-a", "\n'@a", "\n'1e5", "\n'MAR1"} {
		if !strings.Contains(string(file), guarded) {
			t.Errorf("no %q in:\n%s", guarded, file)
		}
	}
}

// FuzzDecode checks that whatever is accepted is valid, and survives being
// written out.
func FuzzDecode(f *testing.F) {
	for _, text := range savedForms {
		f.Add([]byte(text))
	}
	for text := range refusedForms {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = FromList(string(data))
		got, _, err := Decode(data)
		if err != nil {
			return
		}
		for _, p := range got {
			if p.Name == "" || p.Start-p.Start != 0 || !(p.Lower <= p.Upper) || !(p.Scale >= 0) {
				t.Fatalf("accepted %v", p)
			}
		}
		if again, _, err := Decode(Encode(got, nil)); err != nil || len(got) == 0 || !slices.Equal(again, got) {
			t.Fatalf("%v became %v, %v", got, again, err)
		}
	})
}
