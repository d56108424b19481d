package observed

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// summary has a part for each field that is set.
func summary(file string, choice Choice) string {
	d, notices, err := Decode([]byte(file), choice)
	if err != nil {
		return "error: " + err.Error()
	}
	text := fmt.Sprint(strings.Join(d.Series, "+"), "=", []float64(d.Values))
	if d.Weights != nil {
		text += fmt.Sprintf(" w=%.4g", []float64(d.Weights))
	}
	if d.X != nil {
		text += fmt.Sprint(" ", d.XLabel, "=", []float64(d.X))
	}
	if d.Names != nil {
		text += fmt.Sprint(" ", d.Names)
	}
	return text + ". " + strings.Join(notices, "; ")
}

var files = map[string]string{
	// Which column was measured.
	"voltage,current\n1,2.5\n2,3":         `current=[2.5 3] voltage=[1 2]. taking "current"`,
	"x,y\n1,2\n5,3":                       "y=[2 3] x=[1 5]. taking",
	"current\n2.5\n3":                     "current=[2.5 3]. taking",
	"current\n2,5\n3,5":                   "current=[2.5 3.5].",
	"value\n2,5\n3\n":                     "value=[2.5 3]. ",
	"2.5\n3\n":                            "column 1=[2.5 3].",
	"1,2.5\n2,3\n":                        "column 2=[2.5 3] column 1=[1 2]. taking",
	"1,2\n2,3\n3,9":                       "column 2=[2 3 9] column 1=[1 2 3].",
	"1,5;2,5\n2;3":                        "column 2=[2.5 3] column 1=[1.5 2].",
	"1,5 2,5\n2,5 3,5":                    "column 2=[2.5 3.5] column 1=[1.5 2.5].",
	"# by hand\n# V I\n1 2.5\n2 3":        "I=[2.5 3] V=[1 2].",
	"#V,I\n1,2\n2,3":                      "I=[2 3] V=[1 2].",
	"# measured on Monday\nV,I\n1,2\n2,3": "I=[2 3] V=[1 2].",
	"Meter,K2400\nGain,10\n\nV,I\n1,2\n2,3\n3,4\nEnd.": "I=[2 3 4] V=[1 2 3].",
	"U (V)  I (mA)\n1  2\n2  3":                        "I (mA)=[2 3] U (V)=[1 2].",
	",V,I\n0,1,2\n1,2,3":                               "I=[2 3] V=[1 2].",
	"date,level\n2024-01-01,2\n2024-01-02,3":           "level=[2 3]",
	"time,run,value,T\n1,7,2,20":                       `value=[2] time=[1]. ignoring the columns "run", "T"`,
	"time,A,B\n1,2,3":                                  `error: say which of the columns "time", "A", "B" was measured with --observed-column`,
	"time,weight\n1,70\n2,71":                          "error: say which",
	"V,I\n1,2 mA\n2,3 mA":                              "error: say which",
	"V,I\n1,\n2,":                                      "error: say which",
	"1,2\n7,3\n":                                       "error: its commas could mark decimals",
	"V,I\n1,2,5\n2,3,5":                                "error: line 2: there are 3 cells for 2 columns",
	"V,I\n1,oops\n2,3":                                 `error: line 2: I: "oops" is not a plain number`,
	"flow,time\n7,1\n8,2":                              "flow=[7 8] time=[1 2].",
	"p,T\n7,1\n8,2":                                    "T=[1 2] p=[7 8].",
	"V,I\n,7\n2,3\n3,4":                                "I=[7 3 4].",
	"name,level\na,#DIV/0!\nb,3":                       "error: line 2: level",
	"name,value\na,２．５\nb,3":                           "error: line 2: value",
	"value\n1\n#N/A\n3":                                "value=[1 NaN 3]",
	"V,I\n#DIV/0!,7\n2,3\n3,4":                         "I=[7 3 4].",
	// Units, gaps and names.
	"V,I\n-,-\n1,2":                              "I=[2] V=[1].",
	"time,current\ns,mA\n1,2\n2,3":               "current (mA)=[2 3] time (s)=[1 2].",
	"time,value,sd\n[h],furlongs,-\n1,2,4":       "value (furlongs)=[2] w=[0.25] time (h)=[1].",
	"t,y\n1,\n2,NA\n3,n/a\n4,NaN\n5,7":           "y=[NaN NaN NaN NaN 7] w=[0 0 0 0 1] t=[1 2 3 4 5].",
	"t,value,sigma\n1,,\n2,3,0.5":                "value=[NaN 3] w=[0 2]",
	"name,value\nb,2\na,1":                       "value=[2 1] [b a].",
	"b,2\na,1":                                   "column 2=[2 1] [b a].",
	"name,value\ns,NA\na,1":                      "value=[NaN 1] w=[0 1] [s a].",
	"t,value\n1,":                                "error: every measurement",
	"t,value\n1,inf\n2,3":                        "error: line 2: value: want a finite number",
	"t,y\n1,\"2,500.5\"\n2,\"-5,000\"":           "y=[2500.5 -5000]",
	"t,y,weight\n1,-999,0\n2,3,2":                "y=[-999 3] w=[0 2]",
	"t,y,1/sigma²\n1,2,0\n2,3,4":                 "w=[0 2]",
	"t,y,flag\n1,2,bad":                          `ignoring the columns "flag"`,
	"t,y,censored\n1,2,no\n2,3,yes":              "error: line 3: censored: a limit cannot be fitted",
	"t,y,BLQ\n1,2,\n2,3,no":                      "y=[2 3]",
	"t,y\n1,2\n2,<0.01":                          "to leave it out, write NA",
	"t,value\n1,2\n2,3 ± 1":                      `move the error to a column named "sigma"`,
	"t\ty\n1\t2\t\tby AB\n2\t3":                  `remove "by AB", or give its column a heading`,
	"t,y,weight\n1,2,0":                          "error: every measurement",
	"t,y,weight\n1,2,-1":                         "error: line 2: weight: want 0 or a positive",
	"t,y,exclude\n1,2,x\n2,3,":                   "w=[0 1]",
	"t,y,use\n1,2,no\n2,3,yes":                   "w=[0 1]",
	"time;Value;sigma\n1;2,5;0,5\n2;3;0,25":      "Value=[2.5 3] w=[2 4] time=[1 2]. ",
	"value,sigma\n1,0":                           "error: line 2: sigma",
	"value,sigma\n1,":                            "error: line 2: sigma",
	"value,sigma\n0,2%":                          "add a constant",
	"value,sd,se\n1,2,3":                         `error: the columns "sd", "se" each give sigma`,
	"I (A),sigma (mA)\n1,2":                      "error: \"I (A)\" is in A",
	"yield (%),sigma (%)\n50,2":                  "w=[0.5]",
	"t,t_err,y,y_err\n1,0.1,2,0.5":               `y=[2] w=[2] t=[1]. taking "y" as the measurements, against "t"; --observed-column chooses another; ignoring the columns "t_err"`,
	"value,sigma,weight\n1,0.5,3\n2,0.5,1\n3,,0": "w=[6 2 0]",
}

func TestFilesAsPeopleKeepThem(t *testing.T) {
	for file, want := range files {
		if got := summary(file, Choice{}); !strings.Contains(got, want) {
			t.Errorf("%q:\n got %s\nwant %s", file, got, want)
		}
	}
}

func TestEveryWayToStateASigma(t *testing.T) {
	for _, column := range []string{
		"stdev:0.25", "err:0.25", "SE:0.25", "Uncertainty:±0.25", "+/-:0.25", "Std. Dev.:0.25", "variance:0.0625", "weight:4", "sigma:0.5%",
		"sigma:0.1 % + 0.2", "error (%):0.5", "relative error:0.005", "CV %:0.5", "flow_sd:0.25", "sigma(flow):0.25", "SD of flow:0.25",
		"1/sigma:4", "1/σ²:16", "1/(sigma^2):16", "1/variance:16", "ivar:16", "sigma^2:0.0625", "σ²:0.0625",
	} {
		heading, cell, _ := strings.Cut(column, ":")
		if got := summary("t,flow,"+heading+"\n1,-50,"+cell, Choice{}); !strings.HasPrefix(got, "flow=[-50] w=[4] t=[1].") {
			t.Errorf("%s: %s", column, got)
		}
	}
}

func TestTheFlags(t *testing.T) {
	for _, c := range []struct{ file, columns, sigma, want string }{
		{"time,A,B\n1,2,3\n2,4,", "b A", "", "B+A=[3 2 NaN 4] w=[1 1 0 1] time=[1 2]."},
		{"1,2,3\n2,4,5", "2", "", "column 2=[2 4] column 1=[1 2]."},
		{"time,weight\n1,70", "weight", "", "weight=[70] time=[1]."},
		{"t,A,sd,B,sd\n1,2,0.5,3,0.25", "A B", "", "w=[2 4]"},
		{"t,A,B,B err,A err\n1,2,3,0.25,0.5", "A B", "", "w=[2 4]"},
		{"t,A,B,sigma\n1,2,3,0.5", "A B", "", "w=[2 2]"},
		{"t,A,A_sd,B\n1,2,0.5,3", "A B", "", `error: there is a sigma in "A_sd", but none for "B"`},
		{"t,A,A_sd,B\n1,2,0.5,3", "A B", "0.1", "w=[2 10]"},
		{"t,A,u(A)\n1,2,0.5", "A", "", `ignoring the columns "u(A)"`},
		{"t,A\n1,2", "C", "", `they are "t", "A"`},
		{"t,A\n1,2", "A a", "", "twice"},
		{"t,A\n1,50\n2,0", "", "2%+1", "w=[0.5 1]"},
		{"t,A\n1,50", "", "-1", "error: --sigma"},
		{"t,A,sd\n1,50,1", "", "2%", "leave out --sigma"},
	} {
		if got := summary(c.file, Choice{strings.Fields(c.columns), c.sigma}); !strings.Contains(got, c.want) {
			t.Errorf("%+v: %s", c, got)
		}
	}
}

func TestAWorkbook(t *testing.T) {
	book := excelize.NewFile()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	saved := func() string {
		file, err := book.WriteToBuffer()
		must(err)
		return summary(file.String(), Choice{})
	}
	for i, row := range [][]any{{"Run 7"}, {}, {"time", "flow", "sigma"}, {"s", "mL"}, {1, 1.234, 0.5}, {2, nil, 0.5}, {3, 50, 0.02}} {
		must(book.SetSheetRow("Sheet1", fmt.Sprint("B", i+2), &row))
	}
	const twoDecimals, percent = 2, 9
	for cell, format := range map[string]int{"C6": twoDecimals, "D8": percent} {
		style, err := book.NewStyle(&excelize.Style{NumFmt: format})
		must(err)
		must(book.SetCellStyle("Sheet1", cell, cell, style))
	}
	_, err := book.NewSheet("Other")
	must(err)
	if got := saved(); !strings.HasPrefix(got, "flow (mL)=[1.234 NaN 50] w=[2 0 1] time (s)=[1 2 3].") {
		t.Error(got)
	}
	must(book.SetCellValue("Sheet1", "C7", "high"))
	if got := saved(); !strings.Contains(got, `line 7: flow: "high"`) {
		t.Error(got)
	}
}

func FuzzDecode(f *testing.F) {
	for file := range files {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		d, _, err := Decode([]byte(file), Choice{})
		if err != nil {
			return
		}
		for i := range d.Values {
			if weighted := d.Weights.At(i, 1) * d.Residual(i, d.Values[i]); weighted != 0 {
				t.Fatalf("an exact prediction of %s is off by %v", d.Describe(i), weighted)
			}
		}
		d.Encode(make([]float64, len(d.Values)))
	})
}
