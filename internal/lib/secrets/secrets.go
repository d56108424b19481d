// Package secrets reads the files of tokens, certificates and keys that the
// server and its clients are given, in whatever encoding they were saved.
package secrets

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"strings"

	"github.com/secant-opt/secant/internal/lib/textfile"
)

// maxMiB limits each file. A system's whole bundle of authorities is about 0.2 MiB.
const maxMiB = 16

// Tokens returns a file's tokens, of which there is at least one. It has one a
// line, among blank lines and lines that begin with #.
func Tokens(path string) ([]string, error) {
	text, err := read(path)
	if err != nil {
		return nil, err
	}
	var tokens []string
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "#") {
			tokens = append(tokens, line)
		}
	}
	if len(tokens) == 0 {
		return nil, fmt.Errorf("%s holds no token", path)
	}
	return tokens, nil
}

// Authorities returns the certificates in a PEM file, of which there is at least one.
func Authorities(path string) (*x509.CertPool, error) {
	text, err := read(path)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return pool, nil
}

// KeyPair returns the certificate chain and its key from two PEM files.
func KeyPair(certFile, keyFile string) (*tls.Certificate, error) {
	chain, err := read(certFile)
	if err != nil {
		return nil, err
	}
	key, err := read(keyFile)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(chain, key)
	if err != nil {
		return nil, fmt.Errorf("cannot use %s and %s as unencrypted PEM: %w", certFile, keyFile, err)
	}
	return &pair, nil
}

// read returns a file's text with LF endings and no byte-order marks. Package
// pem would pass over a block that follows a mark, without a word.
func read(path string) ([]byte, error) {
	data, err := textfile.Read(path, maxMiB)
	if err != nil {
		return nil, err
	}
	const maxLineBytes = 64 << 10
	var text bytes.Buffer
	err = textfile.Lines(bytes.NewReader(data), maxLineBytes, func(line []byte) {
		text.Write(line)
		text.WriteByte('\n')
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text.Bytes(), nil
}
