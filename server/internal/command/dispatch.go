package command

import (
	"errors"
	"time"

	"github.com/setstore/setstore/server/internal/keyspace"
)

// dispatch checks a command as Redis does, then queues or runs it. An error ends the connection.
func (s *Session) dispatch(args [][]byte, size int64) error {
	if isHTTP(args[0]) {
		// A web page can make a browser send commands in the body of a request.
		return errDisconnected
	}
	c, refusal := s.lookUp(args)
	r := request{command: c, args: args, size: size}
	if err := s.awaitReplyRoom(r); err != nil {
		return err
	}
	if !s.bound {
		if err := s.route(c, args); err != nil {
			return err
		}
	}
	if refusal == nil && !s.conn.Authenticated && !c.is(flagNoAuth) {
		refusal = errNoAuth
	} else if refusal == nil && s.readonly && !c.openToReaders() {
		refusal = noPermission(c)
	}
	switch {
	case s.killed:
		return errDisconnected
	case refusal != nil:
	case s.transaction.open && !c.is(flagImmediate):
		refusal = s.queue(r)
	default:
		if refusal = s.admit(r); refusal == nil {
			s.run(r)
		}
	}
	if errors.Is(refusal, errDisconnected) {
		return refusal
	}
	if refusal != nil {
		s.refuse(c, refusal)
	}
	s.afterCommand(c)
	return nil
}

func isHTTP(name []byte) bool { return is(name, "post") || is(name, "host:") }

func (s *Session) lookUp(args [][]byte) (*command, error) {
	c := s.last
	if c == nil || c.parent != nil || !is(args[0], c.name) {
		if c = findCommand(commandsByName, args[0]); c == nil {
			return nil, unknownCommand(args)
		}
	}
	if c.subcommands != nil && len(args) > 1 {
		if c = findCommand(c.subcommandsByName, args[1]); c == nil {
			return nil, unknownSubcommand(args)
		}
	}
	s.last = c
	if !c.accepts(len(args)) {
		return c, wrongArity(c)
	}
	return c, nil
}

// refuse answers a command that did not run, which dooms any open transaction.
func (s *Session) refuse(c *command, refusal error) {
	if c != nil {
		s.stats.commands[c.id].rejected++
	}
	if c != nil && c.name == "exec" {
		s.endTransaction()
		s.fail(replyError("EXECABORT Transaction discarded because of: " + withoutGenericCode(refusal)))
		return
	}
	s.transaction.doom(s.config.Requests.Total)
	s.fail(refusal)
}

// run runs an admitted command. A handler that returns an error has changed and written nothing.
func (s *Session) run(r request) {
	if s.readonly && !r.openToReaders() {
		s.stats.commands[r.id].rejected++
		s.fail(errUserChanged)
		return
	}
	enteredAt, before := s.enteredAt, s.elapsed
	s.running = r
	err := r.handler(s, r.args)
	s.running.args = nil
	counts := &s.stats.commands[r.id]
	if err != nil && !errors.Is(err, errDisconnected) {
		counts.failed++
		s.fail(err)
	}
	if s.tracker.on && r.is(flagReadOnly) {
		s.remember(r.keys(r.args))
	}

	s.lap()
	took := s.elapsed - before
	if s.enteredAt != enteredAt {
		took += s.enteredAt.Sub(enteredAt)
	}
	counts.calls, counts.time = counts.calls+1, counts.time+took
	s.stats.runTimes.add(took)
	if took >= slowCommand && !r.is(flagSkipSlowlog|flagNoAuth) {
		s.slowlog.add(s, r.args, took, time.UnixMilli(s.now))
	}
}

func (s *Session) fail(err error) {
	if errors.Is(err, keyspace.ErrWrongType) {
		err = errWrongType
	}
	s.stats.errorReplies++
	s.out.Error(err.Error())
}
