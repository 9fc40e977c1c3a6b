package failover

import (
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// throughFollower runs a script, which must bear repeating, on a connection that a follower carries.
func (s *store) throughFollower(script func(c session, follower *member)) {
	s.Helper()
	for carried := false; !carried; {
		follower := s.except(s.awaitWhole())[0]
		follower.run(func(c session) {
			if carried = c.leader() != follower; carried {
				c.must("FLUSHALL")
				script(c, follower)
				c.must("PING") // Still open, so the leader has not changed.
			}
		})
	}
}

func TestAFollowerServesEveryKindOfSession(t *testing.T) {
	t.Parallel()
	s := planStore(t, 3, "--password-file", servertest.PasswordFile(t, "sesame"))
	s.password = "sesame"
	s.form()
	for name, script := range map[string]func(session, *member){
		"AUTH": authenticate, "MULTI": transact, "WATCH": watch, "RESP3": speakRESP3, "tracking": track, "large frames": sendLargeFrames,
	} {
		t.Log(name)
		s.throughFollower(script)
	}
}

func authenticate(c session, follower *member) {
	stranger := follower.connect()
	defer stranger.Close()
	stranger.want("-NOAUTH", "SADD", "s", "early")
	stranger.want("-WRONGPASS", "AUTH", "guess")
	stranger.want("-WRONGPASS", "HELLO", 3, "AUTH", "default", "guess")
	stranger.want("-NOAUTH", "SCARD", "s")

	// What follows AUTH in the same packet must not be lost on the way to the leader.
	interruptOn(stranger.TryWrite(servertest.Encode("AUTH", c.store.password) + servertest.Encode("SADD", "s", "m")))
	if got := stranger.read().String() + stranger.read().String(); got != "+OK:1" {
		c.store.Fatalf("AUTH and SADD in one packet got %s", got)
	}
	stranger.want("+RESET", "RESET")
	stranger.want("-NOAUTH", "SADD", "s", "late")
	c.want(`*["m"]`, "SMEMBERS", "s")
}

func transact(c session, _ *member) {
	c.want("+OK", "MULTI")
	c.want("+QUEUED", "SADD", "a", 1, 2)
	c.want("+QUEUED", "SMOVE", "a", "b", 2)
	c.want("+QUEUED", "SUNIONSTORE", "c", "a", "b")
	c.want("*[:2 :1 :2]", "EXEC")

	c.want("+OK", "MULTI")
	c.want("+QUEUED", "DEL", "c")
	c.want("-ERR wrong number", "SADD")
	c.want("-EXECABORT", "EXEC")
	c.want(":2", "SCARD", "c")
}

// elsewhere runs one command through another member than the follower.
func elsewhere(follower *member, args ...any) {
	interruptOn(follower.store.except(follower)[0].try(func(c session) { c.must(args...) }))
}

func watch(c session, follower *member) {
	for _, round := range []struct{ touched, want string }{{"watched", "*nil"}, {"other", "*[:1]"}} {
		c.want("+OK", "WATCH", "watched")
		elsewhere(follower, "SADD", round.touched, "m")
		c.want("+OK", "MULTI")
		c.want("+QUEUED", "SADD", "result", "m")
		c.want(round.want, "EXEC")
	}
}

func speakRESP3(c session, follower *member) {
	modern := follower.connect()
	defer modern.Close()
	if hello := modern.must("HELLO", 3, "AUTH", "default", c.store.password, "SETNAME", "app"); hello.Kind != '%' || hello.Map()["proto"].Text != "3" {
		c.store.Fatalf("HELLO 3 got %s", hello)
	}
	modern.want(`"app"`, "CLIENT", "GETNAME")
	modern.want(":1", "SADD", "s", "m")
	modern.want(`~["m"]`, "SMEMBERS", "s")
	modern.want("_", "SPOP", "none")
	c.want(`*["m"]`, "SMEMBERS", "s")
}

func track(c session, follower *member) {
	c.must("HELLO", 3)
	c.want("+OK", "CLIENT", "TRACKING", "ON")
	c.want(":0", "SCARD", "cached")
	elsewhere(follower, "SADD", "cached", "m")
	// The push comes while the client is silent.
	push, err := c.Next()
	interruptOn(err)
	if push.String() != `>["invalidate" *["cached"]]` {
		c.store.Fatalf("got %s, want an invalidation", push)
	}
}

func sendLargeFrames(c session, _ *member) {
	members := servertest.Members("%01000d", 0, 2000)
	c.want(":2000", "SADD", "s", members)
	for i, got := range c.must("SMEMBERS", "s").Sorted().Strings() {
		if got != members[i] {
			c.store.Fatalf("member %d came back as %q", i, got)
		}
	}
}

// A follower that dialled the new leader in silence would lose the WATCH, and let the block run.
func TestAChangeOfLeaderClosesCarriedConnections(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	var leader, follower *member
	var watcher session
	s.throughFollower(func(c session, m *member) {
		watcher = m.connect()
		t.Cleanup(watcher.Close)
		watcher.want("+OK", "WATCH", "watched")
		leader, follower = c.leader(), m
	})
	// The leader's end of the connection says nothing, so the follower must act by itself.
	s.isolate(leader)
	follower.run(func(c session) { c.must("SADD", "watched", "m") })
	watcher.Timeout = servertest.Patience
	if replies := watcher.ReadUntilClosed(); len(replies) > 0 {
		t.Errorf("an idle client got %s", replies)
	}
}

func TestCarriedRepliesReachTheirOwnClients(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	l := s.startLedger(6)
	for _, leave := range []func(*member){(*member).terminate, (*member).kill} {
		leader := s.awaitWhole()
		// These clients leave before their replies come.
		for range 20 {
			_ = s.except(leader)[0].try(func(c session) {
				interruptOn(c.TryWrite(servertest.Encode("SADD", "abandoned", "m") + servertest.Encode("ECHO", "abandoned")))
			})
		}
		leave(leader)
		l.awaitMore()
		leader.start()
	}
	l.check()
}
