package journal

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"hash"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/internal/consensus"
)

var (
	seeds     = flag.Int("seeds", 200, "how many seeds the simulation runs")
	firstSeed = flag.Uint64("seed", 1, "the simulation's first seed; with -seeds 1 -v it prints what happens")
)

// The simulation runs real journals on one goroutine, with a clock, disks and a network of its own. All
// that happens follows from the seed.
func TestSimulation(t *testing.T) {
	total := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+uint64(*seeds); seed++ {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			for event, count := range simulate(t, seed).counts {
				total[event] += count
			}
		})
	}
	t.Log(total)
	if *seeds < 100 {
		return
	}
	for _, event := range []string{
		"acknowledged", "read", "reloaded", "fetched", "joined", "removed", "handed over", "crashed", "failed to sync", "refused", "cut",
	} {
		if total[event] == 0 {
			t.Errorf("no seed ever %s, so the simulation has stopped testing that", event)
		}
	}
}

func TestSimulationReplaysFromItsSeed(t *testing.T) {
	for seed := range uint64(5) {
		first, second := simulate(t, seed), simulate(t, seed)
		if !slices.Equal(first.trace.Sum(nil), second.trace.Sum(nil)) {
			t.Errorf("seed %d ran differently the second time", seed)
		}
	}
}

func TestSimulationCatchesRepliesThatAreReleasedEarly(t *testing.T) {
	for _, flaw := range []flaw{earlyWrites, earlyReads} {
		caught := false
		for seed := uint64(1); seed < 200 && !caught; seed++ {
			w := newWorld(t, seed)
			w.flaw = flaw
			caught = w.run() != nil
		}
		if !caught {
			t.Errorf("no seed noticed %s", flaw)
		}
	}
}

func simulate(t *testing.T, seed uint64) *world {
	w := newWorld(t, seed)
	if err := w.run(); err != nil {
		t.Fatalf("%v\nReplay with: go test ./server/internal/journal -run 'TestSimulation$' -seed %d -seeds 1 -v\n%s",
			err, seed, strings.Join(w.story[max(len(w.story)-60, 0):], "\n"))
	}
	return w
}

// flaw is a fault in the simulated host that the checks must notice.
type flaw string

const (
	earlyWrites flaw = "writes that are acknowledged before they commit"
	earlyReads  flaw = "reads that do not wait for a confirmation of leadership"
)

type world struct {
	t       *testing.T
	rng     *rand.Rand
	now     time.Time
	events  []event
	storeID uuid.UUID
	slots   [5]*slot
	network network
	history history
	flaw    flaw
	// wanted is how many slots the operator fills, and calm says that the faults are over.
	wanted                int
	calm                  bool
	resizedAt, lostDiskAt time.Time

	counts map[string]int
	story  []string
	trace  hash.Hash
}

type event struct {
	at     time.Time
	happen func()
}

// violation unwinds a run.
type violation struct{ error }

func newWorld(t *testing.T, seed uint64) *world {
	// Raft draws its election timeouts from crypto/rand.
	cryptotest.SetGlobalRandom(t, seed)
	w := &world{t: t, rng: rand.New(rand.NewPCG(seed, 0)), now: time.Unix(1e9, 0), storeID: uuid.UUID{1}, counts: map[string]int{}, trace: sha256.New()}
	w.network.world, w.history.world = w, w
	for i := range w.slots {
		w.slots[i] = newSlot(w, i)
	}
	return w
}

func (w *world) run() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			failure, ok := cause.(violation)
			if !ok {
				w.t.Log(strings.Join(w.story[max(len(w.story)-60, 0):], "\n"))
				panic(cause)
			}
			err = failure
		}
	}()
	w.wanted = []int{3, 3, 5}[w.rng.IntN(3)]
	w.slots[0].found()
	w.every(250*time.Millisecond, w.operate)
	w.every(60*time.Millisecond, w.useStore)
	w.runFor(3 * time.Second)
	w.every(1500*time.Millisecond, w.injectFault)
	w.runFor(20 * time.Second)
	w.heal()
	w.awaitAgreement()
	return nil
}

func (w *world) fail(format string, args ...any) { panic(violation{fmt.Errorf(format, args...)}) }

func (w *world) must(err error) {
	if err != nil {
		w.fail("%w", err)
	}
}

func (w *world) tell(format string, args ...any) {
	line := fmt.Sprintf("%7.3f ", w.now.Sub(time.Unix(1e9, 0)).Seconds()) + fmt.Sprintf(format, args...)
	w.story = append(w.story, line)
	w.trace.Write([]byte(line))
	if *seeds == 1 {
		w.t.Log(line)
	}
}

// upTo returns a random time that is mostly short.
func (w *world) upTo(longest time.Duration) time.Duration {
	x := w.rng.Float64()
	return time.Duration(x * x * float64(longest))
}

func (w *world) chance(odds float64) bool { return w.rng.Float64() < odds }

func (w *world) after(delay time.Duration, happen func()) {
	at := w.now.Add(delay)
	i, _ := slices.BinarySearchFunc(w.events, at.Add(1), func(e event, at time.Time) int { return e.at.Compare(at) })
	w.events = slices.Insert(w.events, i, event{at, happen})
}

// every repeats something at random times that are period apart on average.
func (w *world) every(period time.Duration, happen func()) {
	w.after(w.upTo(3*period), func() {
		happen()
		w.every(period, happen)
	})
}

func (w *world) runFor(length time.Duration) {
	for end := w.now.Add(length); w.now.Before(end); {
		next := w.events[0]
		w.events, w.now = w.events[1:], next.at
		next.happen()
	}
}

// leader returns a member that believes it leads. There may be several, and the stale ones are of most interest.
func (w *world) leader() *member {
	for _, i := range w.rng.Perm(len(w.slots)) {
		if m := w.slots[i].member; m != nil && m.leads && !m.paused {
			return m
		}
	}
	return nil
}

func (w *world) useStore() {
	switch m := w.leader(); {
	case m == nil || w.history.closed:
	case w.chance(0.03):
		m.takeCut()
	case w.chance(0.4):
		m.read()
	default:
		m.write()
	}
}

// operate takes the store one step towards the wanted size, as the operator does.
func (w *world) operate() {
	leader := w.leader()
	if leader == nil {
		return
	}
	_, members := leader.journal.node.Position()
	for _, member := range members {
		if s := w.slotAt(member.Address); s != nil && s.number >= w.wanted {
			if member.ID == leader.id {
				leader.handOver()
			} else {
				_ = leader.journal.node.Remove(member.ID) // The next turn tries again.
			}
		}
	}
	for _, s := range w.slots[:w.wanted] {
		if s.empty {
			s.join(leader)
			return
		}
	}
}

func (w *world) slotAt(address string) *slot {
	for _, s := range w.slots {
		if s.address == address {
			return s
		}
	}
	return nil
}

// awaitAgreement expects the wanted members, all with the same data, and in that every acknowledged write.
func (w *world) awaitAgreement() {
	w.awaitAll("the store to have its members and take a write", func(leader *member) bool {
		_, members := leader.journal.node.Position()
		return len(members) == w.wanted && members.Voters() == w.wanted && w.history.acknowledgedInCalm &&
			!slices.ContainsFunc(w.slots[:w.wanted], func(s *slot) bool { return s.member == nil || !members.Has(s.member.id) })
	})
	w.history.closed = true
	w.runFor(consensus.TickPeriod)
	w.awaitAll("the members to hold the same data", func(leader *member) bool {
		return len(leader.held) == 0 && !slices.ContainsFunc(w.slots[:w.wanted], func(s *slot) bool {
			return s.member == nil || !s.member.journal.memory.current() || contents(s.member.keys) != contents(leader.keys)
		})
	})
	w.history.checkFinal(w.leader().keys)
}

func (w *world) awaitAll(what string, holds func(leader *member) bool) {
	for range 600 {
		if leader := w.leader(); leader != nil && holds(leader) {
			return
		}
		w.runFor(consensus.TickPeriod)
	}
	for _, s := range w.slots {
		if m := s.member; m != nil {
			last, members := m.journal.node.Describe()
			w.tell("%s: %+v, last %v, members %v, memory %+v", s.address, m.journal.node.State(), last, members, m.journal.memory.stale)
		}
	}
	w.fail("waited a minute without faults for %s", what)
}
