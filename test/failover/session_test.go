package failover

import (
	"fmt"
	"strings"
	"time"

	"github.com/setstore/setstore/test/internal/servertest"
)

// replyTimeout is when a client gives a connection up. It is longer than a server waits for a leader.
const replyTimeout = 10 * time.Second

// noLeader reports whether a reply says that the command did not run for lack of a leader.
func noLeader(reply servertest.Reply) bool {
	return reply.IsError() && strings.HasPrefix(reply.Text, "MASTERDOWN ")
}

// session is a connection within a script. A change of leader ends the script, by a panic that try catches.
type session struct {
	store *store
	*servertest.Conn
}

type interruption struct{ error }

// run repeats a script, which must bear that, until no change of leader interrupts it.
func (m *member) run(script func(session)) {
	m.store.Helper()
	var err error
	defer func() {
		if err != nil {
			m.store.Logf("the last attempt on %s: %v", m.name, err)
		}
	}()
	m.store.await(m.name+" has run a script", func() bool {
		err = m.try(script)
		return err == nil
	})
}

func (m *member) try(script func(session)) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interruption:
			err = cause.error
		default:
			panic(cause)
		}
	}()
	c := m.connect()
	defer c.Close()
	if m.store.password != "" {
		c.want("+OK", "AUTH", m.store.password)
	}
	script(c)
	return nil
}

// connect opens a further connection for a script, without AUTH.
func (m *member) connect() session {
	conn, err := m.dial()
	interruptOn(err)
	conn.Timeout = replyTimeout
	return session{m.store, conn}
}

func interruptOn(err error) {
	if err != nil {
		panic(interruption{err})
	}
}

func (c session) read() servertest.Reply {
	reply, err := c.TryRead()
	interruptOn(err)
	if noLeader(reply) {
		interruptOn(fmt.Errorf("got %s", reply))
	}
	return reply
}

func (c session) do(args ...any) servertest.Reply {
	interruptOn(c.TryWrite(servertest.Encode(args...)))
	return c.read()
}

func (c session) must(args ...any) servertest.Reply {
	c.store.Helper()
	reply := c.do(args...)
	if reply.IsError() {
		c.store.Fatalf("%.40v: %s", args, reply)
	}
	return reply
}

// want expects a reply that starts like this, in the form of Reply.String, if it is an error, and otherwise this reply.
func (c session) want(want string, args ...any) {
	c.store.Helper()
	reply := c.do(args...)
	if got := reply.String(); got != want && (!reply.IsError() || !strings.HasPrefix(got, want)) {
		c.store.Fatalf("%.40v: got %.300s, want %s", args, got, want)
	}
}

func (c session) replication() map[string]string {
	fields := map[string]string{}
	for line := range strings.Lines(c.must("INFO", "replication").Text) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		fields[name] = value
	}
	return fields
}

// replication returns that section of the leader's INFO, or nothing if m cannot reach a leader.
func (m *member) replication() (fields map[string]string) {
	_ = m.try(func(c session) { fields = c.replication() })
	return fields
}

// leader returns the member that runs all of this connection's commands.
func (c session) leader() *member {
	c.store.Helper()
	address := c.replication()["setstore_leader"]
	leader := c.store.memberAt(address)
	if leader == nil {
		c.store.Fatalf("the leader is at %q, which is no member's address", address)
	}
	return leader
}

// contents describes each set: its members, their deadlines and its own.
func (c session) contents() map[string]string {
	c.store.Helper()
	contents := map[string]string{}
	for _, key := range c.must("KEYS", "*").Strings() {
		if key == nudgeKey {
			continue
		}
		members := c.must("SMEMBERS", key).Sorted().Strings()
		deadlines := c.must("SPEXPIRETIME", key, "MEMBERS", len(members), members).Strings()
		contents[key] = fmt.Sprintln(c.must("PEXPIRETIME", key), len(members), members, deadlines)
	}
	return contents
}

// fill writes a set of each representation, and returns the store's contents.
func (m *member) fill(size int) (contents map[string]string) {
	m.store.Helper()
	m.run(func(c session) {
		for key, format := range map[string]string{"close": "%d", "scattered": "%d0000000000007", "strings": "user:%d"} {
			for first := 0; first < size; first += 1000 {
				c.must("SADD", key, servertest.Members(format, first+1, min(1000, size-first)))
			}
		}
		contents = c.contents()
	})
	return contents
}

func (m *member) contents() (contents map[string]string) {
	m.store.Helper()
	m.run(func(c session) { contents = c.contents() })
	return contents
}
