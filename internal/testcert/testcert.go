// Package testcert makes short-lived certificates for tests on loopback.
package testcert

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Identity is a certificate with its key, in memory and as PEM files.
type Identity struct {
	Pair              tls.Certificate
	CertFile, KeyFile string
}

// NewAuthority returns a self-signed authority.
func NewAuthority(t testing.TB) Identity {
	return sign(t, nil, &x509.Certificate{
		Subject: pkix.Name{CommonName: "test authority"},
		IsCA:    true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})
}

// Issue returns a certificate for localhost, which the authority has signed.
func (a Identity) Issue(t testing.TB, usage x509.ExtKeyUsage) Identity {
	return sign(t, &a, &x509.Certificate{
		Subject:  pkix.Name{CommonName: "localhost"},
		DNSNames: []string{"localhost"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{usage},
	})
}

// Pool returns a pool that trusts this authority alone.
func (a Identity) Pool() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(a.Pair.Leaf)
	return pool
}

func sign(t testing.TB, authority *Identity, template *x509.Certificate) Identity {
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(err)
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	parent, signer := template, any(key)
	if authority != nil {
		parent, signer = authority.Pair.Leaf, authority.Pair.PrivateKey
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, parent, key.Public(), signer)
	check(err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	check(err)

	folder := t.TempDir()
	id := Identity{CertFile: filepath.Join(folder, "cert.pem"), KeyFile: filepath.Join(folder, "key.pem")}
	check(os.WriteFile(id.CertFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
	check(os.WriteFile(id.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	id.Pair, err = tls.LoadX509KeyPair(id.CertFile, id.KeyFile)
	check(err)
	return id
}
