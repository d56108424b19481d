package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"
	"strconv"

	"github.com/secant-opt/secant/internal/lib/textfile"
)

const (
	// version is the newest format. It adds constraints, which a reader of version 1 would ignore.
	version = 2
	// opening begins every start record, and so the file, in any version.
	opening = `{"record":"start","format":"secant-journal","version":`
	// endingLength is that of a line's last member and closing brace.
	endingLength = len(`,"crc":"00000000"}`)
)

// wholeEnding is never part of a torn line. A power cut can leave zeros after one.
var wholeEnding = regexp.MustCompile(`,"crc":"[0-9a-f]{8}"}([^\x00]|$)`)

// trim drops what an editor may add around a record.
func trim(line []byte) []byte {
	return bytes.TrimRight(bytes.TrimPrefix(line, []byte(textfile.ByteOrderMark)), " \t\r\n")
}

// checkBeginning refuses a file whose first bytes cannot be those of a journal.
func checkBeginning(head []byte) error {
	head = bytes.TrimPrefix(head, []byte(textfile.ByteOrderMark))
	switch {
	case bytes.HasPrefix([]byte(opening), head), Begins(head):
		return nil
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")):
		return errors.New("it is in UTF-16; if it is a journal, save it as UTF-8")
	default:
		return errors.New("not a Secant journal, or its first line was edited or reformatted")
	}
}

// encode returns the record's line, with its newline.
func encode(record Record) ([]byte, error) {
	object, err := json.Marshal(record)
	if err != nil {
		return nil, err
	}
	line := make([]byte, 0, len(opening)+len(object)+2*endingLength)
	if start, isStart := record.(*Start); isStart {
		line = fmt.Appendf(line, "%s%d,", opening, start.version())
	} else {
		line = fmt.Appendf(line, `{"record":%q,`, record.kind())
	}
	line = append(line, object[1:len(object)-1]...)
	return append(appendEnding(line, line), '\n'), nil
}

// version is the oldest format that can hold the call, so that earlier releases read what they can.
func (s *Start) version() int {
	if len(s.Constraints) == 0 {
		return 1
	}
	return version
}

func appendEnding(to, body []byte) []byte {
	return fmt.Appendf(to, `,"crc":"%08x"}`, crc32.ChecksumIEEE(body))
}

// decode returns the record on a line, or nil for a blank line or an unknown kind.
func decode(line []byte) (Record, error) {
	line = trim(line)
	if len(line) == 0 {
		return nil, nil
	}
	split := max(0, len(line)-endingLength)
	if !bytes.Equal(line[split:], appendEnding(nil, line[:split])) {
		return nil, errors.New("its checksum is wrong: it was edited, reformatted or corrupted, or its line break was changed")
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
	rest, isStart := bytes.CutPrefix(trim(line), []byte(opening))
	if !isStart {
		return 0
	}
	digits, _, _ := bytes.Cut(rest, []byte(","))
	stated, _ := strconv.Atoi(string(digits))
	return stated
}

// Begins reports whether a file that starts with these bytes is a journal, of any version.
func Begins(file []byte) bool { return bytes.HasPrefix(trim(file), []byte(opening)) }
