package command

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/setstore/setstore/server/internal/resp"
)

const handshakeTime = 10 * time.Second

// Session is the state of one connection. Commands are its methods, and run under the engine's lock.
type Session struct {
	*Engine
	id       int64
	conn     *resp.Conn
	version3 bool
	secure   bool
	readonly bool
	// closing ends the session once the replies so far are sent.
	closing bool
	// killed is set when the server has closed the connection, and no further command may run.
	killed bool
	// bound is set once the leader has run a command, and carried if a follower has brought the connection.
	bound, carried bool

	name, libraryName, libraryVersion string
	openedAt, activeAt                int64
	last                              *command

	// running is the request in progress.
	running     request
	awaitsPins  bool
	transaction transaction
	watching    watching
	tracker     tracker
}

// request is a command with its arguments, the first of which is its name.
type request struct {
	*command
	args [][]byte
	size int64
}

// Serve runs the commands of one client until its connection is closed.
func (e *Engine) Serve(socket net.Conn) { e.serve(socket, socket.RemoteAddr().String(), false) }

// ServeCarried is Serve for a connection that a follower has made for the client at the given address.
func (e *Engine) ServeCarried(socket net.Conn, client string) { e.serve(socket, client, true) }

func (e *Engine) serve(socket net.Conn, client string, carried bool) {
	conn, err := resp.NewConn(socket, client, e.config.Requests, &e.replies)
	if err != nil {
		return
	}
	s := &Session{Engine: e, conn: conn, carried: carried}
	_, s.secure = socket.(*tls.Conn)
	if reached := s.open(); reached != "" {
		resp.TurnAway(socket, "ERR max number of clients reached: "+reached)
		return
	}
	if err = handshake(socket); err == nil {
		err = s.carry(conn.Serve(s.runArrived))
	}
	s.close(err)
}

// handshake runs within a session, so that it counts against MaxClients and ends with a drain.
func handshake(socket net.Conn) error {
	secure, ok := socket.(*tls.Conn)
	if !ok {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), handshakeTime)
	defer cancel()
	err := secure.HandshakeContext(ctx)
	if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
		resp.TurnAway(plain.Conn, "ERR this port needs TLS: use a rediss:// address, or redis-cli --tls")
	}
	return err
}

// open returns the limit that keeps the session out, if one does.
func (s *Session) open() (reached string) {
	s.enter(s)
	defer s.leave()
	if len(s.sessions) >= s.config.MaxClients {
		reached = fmt.Sprint("max-clients is ", s.config.MaxClients)
	} else if s.secure && s.secureSessions >= s.config.MaxTLSClients {
		reached = fmt.Sprint("max-tls-clients is ", s.config.MaxTLSClients)
	}
	if reached != "" {
		s.stats.rejectedConnections++
		return reached
	}
	if s.secure {
		s.secureSessions++
	}
	s.lastSessionID++
	s.id, s.openedAt, s.conn.Authenticated = s.lastSessionID, s.now, !s.needsPassword()
	s.sessions[s.id] = s
	if s.draining {
		s.conn.Interrupt()
	}
	return ""
}

// close keeps the session counted until its last reply is sent, since it holds memory until then.
func (s *Session) close(cause error) {
	s.enter(s)
	s.closing = true
	if reply, ok := errors.AsType[resp.ProtocolError](cause); ok {
		s.out.Error(string(reply))
	}
	s.resetState()
	s.leave()

	s.conn.Close()
	s.Lock()
	defer s.Unlock()
	if delete(s.sessions, s.id); s.secure {
		s.secureSessions--
	}
}

func (s *Session) resetState() {
	s.endTransaction()
	s.stopTracking()
}

// Drain ends every session once it has run the commands that it has read, and sent their replies.
func (e *Engine) Drain() {
	e.Lock()
	defer e.Unlock()
	e.draining = true
	for _, s := range e.sessions {
		if !s.closing {
			s.conn.Interrupt()
		}
	}
}

// Abort closes every connection at once.
func (e *Engine) Abort() {
	e.Lock()
	defer e.Unlock()
	e.draining = true
	for _, s := range e.sessions {
		s.conn.Abort()
	}
}
