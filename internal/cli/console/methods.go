package console

import (
	"io"
	"strings"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/choice"
)

// WriteMethods lists methods, each with the options that it has below it.
func WriteMethods(out io.Writer, methods []*secantv1.MethodInfo) error {
	rows := [][]string{{"method", "bounds", "constraints", "summary"}}
	takes := map[bool]string{true: "yes", false: "no"}
	for _, method := range methods {
		summary := method.GetSummary()
		if method.GetNeedsResiduals() {
			summary += " (needs --answer residuals)"
		}
		rows = append(rows, []string{choice.Name(method.GetMethod()), takes[method.GetTakesBounds()], takes[method.GetTakesConstraints()], summary})
		if options := method.GetOptions(); len(options) > 0 {
			rows = append(rows, []string{"", "", "", "  --option " + strings.Join(options, ", ")})
		}
	}
	_, err := io.WriteString(out, Printable(columns(rows)))
	return err
}
