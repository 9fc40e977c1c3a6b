package server

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/resp"
)

// acceptRetry is the pause after a failed accept, which mostly means that no file descriptor is free.
const acceptRetry = 100 * time.Millisecond

// serveClients opens the client ports that the flags ask for, and returns how to close them.
func (s *server) serveClients() (stop func(), err error) {
	if s.listen != "" {
		if s.clients, err = net.Listen("tcp", s.listen); err != nil {
			return nil, fmt.Errorf("--listen: %w", err)
		}
	}
	if s.tlsListen != "" {
		if s.tlsClients, err = s.listenTLS(); err != nil {
			s.closeClientPorts()
			return nil, err
		}
	}
	for _, listener := range s.clientPorts() {
		go s.accept(listener, s.admitClient)
	}
	return s.closeClientPorts, nil
}

func (s *server) listenTLS() (net.Listener, error) {
	config, err := s.clientTLS()
	if err != nil {
		return nil, err
	}
	listener, err := tls.Listen("tcp", s.tlsListen, config)
	if err != nil {
		return nil, fmt.Errorf("--tls-listen: %w", err)
	}
	return listener, nil
}

func (s *server) clientPorts() []net.Listener {
	return slices.DeleteFunc([]net.Listener{s.clients, s.tlsClients}, func(l net.Listener) bool { return l == nil })
}

func (s *server) closeClientPorts() {
	for _, listener := range s.clientPorts() {
		_ = listener.Close()
	}
}

// accept passes a port's connections to serve, until the port is closed.
func (s *server) accept(listener net.Listener, serve func(net.Conn)) {
	for {
		switch conn, err := listener.Accept(); {
		case err == nil:
			serve(conn)
		case errors.Is(err, net.ErrClosed):
			return
		default:
			s.logger.Error("could not accept a connection", "error", err)
			time.Sleep(acceptRetry)
		}
	}
}

// admitClient blocks while the store loads, so that clients wait in the port's backlog.
func (s *server) admitClient(conn net.Conn) {
	now := s.standing()
	for ; now.phase == admin.PhaseLoading; now = s.standing() {
		<-now.changed
	}
	if now.store == nil || !now.store.sessions.add() {
		go resp.RefuseAll(conn, fmt.Sprintf("MASTERDOWN this server holds no running store: it is in phase %s", now.phase))
		return
	}
	go func() {
		defer now.store.sessions.done()
		now.store.engine.Serve(conn)
	}()
}

// drain returns once no command is running or will run.
func (st *store) drain(timeout time.Duration) {
	st.engine.Drain()
	deadline := time.AfterFunc(timeout, st.engine.Abort)
	defer deadline.Stop()
	st.sessions.close()
}
