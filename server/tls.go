package server

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/setstore/setstore/server/admin"
)

// internalTLS reads the certificates for each handshake, so that renewing them needs no restart. The
// other side must have one from the store's authority, and be the operator or else a member.
func (s *server) internalTLS(operator bool) (*tls.Config, error) {
	certificate, err := tls.LoadX509KeyPair(filepath.Join(s.tlsDir, "tls.crt"), filepath.Join(s.tlsDir, "tls.key"))
	if err != nil {
		return nil, fmt.Errorf("--internal-tls-dir %s: %w", s.tlsDir, err)
	}
	path, authorities := filepath.Join(s.tlsDir, "ca.crt"), x509.NewCertPool()
	if data, err := os.ReadFile(path); err != nil {
		return nil, fmt.Errorf("--internal-tls-dir: %w", err)
	} else if !authorities.AppendCertsFromPEM(data) {
		return nil, fmt.Errorf("--internal-tls-dir: %s holds no PEM certificate", path)
	}
	return &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{certificate},
		ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: authorities, RootCAs: authorities, SessionTicketsDisabled: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			switch isOperator := state.PeerCertificates[0].Subject.CommonName == admin.OperatorName; {
			case operator && !isOperator:
				return errors.New("the client's certificate is not the operator's")
			case !operator && isOperator:
				return errors.New("the operator's certificate is not a member's")
			}
			return nil
		},
	}, nil
}

func (s *server) adminTLS(*tls.ClientHelloInfo) (*tls.Config, error) { return s.internalTLS(true) }

func (s *server) peerTLS(*tls.ClientHelloInfo) (*tls.Config, error) { return s.internalTLS(false) }

func (s *server) dialTLS(host string) (*tls.Config, error) {
	config, err := s.internalTLS(false)
	if err == nil {
		config.ServerName = host
	}
	return config, err
}
