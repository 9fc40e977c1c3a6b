package consensus

import (
	"errors"
	"log/slog"
	"testing"

	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

// owner writes and applies at once, and keeps what its node sends.
type owner struct {
	*Node
	sent []Message
}

func (o *owner) Send(_ string, m Message) { o.sent = append(o.sent, m) }

func newOwner(t *testing.T, id uint64, members Members) *owner {
	header := snapshot.Header{Term: 1, Index: 1}
	members.Record(&header)
	log := NewLog(header, nil, 1<<20)
	log.Add(wal.Position{}, wal.State{Term: 1, Commit: 1}, nil)
	self, _ := members.Find(id)
	o := new(owner)
	var err error
	if o.Node, err = New(Config{ID: id, Address: self.Address, Network: o, Notify: func() {}, Logger: slog.New(slog.DiscardHandler)}, log); err != nil {
		t.Fatal(err)
	}
	o.settle()
	return o
}

func (o *owner) write() {
	for w, ok := o.NextWrite(); ok; w, ok = o.NextWrite() {
		o.Wrote(w, wal.Position{}, snapshot.Header{})
	}
}

func (o *owner) settle() {
	for o.write(); len(o.NextEntries()) > 0; o.write() {
		o.Applied(o.NextEntries())
	}
}

func exchange(owners ...*owner) {
	for busy := true; busy; {
		busy = false
		for _, from := range owners {
			from.settle()
			sent := from.sent
			from.sent, busy = nil, busy || len(sent) > 0
			for _, m := range sent {
				for _, to := range owners {
					if to.config.ID == m.To {
						to.Receive(m)
					}
				}
			}
		}
	}
}

func electedPair(t *testing.T) (leader, follower *owner) {
	members := Members{{ID: 1, Address: "a:1"}, {ID: 2, Address: "b:1"}}
	leader, follower = newOwner(t, 1, members), newOwner(t, 2, members)
	for !leader.State().Established {
		leader.Tick()
		exchange(leader, follower)
	}
	return leader, follower
}

func TestAChangeThatSharesAnFsyncWithABatchDoesNotBlockTheNext(t *testing.T) {
	o := newOwner(t, 1, Members{{ID: 1, Address: "a:1"}})
	_ = o.Admit(2, "b:1")
	o.Propose(o.State().Term, []byte("batch"))
	o.write()
	o.Applied(o.NextEntries())
	for range 2 {
		_ = o.Admit(3, "c:1")
		o.settle()
	}
	if _, members := o.Position(); len(members) != 3 {
		t.Fatalf("the members are %v", members)
	}
}

func TestTheLastVoterLeadsThoughItCrashedBeforeItAppliedARemoval(t *testing.T) {
	leader, follower := electedPair(t)
	deliver := func() {
		for _, m := range leader.sent {
			follower.Receive(m)
		}
		follower.settle()
		for _, m := range follower.sent {
			leader.Receive(m)
		}
		leader.sent, follower.sent = nil, nil
	}
	_ = leader.Remove(2)
	leader.write()
	deliver()
	// The follower learns of the commit, and gets an entry that the leader never writes.
	leader.Propose(leader.State().Term, []byte("batch"))
	deliver()
	if _, members := follower.Position(); members.Has(2) || follower.State().Failure != nil {
		t.Fatalf("the follower has members %v and failure %v", members, follower.State().Failure)
	}

	var err error
	if leader.Node, err = New(leader.config, leader.log); err != nil {
		t.Fatal(err)
	}
	for range 5 * electionTicks {
		leader.Tick()
		follower.Tick()
		exchange(leader, follower)
	}
	if state := leader.State(); !state.Established || !state.Alone || !errors.Is(follower.State().Failure, ErrRemoved) {
		t.Fatalf("the last voter has state %+v, and the other ends with %v", state, follower.State().Failure)
	}
}

func TestALeaderWhoseDiskHangsOutsideAWriteStepsDown(t *testing.T) {
	leader, follower := electedPair(t)
	tick := func() error {
		for range stallTicks + 3*electionTicks {
			leader.Tick()
			exchange(leader, follower)
		}
		return nil
	}
	if _ = tick(); !leader.State().Leading {
		t.Fatal("it stepped down with no fault")
	}
	if _ = leader.UseDisk(tick); leader.State().Leading {
		t.Fatal("it still leads")
	}
}

func TestAnOldCopyOfADiskIsRefused(t *testing.T) {
	leader, follower := electedPair(t)
	_, members := follower.Position()
	copied := newOwner(t, 2, members)
	leader.Tick()
	exchange(leader, copied)
	if err := copied.State().Failure; !errors.Is(err, errAmnesia) {
		t.Fatalf("the member ends with %v", err)
	}
}

func TestOnlyTheLeadersLastConnectionEndsItsLease(t *testing.T) {
	_, follower := electedPair(t)
	follower.Connected(1)
	for range 10 {
		follower.Connected(1)
		follower.Disconnected(1)
	}
	if follower.State().Leader != 1 {
		t.Fatal("the follower gave up a leader that is connected")
	}
	follower.Disconnected(1)
	for range electionTicks {
		follower.Tick()
	}
	if len(follower.sent) == 0 || follower.State().Leader != 0 {
		t.Fatal("the follower has not stood for election")
	}
}
