package journal

import (
	"cmp"
	"errors"
	"path/filepath"
	"time"

	"github.com/setstore/setstore/server/internal/disk"
)

// The log claims disk space ahead of the writes that it admits, so a full volume refuses a write
// before it runs. The claim lasts across restarts.
const (
	// standardUnit is what the amounts of room count in.
	standardUnit = 64 << 10
	// largeWrite is the size from which a write claims its own space rather than wait for the loop.
	largeWrite = 256 << 10
)

// Purpose says how far a write may dip into the log's room. Its value is what must be left, so that
// on a full volume clients can still delete, data can still expire, and Raft can still elect.
type Purpose int64

// The purposes of a write.
const (
	ForGrowth  Purpose = 16
	ForRemoval Purpose = 8
	ForExpiry  Purpose = 1

	usualRoom Purpose = 64
	lowRoom   Purpose = 48
	// reserve is held by a file that is deleted when the volume fills, to make room for a compaction.
	reserve Purpose = 64
)

func (j *Journal) kept(purpose Purpose) int64 { return j.config.bytes(purpose) }

func (c Config) bytes(purpose Purpose) int64 {
	return int64(purpose) * cmp.Or(c.spaceUnit, standardUnit)
}

type space struct {
	// room is what the log could take before the uncommitted batches.
	room int64
	// full is why the log cannot keep its usual room.
	full      error
	peersFull bool
	// awaited is set while a write waits for the loop.
	awaited bool
}

var errPeersFull = errors.New("no space left on the volumes of too many members")

func (s *space) refusal() error {
	if s.full == nil && s.peersFull {
		return errPeersFull
	}
	return s.full
}

func (j *Journal) pending() int64 { return j.rounds.sealedBytes + int64(j.keyspace.EffectBytes()) }

// Admit says whether a write with about size bytes of effects may run now. If not, it is refused with
// err, or else should be tried again at the next Wake.
func (j *Journal) Admit(size int64, purpose Purpose) (ok bool, err error) {
	pending := j.pending()
	if err := j.space.refusal(); err != nil && purpose == ForGrowth {
		return false, err
	}
	if pending >= j.config.MaxPending || pending > 0 && size < largeWrite && !j.fits(size, purpose) {
		j.space.awaited = true
		signal(j.work)
		return false, nil
	}
	err = j.Claim(size, purpose)
	return err == nil, err
}

func (j *Journal) fits(size int64, purpose Purpose) bool {
	return j.pending()+size+j.kept(purpose) <= j.space.room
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
	// The loop may hang in the disk. The host's lock must then come free, for the clients to be dropped.
	for !j.logLock.TryLock() {
		if !j.node.State().Leading {
			return ErrNotLeader
		}
		time.Sleep(100 * time.Microsecond)
	}
	defer j.logLock.Unlock()
	if err := j.log.Reserve(j.pending() + size + j.kept(lowRoom)); err != nil {
		return err
	}
	j.space.room = j.log.Room()
	return nil
}

// topUp keeps the log's usual room. On a full volume it tries once a second, and never competes with a compaction.
func (j *Journal) topUp() error {
	if j.full == nil || j.compaction.job == nil && j.config.now().Sub(j.toppedUpAt) >= time.Second {
		if err := j.noteFull(j.withLog(j.claimUsualSpace)); err != nil {
			return err
		}
	}
	j.logLock.Lock()
	now := space{room: j.log.Room(), full: j.full, peersFull: j.node.State().PeersFull}
	j.logLock.Unlock()
	if j.lead.term == 0 {
		// Only commands look at the room, and a follower's lock is busy with applying.
		now.room = j.reported.room
	}
	if now == j.reported {
		return nil
	}
	j.host.Lock()
	defer j.host.Unlock()
	j.reported = now
	j.space.full, j.space.peersFull = now.full, now.peersFull
	j.reportRoom()
	return nil
}

// reportRoom needs the host's lock. A batch that is written and not committed counts twice, which errs on the safe side.
func (j *Journal) reportRoom() {
	j.space.room, j.space.awaited = j.log.Room(), false
	j.reported.room = j.space.room
	j.host.Wake()
}

func (j *Journal) reservePath() string { return filepath.Join(j.config.Dir, "reserve") }

func (j *Journal) claimUsualSpace() (err error) {
	if j.full != nil || j.toppedUpAt.IsZero() {
		j.toppedUpAt, err = j.config.now(), allocateFile(j.config.FS, j.reservePath(), j.kept(reserve))
	}
	if err == nil && j.log.Room() < j.kept(lowRoom) {
		j.toppedUpAt, err = j.config.now(), j.log.Reserve(j.kept(usualRoom))
	}
	return err
}

// noteFull takes the outcome of claiming space, and passes on any error but a lack of it.
func (j *Journal) noteFull(outcome error) error {
	if outcome != nil && !disk.IsFull(outcome) {
		return outcome
	}
	if outcome != nil && j.full == nil {
		j.config.Logger.Error("refusing writes until the volume has room", "error", outcome)
	} else if outcome == nil && j.full != nil {
		j.config.Logger.Info("the volume has room again")
	}
	if j.full = outcome; outcome == nil {
		return nil
	}
	return j.config.FS.Remove(j.reservePath())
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
	return j.node.UseDisk(func() error {
		j.logLock.Lock()
		defer j.logLock.Unlock()
		return use()
	})
}
