package secrets_test

import (
	"crypto/x509"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/secant-opt/secant/internal/lib/secrets"
	"github.com/secant-opt/secant/internal/testcert"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestFilesAreReadAsEditorsAndShellsSaveThem(t *testing.T) {
	authority := testcert.NewAuthority(t)
	own := authority.Issue(t, x509.ExtKeyUsageClientAuth)
	for name, form := range map[string]func(string) string{
		"a byte-order mark and CRLF": func(text string) string { return "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n") },
		"CR":                         func(text string) string { return strings.ReplaceAll(text, "\n", "\r") },
		"UTF-16": func(text string) string {
			return must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))
		},
	} {
		t.Run(name, func(t *testing.T) {
			save := func(text []byte) string {
				path := filepath.Join(t.TempDir(), "saved")
				if err := os.WriteFile(path, []byte(form(string(text))), 0o600); err != nil {
					t.Fatal(err)
				}
				return path
			}
			resave := func(path string) string { return save(must(os.ReadFile(path))) }

			if tokens, err := secrets.Tokens(save([]byte("# ours\none\n\n two \n"))); !slices.Equal(tokens, []string{"one", "two"}) {
				t.Errorf("got the tokens %q and %v", tokens, err)
			}
			if pool, err := secrets.Authorities(resave(authority.CertFile)); !pool.Equal(authority.Pool()) {
				t.Errorf("got other authorities and %v", err)
			}
			if pair, err := secrets.KeyPair(resave(own.CertFile), resave(own.KeyFile)); err != nil || !pair.Leaf.Equal(own.Pair.Leaf) {
				t.Errorf("got another certificate and %v", err)
			}
		})
	}
}

func TestAHugeFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "disk.img")
	file := must(os.Create(path))
	if err := errors.Join(file.Truncate(17<<20), file.Close()); err != nil {
		t.Fatal(err)
	}
	_, tokens := secrets.Tokens(path)
	_, authorities := secrets.Authorities(path)
	_, pair := secrets.KeyPair(path, path)
	for _, err := range []error{tokens, authorities, pair} {
		if err == nil || !strings.Contains(err.Error(), "disk.img is larger than the limit of 16 MiB") {
			t.Errorf("got %v", err)
		}
	}
}
