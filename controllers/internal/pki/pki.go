// Package pki makes the certificates with which a store's servers and the operator trust each other.
package pki

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"time"

	"github.com/setstore/setstore/server/admin"
)

const (
	day          = 24 * time.Hour
	caLifetime   = 3650 * day
	leafLifetime = 365 * day
	// renewBefore is how long the operator can be away without a certificate expiring.
	renewBefore = 120 * day
	// clockSkew lets a node whose clock is behind accept a new certificate.
	clockSkew = time.Hour
)

// Pair is a certificate and its private key, in PEM.
type Pair struct{ Cert, Key string }

// Bundle holds one store's authority and the certificates that it signed.
type Bundle struct{ CA, Server, Operator Pair }

// Ensure returns the bundle if it is sound and far from expiry, and otherwise one that is. The servers'
// certificate covers every host in domain. A usable CA key is kept, so old and new certificates accept
// each other while the new ones travel to the pods.
func Ensure(bundle Bundle, domain string, now time.Time) (Bundle, error) {
	if bundle.validAt(now, domain) && bundle.validAt(now.Add(renewBefore), domain) {
		return bundle, nil
	}
	caKey, err := bundle.caKey()
	if err != nil {
		return Bundle{}, err
	}
	return issue(caKey, domain, now)
}

// ClientConfig lets the operator call the server whose certificate covers host.
func (b Bundle) ClientConfig(host string) (*tls.Config, error) {
	if _, err := b.Operator.parse(); err != nil {
		return nil, fmt.Errorf("reading the operator's certificate: %w", err)
	}
	return &tls.Config{
		MinVersion: tls.VersionTLS13,
		ServerName: host,
		RootCAs:    b.roots(),
		// Handshakes are rare, and a parsed certificate takes several times the room of its text.
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			certificate, err := b.Operator.parse()
			return &certificate, err
		},
	}, nil
}

func (p Pair) parse() (tls.Certificate, error) { return tls.X509KeyPair([]byte(p.Cert), []byte(p.Key)) }

func (b Bundle) roots() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM([]byte(b.CA.Cert))
	return pool
}

func (b Bundle) validAt(at time.Time, domain string) bool {
	_, caErr := b.CA.parse()
	return caErr == nil &&
		b.verifies(b.Server, "member."+domain, x509.ExtKeyUsageServerAuth, at) &&
		b.verifies(b.Server, "", x509.ExtKeyUsageClientAuth, at) &&
		b.verifies(b.Operator, "", x509.ExtKeyUsageClientAuth, at)
}

func (b Bundle) verifies(pair Pair, host string, usage x509.ExtKeyUsage, at time.Time) bool {
	certificate, err := pair.parse()
	if err == nil {
		_, err = certificate.Leaf.Verify(x509.VerifyOptions{Roots: b.roots(), CurrentTime: at, DNSName: host, KeyUsages: []x509.ExtKeyUsage{usage}})
	}
	return err == nil
}

func (b Bundle) caKey() (*ecdsa.PrivateKey, error) {
	if certificate, err := b.CA.parse(); err == nil {
		if key, ok := certificate.PrivateKey.(*ecdsa.PrivateKey); ok {
			return key, nil
		}
	}
	return newKey()
}

func newKey() (*ecdsa.PrivateKey, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) }

func issue(caKey *ecdsa.PrivateKey, domain string, now time.Time) (Bundle, error) {
	ca := authority{key: caKey, certificate: template("setstore-ca", now, caLifetime)}
	ca.certificate.IsCA, ca.certificate.MaxPathLenZero = true, true
	ca.certificate.KeyUsage = x509.KeyUsageCertSign

	server := template("setstore-server", now, leafLifetime)
	server.DNSNames = []string{"*." + domain}
	// Members call each other. The admin port tells them from the operator by the common name.
	server.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}

	operator := template(admin.OperatorName, now, leafLifetime)
	operator.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}

	caPair, caErr := ca.sign(ca.certificate, caKey)
	serverPair, serverErr := ca.signNewKey(server)
	operatorPair, operatorErr := ca.signNewKey(operator)
	return Bundle{CA: caPair, Server: serverPair, Operator: operatorPair}, errors.Join(caErr, serverErr, operatorErr)
}

func template(name string, now time.Time, lifetime time.Duration) *x509.Certificate {
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             now.Add(-clockSkew),
		NotAfter:              now.Add(lifetime),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		BasicConstraintsValid: true,
	}
}

type authority struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

func (a authority) signNewKey(certificate *x509.Certificate) (Pair, error) {
	key, err := newKey()
	if err != nil {
		return Pair{}, err
	}
	return a.sign(certificate, key)
}

func (a authority) sign(certificate *x509.Certificate, key *ecdsa.PrivateKey) (Pair, error) {
	certDER, err := x509.CreateCertificate(rand.Reader, certificate, a.certificate, key.Public(), a.key)
	if err != nil {
		return Pair{}, fmt.Errorf("signing the certificate of %s: %w", certificate.Subject.CommonName, err)
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return Pair{}, err
	}
	return Pair{
		Cert: string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER})),
		Key:  string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})),
	}, nil
}
