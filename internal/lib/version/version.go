// Package version holds the release number.
package version

// Version is the release. A build can replace it with the linker's -X flag.
var Version = "0.1.0"
