package command

import (
	"context"
	"errors"
	"net"
	"time"

	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/resp"
)

// Only the leader runs commands. A session that has run one is bound to that tenure and ends with it,
// since under another leader it would have lost its transaction, its watched keys and its tracking.

const (
	// leaderPatience is how long a client waits for an election.
	leaderPatience = 3 * time.Second
	// carryRetry is the pause before asking again a leader that could not be reached.
	carryRetry = 20 * time.Millisecond
	// carryGrace lets the last replies of a former leader through.
	carryGrace = 250 * time.Millisecond
)

const errNoLeader = replyError("MASTERDOWN the store has no leader that this member can reach, as happens when a majority " +
	"of its members is down or cut off: nothing more runs on this connection")

// Carrier opens a connection on which the leader at an address serves a client.
type Carrier func(ctx context.Context, leader, client string) (net.Conn, error)

// carriage ends a session's own work, and says where its connection goes on.
type carriage struct {
	upstream net.Conn
	request  [][]byte
	// outdated is closed when upstream's end no longer leads.
	outdated <-chan struct{}
}

func (*carriage) Error() string { return "the connection is carried to the leader" }

// route binds the session, or leaves it as it is for a command that needs no leader. Any error ends it.
func (s *Session) route(c *command, args [][]byte) error {
	if !s.leads && !s.conn.Authenticated && !s.wouldAuthenticate(c, args) {
		return nil
	}
	for deadline := s.enteredAt.Add(leaderPatience); !s.leads; {
		var err error
		if s.unlocked(func() { err = s.seekLeader(deadline, args) }); err != nil {
			return err
		}
	}
	s.bound = true
	return nil
}

// seekLeader returns nil when this member has become the leader, and otherwise a carriage if it can.
func (s *Session) seekLeader(deadline time.Time, request [][]byte) error {
	ctx, cancel := context.WithDeadline(s.conn.Context(), deadline)
	defer cancel()
	for {
		leader, changed, err := s.log.AwaitLeader(ctx)
		switch {
		case err != nil || ctx.Err() != nil:
			return errNoLeader
		case leader.Self:
			// It may have stopped leading and not have said so yet.
			time.Sleep(time.Millisecond)
			return nil
		case s.carried:
			return errDisconnected
		}
		attempt, giveUp := until(ctx, changed, 0)
		upstream, err := s.config.Carry(attempt, leader.Address, s.conn.RemoteAddr())
		if err == nil {
			giveUp()
			return &carriage{upstream: upstream, request: request, outdated: changed}
		}
		select {
		case <-attempt.Done():
		case <-time.After(carryRetry):
		}
		giveUp()
	}
}

// until returns a context that ends some time after a channel is closed.
func until(parent context.Context, closed <-chan struct{}, after time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(parent)
	go func() {
		select {
		case <-closed:
			time.AfterFunc(after, cancel)
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}

// carry goes on with a connection whose session has ended in route, and passes any other cause on.
func (s *Session) carry(cause error) error {
	if errors.Is(cause, errNoLeader) {
		s.conn.RefuseRest(string(errNoLeader))
		return nil
	}
	to, carried := errors.AsType[*carriage](cause)
	if !carried {
		return cause
	}
	ctx, cancel := until(context.Background(), to.outdated, carryGrace)
	defer cancel()
	s.conn.Relay(ctx, to.upstream, to.request)
	return nil
}

// Lead implements journal.Host.
func (e *Engine) Lead() {
	e.leads = true
	e.rouse()
}

// Retire implements journal.Host.
func (e *Engine) Retire() { e.endTenure((*resp.Conn).Interrupt) }

// Depose implements journal.Host.
func (e *Engine) Depose() { e.endTenure((*resp.Conn).Abort) }

func (e *Engine) endTenure(end func(*resp.Conn)) {
	e.leads = false
	for _, s := range e.sessions {
		if s.bound {
			s.killed = true
			end(s.conn)
		}
	}
	e.Wake()
}

// Pressed implements journal.Host.
func (e *Engine) Pressed() bool {
	e.now = time.Now().UnixMilli()
	return e.underPressure()
}

// Replace implements journal.Host.
func (e *Engine) Replace(keys *keyspace.Keyspace) {
	e.keys = keys
	keys.OnChange(e.keyChanged)
}
