package failover

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

func TestAMemberThatLostItsDiskIsReplacedFromASnapshot(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3, "--compact-after", "16Ki")
	// It is the member that started the store, which must not start another.
	first := s.members[0]
	want := first.fill(10_000)
	first.loseDisk()
	first.start()
	s.checkContents(first.name, s.contentsOf(first), want)

	t.Log("it has a vote")
	s.members[1].kill()
	first.run(func(c session) { c.must("SADD", "later", "m") })
}

func TestAnEmptyOrStaleMemberNeverLeads(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	empty, stale, complete := s.members[0], s.members[1], s.members[2]
	stale.kill()
	want := complete.fill(100)
	complete.kill()
	empty.loseDisk()

	// Two of the three addresses answer, and neither has the data.
	stale.start()
	empty.start()
	stale.awaitRefusal("DBSIZE")
	empty.awaitReadiness(http.StatusServiceUnavailable)

	complete.start()
	s.checkContents("the store", s.checkMembersAgree(), want)
}

func TestAJoinerWhosePeersAreUnreachableKeepsTryingAndStartsNoStore(t *testing.T) {
	t.Parallel()
	s := planStore(t, 3)
	first, joiners := s.members[0], s.members[1:]
	// They find each other, and no store.
	each(joiners, (*member).start)
	s.await("they have tried several times", func() bool { return first.port.dialled.Load() >= 6 })
	for _, m := range joiners {
		m.awaitReadiness(http.StatusServiceUnavailable)
		m.terminate()
		m.start()
	}

	s.isolate(first)
	first.launch()
	want := first.fill(100)
	s.heal()
	s.checkContents("the store", s.checkMembersAgree(), want)
}

func TestAMemberOfAnotherStoreAtAReusedAddressIsKeptOut(t *testing.T) {
	t.Parallel()
	ours, theirs := startStore(t, 3), startStore(t, 3)
	wantOurs, wantTheirs := ours.members[0].fill(100), theirs.members[0].fill(7)
	// Their store is in a later term, which Raft alone would defer to.
	theirs.elect(theirs.except(theirs.awaitWhole())[0])

	gone := ours.awaitWhole()
	gone.kill()
	gone.port.owner.Store(theirs.awaitWhole())
	before := gone.port.dialled.Load()
	ours.await("the stranger has been dialled", func() bool { return gone.port.dialled.Load() >= before+4 })
	survivors := ours.except(gone)
	ours.checkContents("our store", survivors[0].contents(), wantOurs)

	t.Log("the stranger does not make a majority")
	survivors[1].kill()
	survivors[0].awaitRefusal("DBSIZE")
	theirs.checkContents("their store", theirs.awaitWhole().contents(), wantTheirs)

	gone.port.owner.Store(gone)
	each(only(gone, survivors[1]), (*member).start)
	ours.checkContents("our store", ours.awaitWhole().contents(), wantOurs)
}

// A leader that counted two newcomers before the old majority had agreed to them would make three of five.
func TestAMembershipChangeDuringAPartitionMakesNoSecondLeader(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	l := s.startLedger(1)
	old := s.awaitWhole()
	majority, newcomers := s.except(old), only(s.addMember(), s.addMember())
	s.isolate(newcomers...)
	before := old.port.dialled.Load()
	for _, m := range newcomers {
		m.launch("--join", old.port.address)
	}
	s.await("the newcomers have asked", func() bool { return old.port.dialled.Load() >= before+2 })

	// Their requests arrive at the instant when the leader loses its followers.
	s.isolate(majority...)
	l.awaitMore()
	old.awaitRefusal("SADD", "minority", "m")
	s.heal()
	for _, m := range newcomers {
		m.kill()
		m.start()
	}
	l.check()
	s.checkMembersAgree()
}

func TestRecoveryRestartsAStoreFromOneSurvivor(t *testing.T) {
	t.Parallel()
	s := startStore(t, 3)
	survivor := s.except(s.awaitWhole())[0]
	lost, returning := s.except(survivor)[0], s.except(survivor)[1]
	// With one down, the survivor has every acknowledged write, though it may not know that the last has committed.
	returning.kill()
	want := lost.fill(1000)
	lost.loseDisk()
	survivor.awaitRefusal("DBSIZE")

	if refused := servertest.Launch(t, servertest.Binary(t), survivor.dir, "--recover"); refused.Wait() == 0 {
		t.Fatal("--recover took the directory of a running server")
	}
	survivor.terminate()
	if recovery := servertest.Launch(t, servertest.Binary(t), survivor.dir, "--recover"); recovery.Wait() != 0 {
		t.Fatalf("--recover failed:\n%s", recovery.Output())
	}
	survivor.start()
	s.checkContents("the survivor", survivor.contents(), want)
	survivor.run(func(c session) { c.must("SREM", "close", 1) })
	want = survivor.contents()

	t.Log("a former member comes back, and is kept out")
	returning.start()
	returning.awaitRefusal("DBSIZE")
	returning.loseDisk()
	each(only(lost, returning), (*member).start)
	s.checkContents("the store", s.checkMembersAgree(), want)
}

func TestRecoveryMakesNoStoreOfAnEmptyDirectory(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	recovery := servertest.Launch(t, servertest.Binary(t), dir, "--recover")
	if recovery.Wait() == 0 || !strings.Contains(recovery.Output(), dir) {
		t.Errorf("want a failure that names the directory, got:\n%s", recovery.Output())
	}
	if _, err := os.Stat(filepath.Join(dir, "journal")); err == nil {
		t.Error("it has left a journal")
	}
}
