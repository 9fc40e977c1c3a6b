package server

import (
	"crypto/tls"
	"errors"

	"github.com/setstore/setstore/server/admin"
)

// clientTLS asks clients for no certificate: the password says who they are.
func (s *server) clientTLS() (*tls.Config, error) {
	certificate := func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		current, err := s.clientCertificates.current()
		if err != nil {
			return nil, err
		}
		return &current.own, nil
	}
	_, err := certificate(nil)
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: certificate}, err
}

// internalTLS requires the other side to have a certificate from the store's authority, and to be the
// operator or else a member.
func (s *server) internalTLS(operator bool) (*tls.Config, error) {
	current, err := s.internalCertificates.current()
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{current.own}, SessionTicketsDisabled: true,
		ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: current.authorities, RootCAs: current.authorities,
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
