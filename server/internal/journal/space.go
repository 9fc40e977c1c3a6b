package journal

import (
	"errors"
	"path/filepath"
	"time"

	"github.com/setstore/setstore/server/internal/disk"
)

// The log claims disk space ahead of the writes that it admits, so a full volume refuses a write
// before it runs. The claim lasts across restarts.
const (
	roomTarget = 4 << 20
	roomLow    = 3 << 20
	// largeWrite is the size from which a write claims its own space rather than wait for the loop.
	largeWrite = 256 << 10
	// reserveSize is held by a file that is deleted when the volume fills, to make room for a compaction.
	reserveSize = 4 << 20
)

// Purpose says how far a write may dip into the log's room. Its value is what must be left, so that
// on a full volume clients can still delete, data can still expire, and Raft can still elect.
type Purpose int64

// The purposes of a write.
const (
	ForGrowth  Purpose = 1 << 20
	ForRemoval Purpose = 512 << 10
	ForExpiry  Purpose = 64 << 10
)

type space struct {
	// room is what the log could take before the uncommitted batches.
	room int64
	// full is why the log cannot keep its usual room.
	full error
	// awaited is set while a write waits for the loop.
	awaited bool
}

func (j *Journal) pending() int64 { return j.batches.sealedBytes + int64(j.keyspace.EffectBytes()) }

// Admit says whether a write with about size bytes of effects may run now. If not, it is refused with
// err, or else should be tried again at the next Wake.
func (j *Journal) Admit(size int64, purpose Purpose) (ok bool, err error) {
	pending := j.pending()
	if j.space.full != nil && purpose == ForGrowth {
		return false, j.space.full
	}
	if pending >= j.config.MaxPending || pending > 0 && size < largeWrite && !j.fits(size, purpose) {
		j.space.awaited = true
		j.wake()
		return false, nil
	}
	err = j.Claim(size, purpose)
	return err == nil, err
}

func (j *Journal) fits(size int64, purpose Purpose) bool {
	return j.pending()+size+int64(purpose) <= j.space.room
}

// Claim makes sure of room for size more bytes of effects, for a command that cannot wait. If the log
// has to grow for it, every client waits for that.
func (j *Journal) Claim(size int64, purpose Purpose) error {
	if j.fits(size, purpose) {
		return nil
	}
	if j.space.full != nil {
		return j.space.full
	}
	j.logLock.Lock()
	defer j.logLock.Unlock()
	if err := j.log.Reserve(j.pending() + size + roomLow); err != nil {
		return err
	}
	j.space.room = j.log.Room()
	return nil
}

// topUp keeps the log's usual room. On a full volume it tries once a second, and never competes with a compaction.
func (j *Journal) topUp() error {
	wasFull := j.full != nil
	if !wasFull || j.compaction.done == nil && time.Since(j.toppedUpAt) >= time.Second {
		if err := j.withLog(j.claimUsualSpace); err != nil {
			return err
		}
	}
	if j.full != nil && !wasFull {
		j.config.Logger.Error("refusing writes until the volume has room", "error", j.full)
	} else if j.full == nil && wasFull {
		j.config.Logger.Info("the volume has room again")
	}

	j.host.Lock()
	defer j.host.Unlock()
	j.space = space{room: j.log.Room(), full: j.full}
	j.host.Wake()
	return nil
}

func (j *Journal) claimUsualSpace() (err error) {
	path := filepath.Join(j.config.Dir, "reserve")
	if j.full != nil || j.toppedUpAt.IsZero() {
		j.toppedUpAt, err = time.Now(), allocateFile(j.config.FS, path, reserveSize)
	}
	if err == nil && j.log.Room() < roomLow {
		j.toppedUpAt, err = time.Now(), j.log.Reserve(roomTarget)
	}
	if j.full = nil; !disk.IsFull(err) {
		return err
	}
	j.full = err
	return j.config.FS.Remove(path)
}

func allocateFile(fs disk.FS, path string, size int64) error {
	file, err := fs.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Allocate(size), file.Close())
}

// withLog keeps Claim away from the log while the loop uses it.
func (j *Journal) withLog(use func() error) error {
	j.logLock.Lock()
	defer j.logLock.Unlock()
	return use()
}

// rotate starts a log file for the entries from firstIndex on. It leaves behind room that a large
// write claimed and did not use.
func (j *Journal) rotate(firstIndex uint64) error {
	j.host.Lock()
	room := min(j.space.room, j.pending()+roomTarget)
	j.space.room = room
	j.logLock.Lock()
	defer j.logLock.Unlock()
	j.host.Unlock()
	return j.log.Rotate(firstIndex, room)
}
