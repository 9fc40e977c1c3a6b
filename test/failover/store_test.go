// Package failover tests stores of several server processes under crashes, pauses and partitions.
//
// A busy machine can cause an election at any moment. So a test may aim a fault at the member that it
// last saw leading, but what it asserts must hold whoever leads.
package failover

import (
	"flag"
	"fmt"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

func TestMain(m *testing.M) {
	// The tests mostly wait for elections, so more of them than cores can run at once.
	_ = flag.Set("test.parallel", "4")
	m.Run()
}

// store is the members of one store, and the network between them.
type store struct {
	*testing.T
	*network
	flags    []string
	password string
	members  []*member
}

// planStore gives each member a directory and an address, and starts none.
func planStore(t *testing.T, size int, flags ...string) *store {
	s := &store{T: t, network: newNetwork(t), flags: flags}
	for range size {
		s.addMember()
	}
	t.Cleanup(func() {
		if t.Failed() {
			for _, m := range s.members {
				m.report()
			}
		}
	})
	return s
}

func (s *store) addMember() *member {
	m := &member{store: s, name: fmt.Sprint("member ", len(s.members)), dir: filepath.Join(s.TempDir(), "data"), port: s.newPort()}
	m.port.owner.Store(m)
	s.members = append(s.members, m)
	return m
}

func startStore(t *testing.T, size int, flags ...string) *store {
	t.Helper()
	s := planStore(t, size, flags...)
	s.form()
	return s
}

func (s *store) form() {
	s.Helper()
	s.members[0].launch()
	for _, m := range s.members[1:] {
		m.start()
	}
	s.awaitWhole()
}

func (s *store) except(these ...*member) []*member {
	return slices.DeleteFunc(slices.Clone(s.members), func(m *member) bool { return slices.Contains(these, m) })
}

// isolate cuts some members off from the rest.
func (s *store) isolate(side ...*member) { s.cut(between(side, s.except(side...))) }

// await fails at once if a member ends by itself.
func (s *store) await(what string, done func() bool) {
	s.Helper()
	servertest.Eventually(s.T, what, func() bool {
		for _, m := range s.members {
			if process := m.current.Load(); process != nil && process.Exited() {
				s.Fatalf("%s ended by itself before %s", m.name, what)
			}
		}
		return done()
	})
}

// awaitWhole waits until every member is a voter that has caught up, and there is no other. It returns the leader.
func (s *store) awaitWhole() (leader *member) {
	s.Helper()
	want := fmt.Sprintf("%d voters, %d of them following, and 0 learners", len(s.members), len(s.members)-1)
	for _, m := range s.members {
		m.awaitReadiness(http.StatusOK)
	}
	s.await("the store has "+want, func() bool {
		info := s.members[0].replication()
		leader = s.memberAt(info["setstore_leader"])
		return want == fmt.Sprintf("%s voters, %s of them following, and %s learners",
			info["setstore_voters"], info["connected_slaves"], info["setstore_learners"])
	})
	return leader
}

func (s *store) memberAt(address string) *member {
	for _, m := range s.members {
		if m.port.address == address {
			return m
		}
	}
	return nil
}

// nudgeKey is written to put one member's log ahead of another's. It is no part of a store's contents.
const nudgeKey = "nudge"

// elect makes a member the leader without restarting any, so that it answers from the memory that it
// built as a follower.
func (s *store) elect(chosen *member) {
	s.Helper()
	for attempt := range 20 {
		leader := s.awaitWhole()
		if leader == chosen {
			return
		}
		// The chosen one is needed for a write that its rivals miss, and then only it can reach a majority.
		rest := s.except(leader, chosen)
		s.cut(between(only(leader), rest[:len(s.members)/2]))
		chosen.run(func(c session) { c.want("+OK", "SET", nudgeKey, attempt) })
		s.cut(between(only(leader), s.except(leader)), between(rest, rest))
		// After an unplanned election it may be behind, and then nobody wins.
		for range 5 {
			if chosen.replication() != nil {
				break
			}
		}
		s.heal()
	}
	s.Fatalf("%s was never elected", chosen.name)
}

// checkMembersAgree lets each member lead in turn, and returns the contents that all of them hold.
func (s *store) checkMembersAgree() map[string]string {
	s.Helper()
	first := s.awaitWhole()
	want := s.contentsOf(first)
	for _, m := range s.except(first) {
		s.checkContents(m.name, s.contentsOf(m), want)
	}
	return want
}

// contentsOf reads what one member holds in its own memory.
func (s *store) contentsOf(m *member) (contents map[string]string) {
	s.Helper()
	for contents == nil {
		s.elect(m)
		m.run(func(c session) {
			if c.leader() == m {
				contents = c.contents()
			}
		})
	}
	return contents
}

func (s *store) checkContents(holder string, got, want map[string]string) {
	s.Helper()
	if len(want) == 0 {
		s.Fatal("there is no data to compare")
	}
	for _, key := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want))) {
		if got[key] != want[key] {
			s.Fatalf("%s holds %q as\n%.300q, want\n%.300q", holder, key, got[key], want[key])
		}
	}
}
