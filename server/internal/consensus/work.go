package consensus

import (
	"cmp"
	"slices"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

// Write is what must be on disk before Raft can go on.
type Write struct {
	// Snapshot is the index of a snapshot that replaces the log first, or zero.
	Snapshot uint64
	State    wal.State
	Entries  []*raftpb.Entry
	// MustSync is false when only the commit index has moved, which can go out with the next entry.
	MustSync bool
	messages int
}

// NextWrite returns all that can share one fsync. It stays the next until Wrote is called.
func (n *Node) NextWrite() (w Write, ok bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	before := n.log.state
	w.State = before
	for _, m := range n.writes {
		if index := m.GetSnapshot().GetMetadata().GetIndex(); index != 0 && w.messages > 0 {
			break
		} else if index != 0 {
			w.Snapshot = index
		}
		if w.messages++; m.Term != nil {
			w.State = wal.State{Term: m.GetTerm(), Vote: m.GetVote(), Commit: m.GetCommit()}
		}
		w.Entries = overlay(w.Entries, m.GetEntries())
	}
	w.MustSync = len(w.Entries) > 0 || w.State.Term != before.Term || w.State.Vote != before.Vote
	return w, w.messages > 0
}

// overlay lets later entries replace earlier ones from their index on. It changes neither slice.
func overlay(earlier, later []*raftpb.Entry) []*raftpb.Entry {
	switch {
	case len(later) == 0:
		return earlier
	case len(earlier) == 0 || later[0].GetIndex() <= earlier[0].GetIndex():
		return later
	}
	return slices.Concat(earlier[:later[0].GetIndex()-earlier[0].GetIndex()], later)
}

// Wrote says that a write is on disk, its entries at the given position. installed is its snapshot, if it has one.
func (n *Node) Wrote(w Write, at wal.Position, installed snapshot.Header) {
	n.do(func() {
		if w.Snapshot != 0 {
			n.log.restart(installed)
		}
		n.log.Add(at, w.State, w.Entries)
		n.stalled = 0
		for _, m := range n.writes[:w.messages] {
			for _, response := range m.GetResponses() {
				n.deliver(response)
			}
		}
		n.writes = slices.Delete(n.writes, 0, w.messages)
		n.writing = slices.ContainsFunc(n.writes, func(m *raftpb.Message) bool { return len(m.GetResponses()) > 0 })
	})
}

// NextEntries returns committed entries to apply: a change of members, or a run of batches. They stay
// the next until Applied is called.
func (n *Node) NextEntries() (entries []*raftpb.Entry) {
	n.do(func() {
		n.retireApplied()
		count := slices.IndexFunc(n.committed, func(entry *raftpb.Entry) bool { return entry.GetType() != raftpb.EntryNormal })
		if count < 0 {
			count = len(n.committed)
		} else if count == 0 {
			count = 1
		}
		entries = slices.Clone(n.committed[:count])
	})
	return entries
}

// Applied says that entries from NextEntries have been applied.
func (n *Node) Applied(entries []*raftpb.Entry) {
	n.do(func() {
		for _, entry := range entries {
			change, err := n.log.Apply(entry)
			if err != nil {
				n.failure = err
				return
			}
			// Raft has the members of a snapshot from the moment that it accepts one.
			if change != nil && entry.GetIndex() > n.restoring {
				n.raft.ApplyConfChange(change)
				n.changing = 0
				n.config.Logger.Info("the store's members changed", "change", change.GetType().String(),
					"member", FormatID(change.GetNodeId()), "address", string(change.GetContext()))
			}
		}
		if n.retireApplied(); n.raft.BasicStatus().Lead == 0 {
			n.campaignIfSoleVoter()
		}
	})
}

// retireApplied tells Raft of exactly the entries that are applied, which may be a part of what it handed
// over. If it lagged, it would look for entries that a compaction has deleted, and drop the next change of members.
func (n *Node) retireApplied() {
	count := 0
	for count < len(n.committed) && n.committed[count].GetIndex() <= n.log.applied.Index {
		count++
	}
	if count > 0 {
		n.deliver(&raftpb.Message{
			Type: raftpb.MsgStorageApplyResp.Enum(), From: new(raft.LocalApplyThread), To: new(n.config.ID), Entries: n.committed[:count],
		})
		n.committed = slices.Delete(n.committed, 0, count)
	}
}

// Position returns the last entry that has been applied, and the members then.
func (n *Node) Position() (EntryID, Members) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.log.Applied()
}

// HardState returns what a frame written now should record.
func (n *Node) HardState() wal.State {
	n.mu.Lock()
	defer n.mu.Unlock()
	state := n.log.state
	state.Commit = max(state.Commit, n.log.applied.Index)
	return state
}

// Entries returns entries on disk from an index on, up to about maxSize bytes.
func (n *Node) Entries(from, maxSize uint64) (entries []*raftpb.Entry, err error) {
	n.do(func() { entries, err = n.log.Entries(from, n.log.last+1, maxSize) })
	return entries, cmp.Or(n.State().Failure, err)
}

// Moved says that the entries at the end of the log have been written again at another position.
func (n *Node) Moved(tail []*raftpb.Entry, to wal.Position) {
	n.do(func() { n.log.Add(to, n.log.state, tail) })
}

// Compacted says that a snapshot is on disk. Afterwards the node reads no older file.
func (n *Node) Compacted(header snapshot.Header) { n.do(func() { n.log.compact(header) }) }

// Snapshot returns the header of the snapshot on disk.
func (n *Node) Snapshot() snapshot.Header {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.log.snapshot
}

// TakeOffer returns the last message in which a leader offered a snapshot that this member needs.
func (n *Node) TakeOffer() (offer *Message) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if offer, n.offer = n.offer, nil; offer == nil || offer.Raft.GetSnapshot().GetMetadata().GetIndex() <= n.raft.BasicStatus().GetCommit() {
		return nil
	}
	return offer
}

// Restore answers an offer with the snapshot that was fetched, which may be a newer one. It reports
// whether a Write will install that.
func (n *Node) Restore(offer *Message, fetched snapshot.Header) (accepted bool) {
	n.do(func() {
		m := offer.Raft
		_ = n.raft.Step(&raftpb.Message{Type: m.Type, From: m.From, To: m.To, Term: m.Term, Snapshot: raftSnapshot(fetched)})
	})
	n.do(func() { accepted = n.restoring == fetched.Index && n.log.snapshot.Index < fetched.Index })
	return accepted
}
