package consensus

import (
	"cmp"
	"fmt"
	"slices"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

const (
	// markSpacing is about the most of a log file that is read in vain to find an entry.
	markSpacing = 256 << 10
	// entryOverhead is the memory of an entry beside its data.
	entryOverhead = 160
)

// EntryID names an entry of the log.
type EntryID struct{ Term, Index uint64 }

// Reader is wal.Read on a member's directory.
type Reader func(from wal.Position, visit func([]*raftpb.Entry) (more bool)) error

// Log is what a member has on disk, as Raft's storage. It keeps the newest entries in memory and reads
// older ones from the files, so a member that lags costs the leader no memory.
type Log struct {
	read Reader
	// window is the most memory for entries.
	window   int64
	snapshot snapshot.Header
	// snapshotWanted is set while a new learner waits for a snapshot that names it.
	snapshotWanted bool
	state          wal.State
	applied        EntryID
	members        Members

	last uint64
	// terms holds the first entry of each term, and of the oldest term any entry.
	terms []EntryID
	// From each mark up to the next, the frames hold every entry once and in order.
	marks       []mark
	recent      []*raftpb.Entry
	recentBytes int64
}

type mark struct {
	index uint64
	at    wal.Position
}

// NewLog returns the log that starts with a snapshot.
func NewLog(start snapshot.Header, read Reader, window int64) *Log {
	l := &Log{read: read, window: window}
	l.restart(start)
	return l
}

func (l *Log) restart(start snapshot.Header) {
	id := EntryID{Term: start.Term, Index: start.Index}
	*l = Log{read: l.read, window: l.window, state: l.state, snapshot: start, applied: id, members: MembersOf(start), last: id.Index, terms: []EntryID{id}}
}

// Add records a frame of the log files.
func (l *Log) Add(at wal.Position, state wal.State, entries []*raftpb.Entry) {
	if l.state = state; len(entries) == 0 {
		return
	}
	first := entries[0].GetIndex()
	if n := len(l.marks); first <= l.last || n == 0 || l.marks[n-1].at.Segment != at.Segment || at.Offset-l.marks[n-1].at.Offset >= markSpacing {
		l.truncate(first)
		l.marks = append(l.marks, mark{index: first, at: at})
	}
	for _, entry := range entries {
		if l.last = entry.GetIndex(); entry.GetTerm() != l.terms[len(l.terms)-1].Term {
			l.terms = append(l.terms, EntryID{Term: entry.GetTerm(), Index: l.last})
		}
		l.recent, l.recentBytes = append(l.recent, entry), l.recentBytes+footprint(entry)
	}
	l.forget(l.last-1, l.window)
}

func footprint(entry *raftpb.Entry) int64 { return entryOverhead + int64(len(entry.GetData())) }

// truncate drops the entries from an index on.
func (l *Log) truncate(from uint64) {
	l.marks = slices.DeleteFunc(l.marks, func(m mark) bool { return m.index >= from })
	l.terms = slices.DeleteFunc(l.terms, func(id EntryID) bool { return id.Index >= from })
	for n := len(l.recent) - 1; n >= 0 && l.recent[n].GetIndex() >= from; n-- {
		l.recentBytes -= footprint(l.recent[n])
		l.recent[n], l.recent = nil, l.recent[:n]
	}
}

// forget drops entries up to an index from memory, while they take more than keep.
func (l *Log) forget(upTo uint64, keep int64) {
	for len(l.recent) > 0 && l.recentBytes > keep && l.recent[0].GetIndex() <= upTo {
		l.recentBytes -= footprint(l.recent[0])
		l.recent[0], l.recent = nil, l.recent[1:]
	}
}

// Apply records that an entry has been applied. It returns the change of members that it holds, if any.
func (l *Log) Apply(entry *raftpb.Entry) (change *raftpb.ConfChange, err error) {
	switch entry.GetType() {
	case raftpb.EntryNormal:
	case raftpb.EntryConfChange:
		change = new(raftpb.ConfChange)
		if err := proto.Unmarshal(entry.GetData(), change); err != nil {
			return nil, fmt.Errorf("entry %d: %w", entry.GetIndex(), err)
		}
		l.members = l.members.after(change)
	default:
		return nil, fmt.Errorf("entry %d is of a kind that this server does not know", entry.GetIndex())
	}
	l.applied = EntryID{Term: entry.GetTerm(), Index: entry.GetIndex()}
	if len(l.members) == 1 {
		l.forget(l.applied.Index, 0)
	} else {
		l.forget(l.applied.Index, l.window/16)
	}
	return change, nil
}

// Applied returns the last entry that has been applied, and the members then.
func (l *Log) Applied() (EntryID, Members) { return l.applied, l.members }

// compact records a new snapshot, after which the files before it may go.
func (l *Log) compact(header snapshot.Header) {
	l.snapshot, l.snapshotWanted = header, false
	l.marks = slices.DeleteFunc(l.marks, func(m mark) bool { return m.at.Segment <= header.Index })
	for first, _ := l.FirstIndex(); len(l.terms) > 1 && l.terms[1].Index < first; {
		l.terms = l.terms[1:]
	}
}

func (l *Log) lastEntry() EntryID { return EntryID{Term: l.terms[len(l.terms)-1].Term, Index: l.last} }

func (l *Log) firstRecent() uint64 { return l.last + 1 - uint64(len(l.recent)) }

// InitialState implements raft.Storage.
func (l *Log) InitialState() (*raftpb.HardState, *raftpb.ConfState, error) {
	return &raftpb.HardState{Term: new(l.state.Term), Vote: new(l.state.Vote), Commit: new(l.applied.Index)}, l.members.confState(), nil
}

// FirstIndex implements raft.Storage.
func (l *Log) FirstIndex() (uint64, error) { return min(l.snapshot.Index+1, l.firstRecent()), nil }

// LastIndex implements raft.Storage.
func (l *Log) LastIndex() (uint64, error) { return l.last, nil }

// Term implements raft.Storage.
func (l *Log) Term(index uint64) (uint64, error) {
	if first, _ := l.FirstIndex(); index+1 < first {
		return 0, raft.ErrCompacted
	} else if index > l.last {
		return 0, raft.ErrUnavailable
	}
	after, _ := slices.BinarySearchFunc(l.terms, index+1, func(id EntryID, index uint64) int { return cmp.Compare(id.Index, index) })
	return l.terms[after-1].Term, nil
}

// Snapshot implements raft.Storage. It names every member that can need it, since the log of any other starts later.
func (l *Log) Snapshot() (*raftpb.Snapshot, error) { return raftSnapshot(l.snapshot), nil }

// unreadable is how a failure of the disk leaves Raft, which has no way to return one.
type unreadable struct{ error }

// Entries implements raft.Storage.
func (l *Log) Entries(from, to, maxSize uint64) ([]*raftpb.Entry, error) {
	if first, _ := l.FirstIndex(); from < first {
		return nil, raft.ErrCompacted
	}
	var entries []*raftpb.Entry
	var size uint64
	take := func(entry *raftpb.Entry) (more bool) {
		if size += uint64(footprint(entry)); size > maxSize && len(entries) > 0 {
			to = from
		} else {
			entries, from = append(entries, entry), from+1
		}
		return from < to
	}
	for from < to {
		if recent := l.firstRecent(); from >= recent {
			take(l.recent[from-recent])
		} else if err := l.readSpan(from, take); err != nil {
			panic(unreadable{err})
		}
	}
	return entries, nil
}

// readSpan passes entries from the files to take, up to the next mark.
func (l *Log) readSpan(from uint64, take func(*raftpb.Entry) (more bool)) error {
	after, _ := slices.BinarySearchFunc(l.marks, from+1, func(m mark, index uint64) int { return cmp.Compare(m.index, index) })
	last := l.last
	if after < len(l.marks) {
		last = l.marks[after].index - 1
	}
	return l.read(l.marks[after-1].at, func(entries []*raftpb.Entry) bool {
		for _, entry := range entries {
			if entry.GetIndex() >= from && (!take(entry) || entry.GetIndex() == last) {
				return false
			}
		}
		return true
	})
}
