package failover

import (
	"errors"
	"net/http"
	"os"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// checkUnanswered reads from a member that has no majority. It must refuse or close, and neither answer nor hang.
func (s *store) checkUnanswered(conn *servertest.Conn) (refused bool) {
	s.Helper()
	conn.Timeout = servertest.Patience
	reply, err := conn.TryRead()
	if errors.Is(err, os.ErrDeadlineExceeded) || err == nil && !noLeader(reply) {
		s.Fatalf("without a majority a client got %s, %v", reply, err)
	}
	return err == nil
}

// awaitRefusal sends a command until a member that has no majority says so.
func (m *member) awaitRefusal(args ...any) {
	m.store.Helper()
	m.store.await(m.name+" says that there is no leader", func() bool {
		conn, err := m.dial()
		if err != nil {
			return false
		}
		defer conn.Close()
		return conn.TryWrite(servertest.Encode(args...)) == nil && m.store.checkUnanswered(conn)
	})
}

func TestWithoutAMajorityClientsGetAClearErrorAndNoAnswer(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	survivor := s.awaitWhole()
	want := survivor.fill(10)
	each(s.except(survivor), (*member).kill)

	survivor.awaitRefusal("SCARD", "strings")
	survivor.awaitReadiness(http.StatusServiceUnavailable)
	survivor.awaitRefusal("SADD", "refused", "m")

	s.except(survivor)[0].start()
	s.checkContents("the store", survivor.contents(), want)
}

// A leader that wakes from a pause still believes that it leads, and finds requests waiting.
func TestADeposedLeaderAnswersNothing(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	requests := [][]any{{"SCARD", "s"}, {"SADD", "s", "old"}, {"GET", "s"}, {"SREM", "s", "new"}, {"SADD", "lost", "m"}}
	var old *member
	var conns []session
	s.await("a leader has clients of its own", func() bool {
		old, conns = s.awaitWhole(), nil
		_ = old.try(func(c session) {
			c.must("SADD", "s", "old")
			for range requests {
				direct := old.connect()
				if t.Cleanup(direct.Close); direct.leader() == old {
					conns = append(conns, direct)
				}
			}
		})
		return len(conns) == len(requests)
	})
	old.pause()
	s.isolate(old)
	successor := s.except(old)[0]
	successor.run(func(c session) { c.must("SADD", "s", "new") })
	want := successor.contents()

	for i, c := range conns {
		_ = c.TryWrite(servertest.Encode(requests[i]...)) // An earlier election may have closed it.
	}
	old.resume()
	for _, c := range conns {
		s.checkUnanswered(c.Conn)
	}
	// What it ran in its own memory must be gone from there too.
	s.heal()
	s.checkContents(old.name, s.contentsOf(old), want)
}

// Followers learn that a write has committed only from a later message, which a killed leader never sends.
func TestTheFirstReadAfterAnElectionSeesTheLastWrite(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	for round := range 3 {
		leader := s.awaitWhole()
		// A long write keeps the next leader busy applying it.
		members := servertest.Members("user:%d", 0, 20_000)
		leader.run(func(c session) { c.must("SADD", round, members) })
		leader.kill()
		for _, m := range s.except(leader) {
			m.run(func(c session) { c.want(":20000", "SCARD", round) })
		}
		leader.start()
	}
}

func TestAWriteThatGotAnErrorNeverHappened(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	l := s.startLedger(2)
	// The followers go on storing the leader's writes, and commit them after it has given up on them.
	leader := s.awaitWhole()
	s.cut(oneWay(s.except(leader), only(leader)))
	l.awaitMore()
	s.await("a write is refused", func() bool { return l.refused.Load() > 0 })
	s.heal()
	l.check()
}

func TestNoWriteIsLostWhenAllCrashAmidCompactions(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3, "--compact-after", "1Ki")
	l := s.startLedger(2)
	for range 3 {
		// The one that is down falls behind the others' logs, and is killed again around when its snapshot comes.
		behind := s.except(s.awaitWhole())[0]
		behind.kill()
		l.awaitMore()
		behind.start()
		behind.awaitReadiness(http.StatusOK)
		each(s.members, (*member).kill)
		each(s.members, (*member).start)
	}
	l.check()
	s.checkMembersAgree()
}
