package consensus

import (
	"maps"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"
	"go.etcd.io/raft/v3/tracker"
)

// peer is the last word from another member.
type peer struct {
	Message
	heardAt uint64
}

// Tick advances the member's clock.
func (n *Node) Tick() {
	n.stir(func() {
		n.ticks++
		n.countStall()
		clear(n.probes)
		n.raft.Tick()
		status := n.raft.BasicStatus()
		n.commits[n.ticks%electionTicks] = status.GetCommit()
		switch {
		case status.RaftState == raft.StateLeader:
			n.promoteLearner()
			if n.ticks%offerTicks == 0 {
				n.offerAgain()
			}
		case n.ticks%electionTicks == 0 && !n.active(status.Lead), !n.log.members.Has(n.config.ID):
			// Only another member can say that this one is removed. Until one has that on disk, it may
			// still need this one's vote.
			for _, member := range n.log.members.without(n.config.ID) {
				n.send(Message{To: member.ID})
			}
		}
		n.reportLeaderless(n.active(status.Lead))
		maps.DeleteFunc(n.peers, func(id uint64, _ *peer) bool { return !n.active(id) && !n.log.members.Has(id) })
	})
}

// reportLeaderless logs, once, what it takes to choose the member to recover from.
func (n *Node) reportLeaderless(led bool) {
	if n.leaderless++; led {
		n.leaderless = 0
	} else if n.leaderless == 3*electionTicks {
		last := n.log.lastEntry()
		n.config.Logger.Warn("this member has no leader", "lastTerm", last.Term, "lastIndex", last.Index)
	}
}

func (n *Node) countStall() {
	events := n.diskEvents.Load()
	hung := events%2 == 1 && events == n.diskEventsAtTick
	if n.stalled, n.diskEventsAtTick = n.stalled+1, events; !n.writing && !hung {
		n.stalled = 0
	}
}

type probe struct{ term, index uint64 }

// repeatsProbe reports whether the same entries have gone to the same member in this tick. Raft sends
// them again at each answer to a heartbeat, and every round of reads causes one.
func (n *Node) repeatsProbe(m *raftpb.Message) bool {
	if len(m.GetEntries()) == 0 {
		return false
	}
	last := n.probes[m.GetTo()]
	n.probes[m.GetTo()] = probe{term: m.GetTerm(), index: m.GetIndex()}
	return last == n.probes[m.GetTo()]
}

func (n *Node) offerAgain() {
	for id, progress := range n.progress() {
		if progress.State == tracker.StateSnapshot {
			n.raft.ReportSnapshot(id, raft.SnapshotFailure)
		}
	}
}

func (n *Node) progress() map[uint64]tracker.Progress {
	all := map[uint64]tracker.Progress{}
	n.raft.WithProgress(func(id uint64, _ raft.ProgressType, progress tracker.Progress) { all[id] = progress })
	return all
}

// Receive takes a message from another member of the same store.
func (n *Node) Receive(m Message) {
	n.stir(func() {
		switch {
		case n.stalled > stallTicks:
		case m.Removed:
			if m.To == n.config.ID {
				n.failure = ErrRemoved
			}
		case m.Applied.Index <= n.log.applied.Index && !n.log.members.Has(m.From):
			// The sender was a member at an index that this member has passed.
			n.config.Network.Send(m.Address, Message{From: n.config.ID, To: m.From, Address: n.config.Address, Removed: true})
		case m.To == n.config.ID:
			n.step(m)
		}
	})
}

func (n *Node) step(m Message) {
	heard := m
	heard.Raft = nil
	n.peers[m.From] = &peer{Message: heard, heardAt: n.ticks}
	if m.Raft == nil {
		n.learnCommit(m.Applied)
		return
	}
	switch kind := m.Raft.GetType(); {
	case kind == raftpb.MsgSnap && m.Raft.GetSnapshot().GetMetadata().GetIndex() > n.raft.BasicStatus().GetCommit():
		n.offer = &m
	case kind == raftpb.MsgHeartbeat && m.Raft.GetTerm() >= n.raft.BasicStatus().GetTerm() && m.Raft.GetCommit() > n.log.last:
		n.failure = errAmnesia
	case kind == raftpb.MsgTimeoutNow && n.unfit:
	default:
		_ = n.raft.Step(m.Raft) // Raft refuses what no member should have sent, and that is all there is to do.
	}
}

// learnCommit takes from a member that has no leader either that an entry has committed. A removed member
// can have the longest log, and so refuse its vote to the only other, which must find that it needs none.
func (n *Node) learnCommit(committed EntryID) {
	status := n.raft.BasicStatus()
	if term, _ := n.log.Term(committed.Index); term == committed.Term && committed.Index > status.GetCommit() && status.Lead == raft.None && len(n.writes) == 0 {
		// A heartbeat from nobody moves the commit index, and names no leader.
		_ = n.raft.Step(&raftpb.Message{Type: raftpb.MsgHeartbeat.Enum(), To: new(n.config.ID), Term: new(status.GetTerm()), Commit: new(committed.Index)})
	}
}

// Connected says that a member has opened a connection for its heartbeats.
func (n *Node) Connected(id uint64) { n.do(func() { n.connections[id]++ }) }

// Disconnected says that such a connection has ended. If it was the leader's last, that has probably
// died, so the wait for an election is cut short. A leader that lives is protected by the pre-vote.
func (n *Node) Disconnected(id uint64) {
	n.stir(func() {
		if n.connections[id]--; n.connections[id] > 0 {
			return
		}
		delete(n.connections, id)
		for range electionTicks {
			if status := n.raft.BasicStatus(); status.Lead == id && status.RaftState == raft.StateFollower {
				n.raft.Tick()
			}
		}
	})
}

func (n *Node) send(m Message) {
	if address := n.address(m.To); address != "" && n.stalled <= stallTicks {
		m.From, m.Address, m.Applied, m.Full, m.Unfit = n.config.ID, n.config.Address, n.log.applied, n.full, n.unfit
		n.config.Network.Send(address, m)
	}
}

func (n *Node) address(id uint64) string {
	if p := n.peers[id]; p != nil {
		return p.Address
	} else if id == n.config.ID {
		return n.config.Address
	}
	member, _ := n.log.members.Find(id)
	return member.Address
}

func (n *Node) heardWithin(id, ticks uint64) bool {
	p := n.peers[id]
	return id == n.config.ID || p != nil && n.ticks-p.heardAt <= ticks
}

func (n *Node) active(id uint64) bool { return n.heardWithin(id, electionTicks) }

// justHeard is for what would be a mistake if the member had died a moment ago.
func (n *Node) justHeard(id uint64) bool { return n.heardWithin(id, 3) }

func (n *Node) hasRoom(id uint64) bool { return id == n.config.ID || n.active(id) && !n.peers[id].Full }

// lag counts the entries that were committed a second ago and that a member has not applied.
func (n *Node) lag(id uint64) uint64 {
	due, applied := n.commits[(n.ticks+1)%electionTicks], n.log.applied.Index
	if p := n.peers[id]; p != nil {
		applied = p.Applied.Index
	} else if id != n.config.ID {
		applied = 0
	}
	return due - min(due, applied)
}

func (n *Node) caughtUp(id uint64) bool {
	return id == n.config.ID || n.active(id) && !n.peers[id].Unfit && n.lag(id) == 0
}

// Progress is a member as its leader sees it.
type Progress struct {
	Member
	Active, CaughtUp bool
	Lag              uint64
}

// Describe returns the last entry on disk and the members. Only a leader knows how they are doing.
func (n *Node) Describe() (last EntryID, members []Progress) {
	n.mu.Lock()
	defer n.mu.Unlock()
	leads := n.state().Leading
	for _, member := range n.log.members {
		p := Progress{Member: member}
		if leads {
			p.Active, p.CaughtUp, p.Lag = n.active(member.ID), n.caughtUp(member.ID), n.lag(member.ID)
		}
		members = append(members, p)
	}
	return n.log.lastEntry(), members
}

// LogIsNeeded reports whether a member is catching up from entries that a compaction would delete.
func (n *Node) LogIsNeeded() (needed bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.state().Leading {
		return false
	}
	for id, progress := range n.progress() {
		// A learner is silent while it copies and loads its first snapshot.
		needed = needed || id != n.config.ID && (progress.IsLearner || n.active(id)) && progress.Match+1 < n.log.firstRecent()
	}
	return needed
}
