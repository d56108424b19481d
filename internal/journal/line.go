package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
)

const (
	version = 1
	// opening begins every start record, and so the file, in any version.
	opening = `{"record":"start","format":"secant-journal","version":`
	// endingLength is that of a line's last member and closing brace.
	endingLength = len(`,"crc":"00000000"}`)
)

var errChecksum = errors.New("its checksum is wrong")

// encode returns the record's line, with its newline.
func encode(record Record) ([]byte, error) {
	object, err := json.Marshal(record)
	if err != nil {
		return nil, err
	}
	line := make([]byte, 0, len(opening)+len(object)+2*endingLength)
	if _, isStart := record.(*Start); isStart {
		line = fmt.Appendf(line, "%s%d,", opening, version)
	} else {
		line = fmt.Appendf(line, `{"record":%q,`, record.kind())
	}
	line = append(line, object[1:len(object)-1]...)
	return append(appendEnding(line, line), '\n'), nil
}

func appendEnding(to, body []byte) []byte {
	return fmt.Appendf(to, `,"crc":"%08x"}`, crc32.ChecksumIEEE(body))
}

// decode returns the record on a line, or nil for a blank line or an unknown kind.
func decode(line []byte) (Record, error) {
	line = bytes.TrimRight(line, "\r\n")
	if len(line) == 0 {
		return nil, nil
	}
	split := max(0, len(line)-endingLength)
	if !bytes.Equal(line[split:], appendEnding(nil, line[:split])) {
		return nil, errChecksum
	}
	rest, named := bytes.CutPrefix(line, []byte(`{"record":"`))
	if !named {
		return nil, errors.New(`its first key is not "record"`)
	}
	kind, _, _ := bytes.Cut(rest, []byte(`"`))
	for _, record := range []Record{new(Evaluation), new(Start), new(Segment), new(Result)} {
		if record.kind() == string(kind) {
			return record, json.Unmarshal(line, record)
		}
	}
	return nil, nil
}

// statedVersion returns the version that a start record states, or 0.
func statedVersion(line []byte) int {
	rest, isStart := bytes.CutPrefix(line, []byte(opening))
	if !isStart {
		return 0
	}
	digits, _, _ := bytes.Cut(rest, []byte(","))
	stated, _ := strconv.Atoi(string(digits))
	return stated
}

// Begins reports whether a file that starts with these bytes is a journal, of any version.
func Begins(file []byte) bool { return bytes.HasPrefix(file, []byte(opening)) }
