package failover

import (
	"maps"
	"slices"
	"testing"
	"time"
)

func TestDeadlinesSurviveAFailoverAndPassOnEveryMember(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	leader := s.awaitWhole()
	var want map[string]string
	const brief, long = 500, 3_600_000
	leader.run(func(c session) {
		c.must("FLUSHALL")
		// A member that took these from its own clock, when it applied them, would have other deadlines.
		c.must("SADDEX", "mixed", "PX", long, "MEMBERS", 1, "stays")
		c.must("SADD", "lasting", "m")
		c.want(":1", "PEXPIRE", "lasting", long)
		// The set outlives its deadline only if that passes at the same point in every member's log.
		c.must("SADDEX", "reborn", "PX", 1, "MEMBERS", 1, "first")
		s.await("the member has expired", func() bool { return c.must("EXISTS", "reborn").Text == "0" })
		c.want(":1", "SADD", "reborn", "first")
		want = c.contents()

		c.must("SADDEX", "mixed", "PX", brief, "MEMBERS", 1, "goes")
		c.must("SADDEX", "emptied", "PX", brief, "MEMBERS", 2, "a", "b")
		c.must("SADD", "brief", "m")
		c.want(":1", "PEXPIRE", "brief", brief)
	})
	passed := time.Now().Add((brief + 1) * time.Millisecond)
	leader.kill()
	time.Sleep(time.Until(passed))

	s.except(leader)[0].run(func(c session) {
		c.want("$nil", "SPOP", "emptied")
		c.want("$nil", "SRANDMEMBER", "emptied")
		c.want("*[]", "SDIFF", "emptied", "lasting")
		c.want(":0", "EXISTS", "emptied", "brief")
	})
	leader.start()
	if keys := slices.Sorted(maps.Keys(want)); !slices.Equal(keys, []string{"lasting", "mixed", "reborn"}) {
		t.Fatalf("the lasting keys are %s", keys)
	}
	s.checkContents("the store", s.checkMembersAgree(), want)
}
