package constrained

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

func tune(name string, v float64) float64 {
	if w, ok := tuned[name]; ok {
		return w
	}
	return v
}

var tuned = func() map[string]float64 {
	m := map[string]float64{}
	for _, f := range strings.Fields(os.Getenv("TUNE")) {
		k, v, _ := strings.Cut(f, "=")
		m[k], _ = strconv.ParseFloat(v, 64)
	}
	return m
}()

var tracing = os.Getenv("TRACE") != ""

func trace(format string, args ...any) {
	if tracing {
		fmt.Printf(format+"\n", args...)
	}
}
