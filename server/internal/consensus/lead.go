package consensus

import (
	"encoding/binary"
	"errors"
	"fmt"

	"go.etcd.io/raft/v3/raftpb"
)

// Propose appends a batch to the log if this member still leads in term. Raft makes a copy.
func (n *Node) Propose(term uint64, batch []byte) (ok bool) {
	n.do(func() { ok = n.leadsIn(term) && n.raft.Propose(batch) == nil })
	return ok
}

// Confirm asks a majority whether this member still leads in term. Rounds only ever grow.
func (n *Node) Confirm(term, round uint64) (ok bool) {
	n.do(func() {
		if ok = n.leadsIn(term); ok {
			n.raft.ReadIndex(binary.LittleEndian.AppendUint64(nil, round))
		}
	})
	return ok
}

func decodeRound(context []byte) uint64 { return binary.LittleEndian.Uint64(context) }

func (n *Node) leadsIn(term uint64) bool {
	state := n.state()
	return state.Established && state.Term == term
}

// UnsafeError refuses a change that could cost the store its majority, or that makes no sense.
type UnsafeError string

func (e UnsafeError) Error() string { return string(e) }

func unsafeChange(format string, args ...any) error { return UnsafeError(fmt.Sprintf(format, args...)) }

// ErrPending means that a change of members or of leader should be asked for again.
var ErrPending = errors.New("the change has not happened yet")

// change runs decide on an established leader that has no other change under way.
func (n *Node) change(decide func() error) error {
	err := ErrNotLeader
	n.stir(func() {
		switch state := n.state(); {
		case !state.Leading:
		case !n.mayChange():
			err = ErrPending
		default:
			err = decide()
		}
	})
	return err
}

func (n *Node) mayChange() bool {
	state := n.state()
	return state.Established && n.changing != state.Term
}

func (n *Node) proposeChange(kind raftpb.ConfChangeType, member Member) error {
	if err := n.raft.ProposeConfChange(&raftpb.ConfChange{Type: kind.Enum(), NodeId: new(member.ID), Context: []byte(member.Address)}); err != nil {
		return ErrNotLeader
	}
	n.changing = n.raft.BasicStatus().GetTerm()
	return ErrPending
}

// Admit takes the next step in adding a learner. It succeeds once the stored snapshot names it.
func (n *Node) Admit(id uint64, address string) error {
	return n.change(func() error {
		self, _ := n.log.members.Find(n.config.ID)
		former, taken := n.log.members.first(func(m Member) bool { return m.Address == address })
		switch {
		case MembersOf(n.log.snapshot).Has(id) && n.log.members.Has(id):
			return nil
		case n.log.members.Has(id):
			n.log.snapshotWanted = true
			return ErrPending
		case self.Address != n.config.Address:
			return n.proposeChange(raftpb.ConfChangeUpdateNode, Member{ID: self.ID, Address: n.config.Address})
		case taken && n.active(former.ID):
			return unsafeChange("another member is running at %s", address)
		case taken:
			return n.remove(former)
		}
		return n.proposeChange(raftpb.ConfChangeAddLearnerNode, Member{ID: id, Address: address})
	})
}

// Remove takes the next step in removing another member. It succeeds once that is gone.
func (n *Node) Remove(id uint64) error {
	return n.change(func() error {
		if member, found := n.log.members.Find(id); found {
			return n.remove(member)
		}
		return nil
	})
}

func (n *Node) remove(member Member) error {
	if member.ID == n.config.ID {
		return unsafeChange("a leader must hand over before it is removed")
	}
	if !n.log.members.without(member.ID).majority(n.justHeard) {
		return unsafeChange("without the member at %s, too few of the others answer to make a majority", member.Address)
	}
	return n.proposeChange(raftpb.ConfChangeRemoveNode, member)
}

func (n *Node) promoteLearner() {
	if n.mayChange() {
		if learner, found := n.log.members.first(func(m Member) bool { return m.Learner && n.caughtUp(m.ID) }); found {
			_ = n.proposeChange(raftpb.ConfChangeAddNode, learner) // The next tick tries again.
		}
	}
}

// Successor returns the voter that can take over soonest, or checks the wanted one if that is not zero.
func (n *Node) Successor(wanted uint64) (best uint64, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, member := range n.log.members.without(n.config.ID) {
		if id := member.ID; !member.Learner && n.caughtUp(id) && (wanted == 0 || wanted == id) && (best == 0 || n.betterThan(id, best)) {
			best = id
		}
	}
	if best == 0 {
		return 0, unsafeChange("no such voter has caught up with the leader")
	}
	return best, nil
}

func (n *Node) betterThan(id, other uint64) bool {
	a, b := n.peers[id], n.peers[other]
	if a.Full != b.Full {
		return b.Full
	}
	return a.Applied.Index > b.Applied.Index || a.Applied == b.Applied && a.heardAt > b.heardAt
}

// Transfer starts passing leadership on. It ends within an election's time, done or given up.
func (n *Node) Transfer(to uint64) {
	n.do(func() {
		if n.state().Leading {
			n.raft.TransferLeader(to)
		}
	})
}
