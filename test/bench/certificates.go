package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/setstore/setstore/server/admin"
)

// issueCertificates writes a throwaway CA and a server's certificate into dir, for
// --internal-tls-dir, and returns the configuration of a client that the admin port accepts.
func issueCertificates(dir string) (*tls.Config, error) {
	ca, err := issue("bench CA", nil)
	if err != nil {
		return nil, err
	}
	serving, err := issue("bench server", ca)
	if err != nil {
		return nil, err
	}
	operator, err := issue(admin.OperatorName, ca)
	if err != nil {
		return nil, err
	}
	key, err := x509.MarshalPKCS8PrivateKey(serving.PrivateKey)
	if err != nil {
		return nil, err
	}
	write := func(name, kind string, der []byte) error {
		return os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600)
	}
	roots := x509.NewCertPool()
	roots.AddCert(ca.Leaf)
	return &tls.Config{RootCAs: roots, Certificates: []tls.Certificate{*operator}}, errors.Join(
		write("ca.crt", "CERTIFICATE", ca.Leaf.Raw),
		write("tls.crt", "CERTIFICATE", serving.Leaf.Raw),
		write("tls.key", "PRIVATE KEY", key))
}

// issue makes a certificate signed by ca, or a CA if ca is nil.
func issue(name string, ca *tls.Certificate) (*tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(24 * time.Hour),
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
		IsCA:                  ca == nil,
		BasicConstraintsValid: true,
	}
	if ca == nil {
		ca = &tls.Certificate{Leaf: template, PrivateKey: private}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, ca.Leaf, public, ca.PrivateKey)
	if err != nil {
		return nil, err
	}
	leaf, err := x509.ParseCertificate(der)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}, err
}
