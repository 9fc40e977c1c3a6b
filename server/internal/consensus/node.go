// Package consensus is one member's part in Raft. It never blocks on the network or on a write, starts
// no goroutine and reads no clock: its owner ticks it, passes it messages, and does its writing and
// applying. So heartbeats go on while those are slow, and a simulation can drive it.
package consensus

import (
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"
)

// TickPeriod is how often Tick must be called while a store has several members.
const TickPeriod = 100 * time.Millisecond

const (
	// electionTicks is the least silence that leads to an election. The most is twice that.
	electionTicks = 10
	// stallTicks is how long a write may take before the member falls silent, so that a leader with a
	// hung or full disk is replaced, and one whose majority cannot write steps down.
	stallTicks = 50
	// offerTicks is how often a snapshot is offered again, since the offer or its receiver may be lost.
	offerTicks = 20
)

// The errors of a node.
var (
	ErrNotLeader = errors.New("this member does not lead the store")
	ErrRemoved   = errors.New("the store has removed this member")
	errAmnesia   = errors.New("this member's log lacks entries that it once acknowledged, so the directory is an old copy; " +
		"empty it, and let the member join again")
)

// Config describes a member.
type Config struct {
	ID uint64
	// Address is empty, and Network nil, for a member that has no peer port.
	Address string
	Network Network
	// Notify says that Tick, Receive or a change of members has left work for the owner. It must not block.
	Notify func()
	Logger *slog.Logger
}

// Node is safe for use by several goroutines.
type Node struct {
	config Config
	// diskEvents counts the starts and ends of the owner's work on the disk, so it is odd during that.
	diskEvents atomic.Uint64

	mu   sync.Mutex
	raft *raft.RawNode
	log  *Log
	// failure is final.
	failure error
	ticks   uint64
	// leaderless counts the ticks since this member knew of a leader.
	leaderless int
	peers      map[uint64]*peer
	// connections counts those that each member has open, and probes holds what was last sent to each.
	connections map[uint64]int
	probes      map[uint64]probe
	// commits holds the commit index at each of the last ticks.
	commits     [electionTicks]uint64
	full, unfit bool
	// changing is the term in which this member proposed a change of members that is not applied yet.
	changing uint64
	// announced is the state that the owner was last notified of.
	announced State

	writes    []*raftpb.Message
	committed []*raftpb.Entry
	// writing is set from the moment that a write is due, and stalled counts the ticks since one ended.
	writing          bool
	stalled          int
	diskEventsAtTick uint64
	confirmed        uint64
	offer            *Message
	// restoring is the index of the last snapshot that Raft has taken its members from.
	restoring uint64
}

// New starts a member on its log, which it takes over. The only voter of a store is elected at once.
func New(config Config, log *Log) (*Node, error) {
	message := uint64(min(log.window/2, 1<<20))
	node, err := raft.NewRawNode(&raft.Config{
		ID: config.ID, Storage: log, Applied: log.applied.Index, ElectionTick: electionTicks, HeartbeatTick: 1,
		MaxSizePerMsg: message, MaxCommittedSizePerReady: message, MaxInflightMsgs: 256, MaxInflightBytes: uint64(log.window / 2),
		AsyncStorageWrites: true, PreVote: true, CheckQuorum: true, DisableProposalForwarding: true, StepDownOnRemoval: true,
		Logger: &raft.DefaultLogger{Logger: slog.NewLogLogger(config.Logger.Handler(), slog.LevelDebug)},
	})
	if err != nil {
		return nil, err
	}
	n := &Node{config: config, raft: node, log: log, peers: map[uint64]*peer{}, connections: map[uint64]int{}, probes: map[uint64]probe{}}
	for i := range n.commits {
		n.commits[i] = log.applied.Index
	}
	n.do(n.campaignIfSoleVoter)
	return n, n.failure
}

func (n *Node) campaignIfSoleVoter() {
	if n.state().SoleVoter {
		_ = n.raft.Campaign() // A campaign's messages are never refused.
	}
}

// do runs work on Raft, and sorts what that asks for.
func (n *Node) do(work func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.failure != nil {
		return
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case unreadable:
			n.failure = cause.error
			n.config.Notify()
		default:
			panic(cause)
		}
	}()
	work()
	for n.raft.HasReady() {
		n.sort(n.raft.Ready())
	}
}

// stir is do for a caller other than the owner.
func (n *Node) stir(work func()) {
	n.do(work)
	n.mu.Lock()
	defer n.mu.Unlock()
	if state := n.state(); state != n.announced || len(n.writes)+len(n.committed) > 0 || n.offer != nil {
		n.announced = state
		n.config.Notify()
	}
}

func (n *Node) sort(ready raft.Ready) {
	for _, read := range ready.ReadStates {
		n.confirmed = max(n.confirmed, decodeRound(read.RequestCtx))
	}
	var candidacy []*raftpb.Message
	for _, m := range ready.Messages {
		switch m.GetType() {
		case raftpb.MsgVote:
			// A member must not win a term that a crash would make it forget, and so win again.
			candidacy = append(candidacy, m)
		case raftpb.MsgStorageAppend:
			m.Responses = append(m.Responses, candidacy...)
			n.writes, n.writing = append(n.writes, m), n.writing || len(m.Responses) > 0
			n.restoring = max(n.restoring, m.GetSnapshot().GetMetadata().GetIndex())
		case raftpb.MsgStorageApply:
			n.committed = append(n.committed, m.GetEntries()...)
		default:
			n.deliver(m)
		}
	}
}

func (n *Node) deliver(m *raftpb.Message) {
	switch {
	case m.GetTo() == n.config.ID:
		_ = n.raft.Step(m) // Only an answer of a member that has just been removed is refused.
	case m.GetType() == raftpb.MsgPreVote && n.unfit, n.repeatsProbe(m):
	default:
		n.send(Message{To: m.GetTo(), Raft: m})
	}
}

// State is what the owner needs to know before it acts.
type State struct {
	Term uint64
	// Leader is zero unless this member leads or hears from the leader, and Address is that member's.
	Leader  uint64
	Address string
	// Leading is set on the leader, and Established once it has applied its whole log and is not handing over.
	Leading, Established bool
	// Confirmed is the last round for which a majority has confirmed this member as its leader.
	Confirmed uint64
	// Voter says that this member has a vote, and SoleVoter that no other has.
	Voter, SoleVoter bool
	Alone            bool
	// PeersFull says that too few members have room on their volumes to make a majority.
	PeersFull bool
	// Compactable says that a snapshot would name this member, and that the entries after it are all in memory.
	Compactable, SnapshotWanted bool
	Failure                     error
}

// State returns the current state.
func (n *Node) State() State {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.state()
}

func (n *Node) state() State {
	status, members := n.raft.BasicStatus(), n.log.members
	self, member := members.Find(n.config.ID)
	s := State{
		Term: status.GetTerm(), Leading: status.RaftState == raft.StateLeader, Confirmed: n.confirmed,
		Voter: member && !self.Learner, Alone: member && len(members) == 1,
		SnapshotWanted: n.log.snapshotWanted, Failure: n.failure,
	}
	s.Compactable = member && n.log.applied.Index+1 >= n.log.firstRecent()
	s.SoleVoter = s.Voter && members.Voters() == 1
	s.Established = s.Leading && n.log.applied.Term == s.Term && status.LeadTransferee == raft.None
	if n.active(status.Lead) {
		s.Leader, s.Address = status.Lead, n.address(status.Lead)
	}
	s.PeersFull = s.Leading && members.majority(n.active) && !members.majority(n.hasRoom)
	return s
}

// UseDisk runs the owner's work on the disk, so that the member falls silent if that hangs.
func (n *Node) UseDisk(work func() error) error {
	n.diskEvents.Add(1)
	defer n.diskEvents.Add(1)
	return work()
}

// SetCondition says whether this member's volume is full, and whether it is unfit to lead.
func (n *Node) SetCondition(full, unfit bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.full, n.unfit = full, unfit
}
