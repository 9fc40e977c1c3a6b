package pki

import (
	"crypto/ecdsa"
	"crypto/x509"
	"errors"
	"fmt"
	"time"
)

// EnsureForClients returns the certificate that a store shows its clients, if that is under the bundle's CA
// and far from expiry, and otherwise a new one for hosts. It cannot serve as a client's, so it opens no port.
func (b Bundle) EnsureForClients(pair Pair, hosts []string, now time.Time) (Pair, error) {
	if b.verifies(pair, hosts[0], x509.ExtKeyUsageServerAuth, now) && b.verifies(pair, hosts[0], x509.ExtKeyUsageServerAuth, now.Add(renewBefore)) {
		return pair, nil
	}
	ca, err := b.CA.parse()
	key, ok := ca.PrivateKey.(*ecdsa.PrivateKey)
	if err != nil || !ok {
		return pair, errors.Join(errors.New("the store's CA has no usable key"), err)
	}
	certificate := template("setstore", now, leafLifetime)
	certificate.DNSNames, certificate.ExtKeyUsage = hosts, []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
	return authority{certificate: ca.Leaf, key: key}.signNewKey(certificate)
}

// Check says why a server could not use the pair, if it could not.
func (p Pair) Check(now time.Time) error {
	certificate, err := p.parse()
	if err == nil && now.After(certificate.Leaf.NotAfter) {
		return fmt.Errorf("the certificate expired at %s", certificate.Leaf.NotAfter.Format(time.RFC3339))
	}
	return err
}
