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
	wanted = []Parameter{{"rate", 1.5, 0, inf, 0}, {"größe", -2e-3, -inf, 10.25, 0.5}}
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
	"":                                       "empty",
	"PK\x03\x04":                             "workbook",
	"name,begin\na,1":                        `no row is a header: want one with "name" and "start"`,
	"name,start,lower,upper\na,0,5,,":        "if a comma is part of a number",
	"name,start\n":                           "no rows",
	"name,start\na,1,5":                      "line 2: there are 3 cells for 2 columns; if a comma",
	"name,start\na,":                         "line 2: start: want a number",
	"name,start\n,1":                         "line 2: a name is empty",
	"name,start\na,1\n\na,2":                 `line 4: the name "a" is used twice`,
	"name,start\na,inf":                      "finite",
	"name,start\na,5%":                       `"5%" is not a plain number`,
	"name,start\na,\"12,34.5\"":              "thousands",
	"name,start\na,1\nb,2\nTotal,3":          "line 4: \"Total\" looks like the sum",
	"name,start\na,\"1,234\"":                "write 1234 or 1,2340",
	"name;start\na;1.234":                    "write 1234 or 1.2340",
	"name;start\na;1,234\nb;0.5":             "line 2: start: the mark",
	"name,start\ngr\xf6\xdfe,1":              "UTF-8",
	"name,start,lowr\na,1,0":                 `"lowr" holds numbers`,
	"name,start,min,lower\na,1,0,0":          "both give lower",
	"name,start,lower,upper\na,1,2,0":        "between lower 2 and upper 0",
	"name,start,Fixed\na,1,yes":              "equal bounds",
	"name,value,vary\na,1,False":             "equal bounds",
	"name,start,scale\na,1,-1":               "scale",
	"name,start,note\na,1,\"5 in\nb,2,other": "line 2: a quotation mark is not closed",
}

func TestEverySavedFormReadsAlike(t *testing.T) {
	for form, text := range savedForms {
		if got, _, err := FromCSV([]byte(text)); err != nil || !slices.Equal(got, wanted) {
			t.Errorf("%s: got %v, %v", form, got, err)
		}
	}
}

func TestWhatIsAmbiguousOrWrongIsNamed(t *testing.T) {
	for text, want := range refusedForms {
		if got, _, err := FromCSV([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v, want an error with %q", text, got, err, want)
		}
	}
}

func TestThousandsMarksThatCannotBeDecimalMarks(t *testing.T) {
	for _, cell := range []string{"1,234,567.5", "1.234.567,5", "1\u00a0234\u00a0567,5", "1'234'567.5"} {
		if got, _, err := FromCSV([]byte("name;start\na;" + cell)); err != nil || got[0].Start != 1234567.5 {
			t.Errorf("%q: got %v, %v", cell, got, err)
		}
	}
}

func TestOtherNumericColumnsAreReported(t *testing.T) {
	_, ignored, err := FromCSV([]byte("name,start,lower,upper,scael,unit\na,1,0,2,3,m"))
	if err != nil || !slices.Equal(ignored, []string{"scael"}) {
		t.Errorf("got %q, %v", ignored, err)
	}
}

func TestFromList(t *testing.T) {
	got, err := FromList("-1, gain = 2D1")
	if want := []Parameter{{"x1", -1, -inf, inf, 0}, {"gain", 20, -inf, inf, 0}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, list := range []string{"1,", "1 2", "nan", "a=1,a=2", "=1", "x2=1,2"} {
		if got, err := FromList(list); err == nil {
			t.Errorf("%q gave %v", list, got)
		}
	}
}

func TestObservations(t *testing.T) {
	for text, want := range map[string]string{
		"time;Value;sigma\n1;2,5;0,5\n2;3;0,25": "{[2.5 3] [2 4]} <nil>",
		"2.5\n3\n":                              "{[2.5 3] []} <nil>",
		"value\n2,5\n3\n":                       "{[2.5 3] []} <nil>",
		"1,2.5\n2,3\n":                          "no row is a header",
		"1,2\n2,3\n":                            "no row is a header",
		"value,sigma\n1,0":                      "line 2: sigma",
		"value,sigma\n1,":                       "line 2: sigma",
		"time,value\n1,":                        "line 2: value",
	} {
		observations, _, err := ObservationsFromCSV([]byte(text))
		if got := fmt.Sprint(observations, err); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

// FuzzFromCSV checks that whatever is accepted is valid, and survives being
// written out plainly.
func FuzzFromCSV(f *testing.F) {
	for _, text := range savedForms {
		f.Add([]byte(text))
	}
	for text := range refusedForms {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _, _ = ObservationsFromCSV(data)
		_, _ = FromList(string(data))
		got, _, err := FromCSV(data)
		if err != nil {
			return
		}
		text := "start,lower,upper,scale,name\n"
		for _, p := range got {
			if p.Name == "" || p.Start-p.Start != 0 || !(p.Lower <= p.Upper) || !(p.Scale >= 0) {
				t.Fatalf("accepted %v", p)
			}
			text += fmt.Sprintf("%v,%v,%v,%v,\"%s\"\n", p.Start, p.Lower, p.Upper, p.Scale, strings.ReplaceAll(p.Name, `"`, `""`))
		}
		if again, _, err := FromCSV([]byte(text)); err != nil || len(got) == 0 || !slices.Equal(again, got) {
			t.Fatalf("%v became %v, %v", got, again, err)
		}
	})
}
