package server

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/setstore/setstore/server/admin"
)

// serveHTTP opens the health and admin ports that the flags ask for, and returns how to close them.
func (s *server) serveHTTP() (stop func(), err error) {
	var servers []*http.Server
	stop = func() {
		for _, server := range servers {
			_ = server.Close()
		}
	}
	serve := func(port, address string, handler http.Handler, config *tls.Config) error {
		listener, err := net.Listen("tcp", address)
		if err != nil {
			return fmt.Errorf("--%s-listen: %w", port, err)
		}
		if config != nil {
			listener = tls.NewListener(listener, config)
		}
		server := &http.Server{
			Handler: handler, ReadHeaderTimeout: 5 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 8 * kibi,
			ErrorLog: slog.NewLogLogger(s.logger.Handler(), slog.LevelWarn),
		}
		servers = append(servers, server)
		go func() { _ = server.Serve(listener) }()
		s.logListening(port, listener)
		return nil
	}
	if s.healthListen != "" {
		err = serve("health", s.healthListen, s.healthHandler(), nil)
	}
	if s.adminListen != "" && err == nil {
		if _, err = s.adminTLS(nil); err == nil {
			err = serve("admin", s.adminListen, s.adminHandler(), &tls.Config{MinVersion: tls.VersionTLS13, GetConfigForClient: s.adminTLS})
		}
	}
	if err != nil {
		stop()
	}
	return stop, err
}

func (s *server) healthHandler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+admin.PathLive, func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintln(w, s.currentPhase()) })
	mux.HandleFunc("GET "+admin.PathReady, func(w http.ResponseWriter, _ *http.Request) {
		phase := s.currentPhase()
		if phase != admin.PhaseServing {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_, _ = fmt.Fprintln(w, phase)
	})
	return mux
}

// adminTLS reads the certificates for each handshake, so that renewing them needs no restart.
func (s *server) adminTLS(*tls.ClientHelloInfo) (*tls.Config, error) {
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
		ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: authorities, SessionTicketsDisabled: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			if state.PeerCertificates[0].Subject.CommonName != admin.OperatorName {
				return errors.New("the client's certificate is not the operator's")
			}
			return nil
		},
	}, nil
}
