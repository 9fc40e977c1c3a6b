package failover

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

var (
	seed   = flag.Uint64("seed", 1, "chooses the requests of the linearizability tests, and the order of their faults")
	rounds = flag.Int("rounds", 1, "how often the linearizability tests go through their faults")
)

// A fault strikes a minority that includes the leader, or the rest, and returns how to mend that.
// A majority can work meanwhile.
type fault struct {
	name   string
	strike func(s *store, minority, rest []*member) (mend func())
}

func each(members []*member, action func(*member)) {
	for _, m := range members {
		action(m)
	}
}

// onMinority makes a fault of what is done to each of the minority, and what undoes it.
func onMinority(do, undo func(*member)) func(*store, []*member, []*member) func() {
	return func(_ *store, minority, _ []*member) func() {
		each(minority, do)
		return func() { each(minority, undo) }
	}
}

func cutting(links func(minority, rest []*member) []link) func(*store, []*member, []*member) func() {
	return func(s *store, minority, rest []*member) func() {
		s.cut(links(minority, rest))
		return s.heal
	}
}

var faults = []fault{
	{"SIGKILL", onMinority((*member).kill, (*member).start)},
	{"SIGTERM", onMinority((*member).terminate, (*member).start)},
	{"SIGSTOP", onMinority((*member).pause, (*member).resume)},
	{"a partition", cutting(between)},
	{"a leader that cannot send", cutting(oneWay)},
	{"a leader that cannot hear", cutting(func(minority, rest []*member) []link { return oneWay(rest, minority) })},
	{"a partition that one member bridges", cutting(func(minority, rest []*member) []link { return between(minority, rest[1:]) })},
	{"a lost disk", func(_ *store, minority, _ []*member) func() {
		minority[0].loseDisk()
		return minority[0].start
	}},
	{"SIGKILL for all", func(s *store, minority, rest []*member) func() {
		each(s.members, (*member).kill)
		each(rest, (*member).start)
		return func() { each(minority, (*member).start) }
	}},
}

func TestHistoriesUnderFaultsAreLinearizable(t *testing.T) {
	t.Parallel()
	for _, size := range []int{3, 5} {
		t.Run(fmt.Sprint(size, " members"), func(t *testing.T) {
			t.Parallel()
			// Compactions are frequent, so that members often catch up from a snapshot.
			s := startStore(t, size, "--compact-after", "4Ki")
			h, random := newHistory(s), rand.New(rand.NewPCG(*seed, uint64(size)))
			stop := h.startClients(*seed)
			for range *rounds {
				for _, i := range random.Perm(len(faults)) {
					h.endure(faults[i], random)
				}
			}
			s.awaitMore(&h.acknowledged)
			stop()
			h.readEverything(s.awaitWhole())
			h.checkLinearizable()
			s.checkMembersAgree()
		})
	}
}

func (h *history) endure(f fault, random *rand.Rand) {
	s := h.store
	s.Helper()
	s.awaitMore(&h.acknowledged)
	leader := s.awaitWhole()
	rest := s.except(leader)
	random.Shuffle(len(rest), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })
	companions := len(s.members)/2 - 1
	s.Logf("%s, while %s leads", f.name, leader.name)
	mend := f.strike(s, append(only(leader), rest[:companions]...), rest[companions:])
	s.awaitMore(&h.acknowledged)
	mend()
}

// With --durability async a reply goes out before a majority has the write, and the check must see that.
func TestTheCheckFailsWhenRepliesAreReleasedEarly(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3, "--durability", "async")
	h := newHistory(s)
	var leader *member
	// Only a leader that has not yet noticed the cut answers. A slower attempt is repeated, on a new table.
	for answered := false; !answered; h.tables = append(h.tables, nil) {
		if len(h.tables) > 10 {
			t.Fatal("no leader answered a write without a majority")
		}
		s.heal()
		leader = s.awaitWhole()
		leader.run(func(c session) {
			s.isolate(leader)
			answered = h.ask(0, c.Conn, request{table: len(h.tables) - 1, commands: []command{{verb: "SADD"}}})
		})
	}
	if h.violation() >= 0 {
		t.Fatal("the check fails before anything is lost")
	}
	leader.kill()
	h.readEverything(s.except(leader)[0])
	if h.violation() < 0 {
		t.Fatalf("the check passes a history that has lost a write: %v", h.tables)
	}
}

// The model is held against Redis, so that a mistake shared with the server cannot pass.
func TestTheModelExplainsRedis(t *testing.T) {
	t.Parallel()
	conn := servertest.StartRedis(t).Dial()
	h, random := newHistory(&store{T: t}), rand.New(rand.NewPCG(*seed, 0))
	for range 2 * mostRequests {
		if !h.ask(0, conn, h.randomRequest(random, false)) {
			t.Fatal("Redis did not answer")
		}
	}
	h.checkLinearizable()
}
