package command

import (
	"time"

	"github.com/setstore/setstore/server/internal/resp"
)

// redisVersion is the release whose commands and replies the server follows. Clients choose features by it.
const redisVersion = "7.0.15"

// Wrong passwords are answered at once up to a burst, then one in each interval across all
// connections, with no wait longer than the last constant. The right password is never delayed.
const (
	wrongPasswordBurst    = 5
	wrongPasswordInterval = 100 * time.Millisecond
	wrongPasswordMaxDelay = 2 * time.Second
)

func (s *Session) ping(args [][]byte) error {
	switch len(args) {
	case 1:
		s.out.Status("PONG")
	case 2:
		s.out.Bulk(args[1])
	default:
		return errorf("wrong number of arguments for 'ping' command")
	}
	return nil
}

func (s *Session) echo(args [][]byte) error {
	s.out.Bulk(args[1])
	return nil
}

func (s *Session) quit([][]byte) error {
	s.closing = true
	s.out.OK()
	return nil
}

func (s *Session) reset([][]byte) error {
	s.resetState()
	s.name, s.conn.Authenticated, s.readonly = "", !s.needsPassword(), false
	s.setVersion3(false)
	s.out.Status("RESET")
	return nil
}

func (s *Session) setVersion3(on bool) { s.version3, s.out.Version3 = on, on }

func (s *Session) selectDatabase(args [][]byte) error {
	if err := database(args[1]); err != nil {
		return err
	}
	s.out.OK()
	return nil
}

func (s *Session) cluster([][]byte) error {
	return errorf("This instance has cluster support disabled")
}

func (s *Session) auth(args [][]byte) error {
	user := []byte(defaultUser)
	switch {
	case len(args) > 3:
		return errSyntax
	case len(args) == 3:
		user = args[1]
	case !s.needsPassword():
		return errorf("AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?")
	}
	if err := s.authenticate(user, args[len(args)-1]); err != nil {
		return err
	}
	s.out.OK()
	return nil
}

func (s *Session) authenticate(user, password []byte) error {
	// A session that route has left unbound had the wrong password then, and no leader knows of it.
	if s.bound && !s.transaction.guessed && s.accepts(user, password) {
		s.conn.Authenticated, s.readonly = true, string(user) == readonlyUser
		return nil
	}
	s.stats.wrongPasswords++
	if t := &s.transaction; t.running {
		t.guessed = true
	} else {
		s.slowDownGuessing()
	}
	return replyError("WRONGPASS invalid username-password pair or user is disabled.")
}

// wouldAuthenticate reports whether a request, whose command may be nil, holds credentials that are right.
func (e *Engine) wouldAuthenticate(c *command, args [][]byte) bool {
	switch {
	case c == nil:
	case c.name == "auth" && len(args) == 2:
		return e.accepts([]byte(defaultUser), args[1])
	case c.name == "auth" && len(args) == 3:
		return e.accepts(args[1], args[2])
	case c.name == "hello" && len(args) > 2:
		credentials, _, err := parseHelloOptions(args[2:])
		return err == nil && credentials != nil && e.accepts(credentials[0], credentials[1])
	}
	return false
}

func (s *Session) slowDownGuessing() {
	if !s.needsPassword() {
		return
	}
	delay := min(max(s.nextAuthAt.Sub(s.enteredAt), -wrongPasswordBurst*wrongPasswordInterval)+wrongPasswordInterval, wrongPasswordMaxDelay)
	if s.nextAuthAt = s.enteredAt.Add(delay); delay > 0 {
		s.unlocked(func() {
			select {
			case <-time.After(delay):
			case <-s.conn.Aborted():
			}
		})
	}
}

func (s *Session) hello(args [][]byte) error {
	version3 := s.version3
	if len(args) > 1 {
		version, ok := resp.ParseInt(args[1])
		if !ok {
			return errorf("Protocol version is not an integer or out of range")
		}
		if version != 2 && version != 3 {
			return replyError("NOPROTO unsupported protocol version")
		}
		if err := s.helloOptions(args[2:]); err != nil {
			return err
		}
		version3 = version == 3
	}
	if !s.conn.Authenticated {
		return errHelloNoAuth
	}
	s.setVersion3(version3)
	s.writeHello()
	return nil
}

const errHelloNoAuth = replyError("NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH <user> <pass> " +
	"option can be used to authenticate the client and select the RESP protocol version at the same time")

func parseHelloOptions(options [][]byte) (credentials, name [][]byte, err error) {
	for len(options) > 0 {
		switch {
		case is(options[0], "auth") && len(options) > 2:
			credentials, options = options[1:3], options[3:]
		case is(options[0], "setname") && len(options) > 1:
			name, options = options[1:2], options[2:]
			if err := checkLabel("Client names", name[0]); err != nil {
				return nil, nil, err
			}
		default:
			return nil, nil, errorf("Syntax error in HELLO option '%s'", echoed(options[0]))
		}
	}
	return credentials, name, nil
}

func (s *Session) helloOptions(options [][]byte) error {
	credentials, name, err := parseHelloOptions(options)
	if err != nil {
		return err
	}
	if credentials != nil {
		if err := s.authenticate(credentials[0], credentials[1]); err != nil {
			return err
		}
	}
	if name != nil && s.conn.Authenticated {
		s.name = string(name[0])
	}
	return nil
}

func (s *Session) writeHello() {
	w := &s.out
	w.Map(7)
	writeFields(w, "server", "redis", "version", redisVersion, "proto")
	w.Count(s.protocol())
	w.Text("id")
	w.Int(s.id)
	writeFields(w, "mode", "standalone", "role", "master", "modules")
	w.Array(0)
}

func (s *Session) protocol() int {
	if s.version3 {
		return 3
	}
	return 2
}

func writeFields(w *resp.Writer, fields ...string) {
	for _, field := range fields {
		w.Text(field)
	}
}
