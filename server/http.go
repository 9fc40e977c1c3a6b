package server

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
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
		obstacle := s.unready()
		if obstacle != "" {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_, _ = fmt.Fprintln(w, cmp.Or(obstacle, string(admin.PhaseServing)))
	})
	mux.Handle("GET "+admin.PathMetrics, s.metricsHandler())
	return mux
}

// unready says why clients should not be sent here, if there is a reason.
func (s *server) unready() string {
	phase, st := s.current()
	if phase != admin.PhaseServing {
		return string(phase)
	}
	if !st.journal.Node().State().Voter {
		return "Learner"
	}
	if leader, _ := st.journal.Leader(); leader.ID == 0 {
		return "NoLeader"
	}
	return ""
}
