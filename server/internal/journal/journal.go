// Package journal makes a keyspace durable. It gathers the effects of many commands into a batch,
// commits each batch as one Raft entry with one fsync, and compacts the log with snapshots.
package journal

import (
	"log/slog"
	"sync"
	"time"

	"github.com/google/uuid"
	"go.etcd.io/raft/v3"

	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/wal"
)

// Config says where a journal lives and how it behaves.
type Config struct {
	FS  disk.FS
	Dir string
	// Async lets replies go before their batch is on disk, for at most asyncWindow.
	Async bool
	// CompactAfter is the least log size that leads to a compaction.
	CompactAfter int64
	// MaxPending is the size of uncommitted effects at which writes wait.
	MaxPending int64
	// Loaded says that the keyspace holds the snapshot already.
	Loaded bool
	Logger *slog.Logger
}

// Host is what runs commands on the keyspace.
type Host interface {
	// The lock guards the keyspace, and the journal's state that commands depend on.
	sync.Locker
	// Wake is called with the lock held, when a write that had to wait may try again.
	Wake()
	// Release is called without the lock, when the batches up to position have committed.
	Release(position uint64)
	// ViewOpened and ViewClosed bracket the life of each view that the journal takes.
	ViewOpened()
	ViewClosed()
}

const (
	asyncWindow = time.Second
	// asyncLinger is how long Async gathers a batch, to spare the processor an fsync for every few writes.
	asyncLinger = 20 * time.Millisecond
	// fullBatch is the size at which Async stops gathering.
	fullBatch = 256 << 10
	// Batch buffers are used again, since growing one holds up all clients, until writes pause for bufferRest.
	bufferRest = 100 * time.Millisecond
)

// Journal is the log of one member. Its methods that commands call need the Host's lock.
type Journal struct {
	config   Config
	keyspace *keyspace.Keyspace
	host     Host
	identity wal.Identity
	// work wakes the loop. One pending signal is enough.
	work        chan struct{}
	cutRequests chan cutRequest
	stopped     chan struct{}

	// Guarded by the host's lock.
	batches batches
	space   space
	stats   Stats
	// spent is the work of the *STORE commands since the last compaction began.
	spent int64

	// The loop may read the log under either lock. Whoever changes it holds logLock, taken after the host's.
	logLock sync.Mutex
	log     *wal.Log

	// The loop's own.
	full       error
	toppedUpAt time.Time
	node       *raft.RawNode
	storage    *raft.MemoryStorage
	state      wal.State
	applied    entryID
	voters     []uint64
	spare      []byte
	compaction compaction
}

type entryID struct{ term, index uint64 }

// batches numbers the batches of this process from one. Those up to sealed have left the keyspace.
type batches struct {
	sealed, committed uint64
	sealedBytes       int64
	// openedAt is when the open batch got its first effect, and sealedOpenedAt the same for the sealed one.
	openedAt, sealedOpenedAt time.Time
}

// Stats describes the files of a journal.
type Stats struct {
	// LogBytes is the size of the effects since the last compaction began.
	LogBytes      int64
	SnapshotBytes int64
	SnapshotAt    time.Time
	Compacting    bool
	// CompactionError is set if the last compaction failed, and DiskError while writes are refused.
	CompactionError, DiskError error
}

// StoreID returns the id of the store.
func (j *Journal) StoreID() uuid.UUID { return j.identity.StoreID }

// Stats returns the current figures.
func (j *Journal) Stats() Stats {
	stats := j.stats
	stats.DiskError = j.space.full
	return stats
}

// Position returns the batch that must commit before a reply made now may be sent, and sets any new
// effects on their way. A member that is its store's only voter is leader for good, so a read waits
// only for the writes that it may have seen.
func (j *Journal) Position(now time.Time) uint64 {
	b := &j.batches
	position := b.sealed
	if j.keyspace.EffectBytes() > 0 {
		position++
		if b.openedAt.IsZero() {
			b.openedAt = now
			j.wake()
		} else if j.keyspace.EffectBytes() >= fullBatch {
			j.wake()
		}
	}
	if j.config.Async && position > b.committed {
		oldest := b.openedAt
		if b.sealed > b.committed {
			oldest = b.sealedOpenedAt
		}
		if now.Sub(oldest) < asyncWindow {
			return 0
		}
	}
	return position
}

// Spend notes work that replaying the open batch will repeat, as the size of a log that takes as long.
func (j *Journal) Spend(bytes int64) { j.spent += bytes }

func (j *Journal) wake() {
	select {
	case j.work <- struct{}{}:
	default:
	}
}
