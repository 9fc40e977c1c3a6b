package failover

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/setstore/setstore/test/internal/servertest"
)

// pace leaves most of the machine to the servers and to other tests.
const pace = 10 * time.Millisecond

// A client stays with one member. It never repeats a request, and dials again when a step returns false.
type client struct {
	member *member
	step   func(*servertest.Conn) bool
}

func (s *store) startClients(clients []client) (stop func()) {
	var stopped atomic.Bool
	var running sync.WaitGroup
	for _, c := range clients {
		running.Go(func() {
			for ; !stopped.Load(); time.Sleep(pace) {
				c.runConnection(&stopped)
			}
		})
	}
	stop = func() {
		stopped.Store(true)
		running.Wait()
	}
	s.Cleanup(stop)
	return stop
}

func (c client) runConnection(stopped *atomic.Bool) {
	conn, err := c.member.dial()
	if err != nil {
		return
	}
	defer conn.Close()
	for conn.Timeout = replyTimeout; !stopped.Load() && c.step(conn); {
		time.Sleep(pace)
	}
}

// awaitMore waits until a count of acknowledged writes has grown by more than can have been under way.
func (s *store) awaitMore(acknowledged *atomic.Int64) {
	s.Helper()
	target := acknowledged.Load() + 100
	s.await("more writes are acknowledged", func() bool { return acknowledged.Load() >= target })
}

// ledger has clients add tokens that are never used twice, so that the fate of each write can be told.
type ledger struct {
	store *store
	stop  func()

	issued, acknowledged, refused atomic.Int64
	// promised maps a token to whether the store must hold it. One that got no reply is missing.
	promised sync.Map
}

const ledgerKey = "ledger"

func (s *store) startLedger(clientsEach int) *ledger {
	s.Helper()
	l := &ledger{store: s}
	var clients []client
	for _, m := range s.members {
		for range clientsEach {
			clients = append(clients, client{m, l.write})
		}
	}
	l.stop = s.startClients(clients)
	l.awaitMore()
	return l
}

func (l *ledger) awaitMore() {
	l.store.Helper()
	l.store.awaitMore(&l.acknowledged)
}

// write pipelines a few tokens. Each is echoed, which shows whose reply a client has been given.
func (l *ledger) write(conn *servertest.Conn) bool {
	var tokens [3]string
	var pipeline strings.Builder
	for i := range tokens {
		tokens[i] = fmt.Sprint("token:", l.issued.Add(1))
		pipeline.WriteString(servertest.Encode("SADD", ledgerKey, tokens[i]) + servertest.Encode("ECHO", tokens[i]))
	}
	if conn.TryWrite(pipeline.String()) != nil {
		return false
	}
	for _, token := range tokens {
		added, err := conn.TryRead()
		if err != nil {
			return false
		}
		if l.promised.Store(token, !added.IsError()); added.IsError() {
			l.refused.Add(1)
		}
		if !l.expect(added, ":1") {
			return false
		}
		l.acknowledged.Add(1)
		if echo, err := conn.TryRead(); err != nil || !l.expect(echo, `"`+token+`"`) {
			return false
		}
	}
	return true
}

func (l *ledger) expect(reply servertest.Reply, want string) bool {
	if reply.String() != want && !noLeader(reply) {
		l.store.Errorf("a client got %s, want %s", reply, want)
	}
	return reply.String() == want
}

// check stops the clients, and fails unless the store holds every acknowledged token and no refused one.
func (l *ledger) check() {
	l.store.Helper()
	l.awaitMore()
	l.stop()
	held := map[string]bool{}
	l.store.awaitWhole().run(func(c session) {
		for _, token := range c.must("SMEMBERS", ledgerKey).Strings() {
			held[token] = true
		}
	})
	for token, promised := range l.promised.Range {
		if held[token.(string)] != promised {
			l.store.Fatalf("%s: acknowledged is %t, and held is %t", token, promised, !promised.(bool))
		}
	}
	l.store.Logf("of %d writes, %d were acknowledged and %d refused", l.issued.Load(), l.acknowledged.Load(), l.refused.Load())
}
