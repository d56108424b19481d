// Package textfile reads text in the encodings that editors and spreadsheets save.
package textfile

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// ByteOrderMark is how a decoded file begins if it had one.
const ByteOrderMark = "\ufeff"

// sniffBytes is how much of a file Detect looks at.
const sniffBytes = 64

// Detect returns the encoding of a file that begins with head. Anything but
// UTF-16 and UTF-32 is left as bytes, since ASCII means the same in all the rest.
// The encoding treats a byte-order mark as a character.
func Detect(head []byte) encoding.Encoding {
	var zeros [2]int
	head = head[:min(len(head), sniffBytes)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// With no mark, UTF-16 shows as a zero in most even or most odd places.
	mostly := func(parity int) bool { return zeros[parity] > len(head)/4 && zeros[1-parity] == 0 }
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return encoding.Nop
}

// Lines calls visit with each line of r, decoded, less its ending and any
// byte-order mark. A line ends with LF, CR LF or CR. The bytes are valid only
// during the call. A line over maxBytes gives [bufio.ErrTooLong].
func Lines(r io.Reader, maxBytes int, visit func(line []byte)) error {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(sniffBytes)
	scanner := bufio.NewScanner(transform.NewReader(buffered, Detect(head).NewDecoder()))
	scanner.Buffer(nil, maxBytes)
	scanner.Split(lineSplitter())
	for scanner.Scan() {
		visit(bytes.TrimPrefix(scanner.Bytes(), []byte(ByteOrderMark)))
	}
	return scanner.Err()
}

// lineSplitter remembers how far it has searched, or a long line would take
// quadratic time.
func lineSplitter() bufio.SplitFunc {
	searched := 0
	return func(data []byte, atEOF bool) (advance int, line []byte, err error) {
		end := len(data)
		if i := bytes.IndexAny(data[searched:], "\r\n"); i >= 0 {
			end = searched + i
		}
		rest := data[end:]
		if len(data) == 0 || !atEOF && (len(rest) == 0 || string(rest) == "\r") {
			searched = end
			return 0, nil, nil
		}
		searched = 0
		if bytes.HasPrefix(rest, []byte("\r\n")) {
			return end + 2, data[:end], nil
		}
		return min(end+1, len(data)), data[:end], nil
	}
}
