package constrained

import (
	"fmt"
	"os"
)

var tracing = os.Getenv("TRACE") != ""

func trace(format string, args ...any) {
	if tracing {
		fmt.Printf(format+"\n", args...)
	}
}
