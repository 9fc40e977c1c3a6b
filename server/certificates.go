package server

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"slices"
	"sync"
)

const maxPEMFile = mebi

// certificates follows a directory of PEM files. They are read for each handshake, so that renewing
// them needs no restart, and parsed only when they have changed.
type certificates struct {
	flag, dir     string
	withAuthority bool
	logger        *slog.Logger

	mu      sync.Mutex
	parsed  *credentials
	failure lastFailure
}

// credentials are never changed once they are made.
type credentials struct {
	files       [][]byte
	own         tls.Certificate
	authorities *x509.CertPool
}

// current fails only if the files have never been usable. Later ones may be in the middle of being replaced.
func (c *certificates) current() (*credentials, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	next, err := c.read()
	if err != nil {
		err = fmt.Errorf("--%s %s: %w", c.flag, c.dir, err)
	}
	switch {
	case c.parsed == nil:
		c.parsed = next
		return next, err
	case c.failure.isNew(err):
		c.logger.Error("keeping the certificates that were read last", "error", err)
	case err == nil && next != c.parsed:
		c.parsed = next
		c.logger.Info("the certificates have changed", "dir", c.dir, "expiry", next.own.Leaf.NotAfter)
	}
	return c.parsed, nil
}

func (c *certificates) read() (*credentials, error) {
	names := []string{"tls.crt", "tls.key"}
	if c.withAuthority {
		names = append(names, "ca.crt")
	}
	var files [][]byte
	for _, name := range names {
		data, err := readTextUpTo(filepath.Join(c.dir, name), maxPEMFile)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		files = append(files, data)
	}
	if c.parsed != nil && slices.EqualFunc(files, c.parsed.files, bytes.Equal) {
		return c.parsed, nil
	}
	own, err := tls.X509KeyPair(files[0], files[1])
	if err != nil {
		return nil, fmt.Errorf("tls.crt and tls.key: %w", err)
	}
	next := &credentials{files: files, own: own, authorities: x509.NewCertPool()}
	if c.withAuthority && !next.authorities.AppendCertsFromPEM(files[2]) {
		return nil, errors.New("ca.crt holds no PEM certificate")
	}
	return next, nil
}
