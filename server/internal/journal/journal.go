// Package journal makes a keyspace durable, and the same on every member of a store. The leader gathers
// the effects of many commands into a batch and commits that as one Raft entry; the others apply it.
// Snapshots compact the log.
package journal

import (
	"context"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/internal/consensus"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/wal"
)

// Config says where a journal lives and how it behaves.
type Config struct {
	FS  disk.FS
	Dir string
	// Async lets replies go before their batch has committed, for at most asyncWindow.
	Async bool
	// CompactAfter is the least log size that leads to a compaction.
	CompactAfter int64
	// MaxPending is the size of uncommitted effects at which writes wait.
	MaxPending int64
	// Loaded says that the keyspace holds the snapshot already.
	Loaded bool
	// Address is where other members reach this one. It is empty if they cannot.
	Address string
	Logger  *slog.Logger

	// A simulation replaces the clock and goroutines, and claims less of its disk.
	now       func() time.Time
	spawn     func(job func())
	spaceUnit int64
}

// Network reaches the other members.
type Network interface {
	consensus.Network
	// FetchSnapshot streams the snapshot that a member's log starts with.
	FetchSnapshot(ctx context.Context, address string) (io.ReadCloser, error)
}

// Host is what runs commands on the keyspace.
type Host interface {
	// The lock guards the keyspace, and the journal's state that commands depend on.
	sync.Locker
	// Release is called without the lock, when the rounds up to position have committed.
	Release(position uint64)
	// ViewOpened and ViewClosed bracket the life of each view that the journal takes.
	ViewOpened()
	ViewClosed()

	// The rest is called with the lock held. Wake says that a write that had to wait may try again.
	Wake()
	// Pressed reports whether views hold so much memory that the keyspace must not change for now.
	Pressed() bool
	// Commands may run, and change the keyspace, only from Lead until Retire or Depose. After Retire
	// the replies that are held will be released. After Depose they must never be sent.
	Lead()
	Retire()
	Depose()
	// Replace swaps the keyspace for another, while no commands run.
	Replace(*keyspace.Keyspace)
}

const (
	asyncWindow = time.Second
	// fullBatch is the size at which Async stops gathering.
	fullBatch = 256 << 10
)

// Journal is the log of one member. Its methods that commands call need the Host's lock.
type Journal struct {
	config   Config
	host     Host
	network  Network
	node     *consensus.Node
	identity wal.Identity
	// work and stirred wake the loop, for commands and for all else. One pending signal is enough.
	work, stirred chan struct{}
	mailbox       mailbox
	stopped       chan struct{}
	// tenure is the term in which commands have run whose replies may still be sent, or zero. It
	// changes under the host's lock.
	tenure atomic.Uint64
	// serving is set while commands may run, and leaving once this member is about to stop.
	serving, leaving atomic.Bool
	leader           leaderSignal
	syncs            syncTimes
	lastAppend       time.Time
	// logBytes is the size of the entries since the last compaction began, and spent the work of their *STORE commands.
	logBytes, spent atomic.Int64

	// Guarded by the host's lock. Only the loop changes stats, and so may read it without.
	keyspace *keyspace.Keyspace
	rounds   rounds
	space    space
	stats    Stats

	// The loop may read the log under either lock. Whoever changes it holds logLock, taken after the host's.
	logLock sync.Mutex
	log     *wal.Log

	// The loop's own.
	recovered *consensus.Log
	// failure stops the loop at the end of its step.
	failure    error
	full       error
	toppedUpAt time.Time
	reported   space
	lead       lead
	memory     memory
	compaction compaction
	fetch      fetch
}

// rounds numbers the leader's rounds of this process from one. A round commits a batch or, if nothing
// was written, confirms that this member still leads. One is under way at a time: the sealed one.
type rounds struct {
	sealed, committed uint64
	sealedBytes       int64
	// openedAt is when the open batch got its first effect, and sealedOpenedAt the same for the sealed one.
	openedAt, sealedOpenedAt time.Time
	// confirms says that another member could be leading, and asked that a reply waits to rule that out.
	confirms, asked bool
}

// Stats describes the files of a journal.
type Stats struct {
	// LogBytes is the size of the effects since the last compaction began.
	LogBytes      int64
	SnapshotBytes int64
	SnapshotAt    time.Time
	Compacting    bool
	// Reloading is set while the keyspace is empty because it is being read from disk again.
	Reloading bool
	// CompactionError is set if the last compaction failed, and DiskError while writes are refused.
	CompactionError, DiskError error
}

// Identity returns the ids of the store and of this member.
func (j *Journal) Identity() wal.Identity { return j.identity }

// StoreID returns the id of the store.
func (j *Journal) StoreID() uuid.UUID { return j.identity.StoreID }

// Node returns this member's part in Raft, which takes the messages of the others.
func (j *Journal) Node() *consensus.Node { return j.node }

// Stats returns the current figures.
func (j *Journal) Stats() Stats {
	stats := j.stats
	stats.LogBytes, stats.DiskError = j.logBytes.Load(), j.space.refusal()
	return stats
}

// Position returns the round that must commit before what has happened so far may be told, and sets
// any new effects on their way.
func (j *Journal) Position(now time.Time) uint64 {
	if j.tenure.Load() == 0 {
		return 0
	}
	r := &j.rounds
	position := r.sealed
	if j.keyspace.EffectBytes() > 0 {
		position++
		if r.openedAt.IsZero() {
			r.openedAt = now
			signal(j.work)
		} else if j.keyspace.EffectBytes() >= fullBatch {
			signal(j.work)
		}
	}
	if j.config.Async && position > r.committed {
		oldest := r.openedAt
		if r.sealedBytes > 0 {
			oldest = r.sealedOpenedAt
		}
		if oldest.IsZero() || now.Sub(oldest) < asyncWindow {
			return 0
		}
	}
	return position
}

// ReplyPosition is Position for a reply, which must not be stale either. Unless this member is the only
// voter, that takes a round which starts after the command has run.
func (j *Journal) ReplyPosition(now time.Time) uint64 {
	position, r := j.Position(now), &j.rounds
	if !r.confirms || position > r.sealed || !j.serving.Load() {
		return position
	}
	if !r.asked {
		r.asked = true
		signal(j.work)
	}
	return r.sealed + 1
}

// Spend notes work that replaying the open batch will repeat, as the size of a log that takes as long.
func (j *Journal) Spend(work int64) {
	const logBytesPerWork = 2
	j.spent.Add(work * logBytesPerWork)
}

// window is the most memory for entries that wait to be sent or applied.
func (j *Journal) window() int64 { return 2 * j.config.MaxPending }

func signal(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}
