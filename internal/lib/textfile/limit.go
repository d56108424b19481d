package textfile

import (
	"fmt"
	"io"
	"os"
)

// Read returns a file's bytes, and refuses more than maxMiB without reading them all.
func Read(path string, maxMiB int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	limit, tooLarge := maxMiB<<20, fmt.Errorf("%s is larger than the limit of %d MiB", path, maxMiB)
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1)) // a pipe has no size
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, err
}
