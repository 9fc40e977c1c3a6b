package command

import (
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/setstore/setstore/server/internal/resp"
)

// Session is the state of one connection. Commands are its methods, and run under the engine's lock.
type Session struct {
	*Engine
	id       int64
	conn     *resp.Conn
	version3 bool
	// closing ends the session once the replies so far are sent.
	closing bool
	// killed is set when the server has closed the connection, and no further command may run.
	killed bool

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
func (e *Engine) Serve(socket *net.TCPConn) {
	conn, err := resp.NewConn(socket, e.config.Requests, &e.replies)
	if err != nil {
		return
	}
	s := &Session{Engine: e, conn: conn}
	if s.open() {
		s.close(conn.Serve(s.runArrived))
	} else {
		s.turnAway(socket)
	}
}

func (s *Session) open() bool {
	s.enter(s)
	defer s.leave()
	if len(s.sessions) >= s.config.MaxClients {
		s.stats.rejectedConnections++
		return false
	}
	s.lastSessionID++
	s.id, s.openedAt, s.conn.Authenticated = s.lastSessionID, s.now, s.config.Password == ""
	s.sessions[s.id] = s
	if s.draining {
		s.conn.Interrupt()
	}
	return true
}

// turnAway spends as little as it can on a connection past the limit.
func (s *Session) turnAway(socket *net.TCPConn) {
	defer func() { _ = socket.Close() }()
	_ = socket.SetDeadline(time.Now().Add(100 * time.Millisecond))
	_, _ = fmt.Fprintf(socket, "-ERR max number of clients reached: max-clients is %d\r\n", s.config.MaxClients)
	_ = socket.CloseWrite()
	// Closing with the first request unread would reset the connection, and could destroy the error.
	_, _ = socket.Read(make([]byte, resp.ChunkSize))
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
	delete(s.sessions, s.id)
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
