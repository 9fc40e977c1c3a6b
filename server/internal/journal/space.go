package journal

import (
	"time"

	"github.com/setstore/setstore/server/internal/disk"
)

// The log claims disk space ahead of the writes that it admits, so a full volume refuses a write
// before it runs. Clients' writes leave a reserve untouched, which stays claimed across restarts: a
// full volume can still start, elect and expire.
const (
	roomTarget = 4 << 20
	roomLow    = 3 << 20
	// clientReserve is what clients' writes leave to expiry, and raftReserve what that leaves to Raft.
	clientReserve = 1 << 20
	raftReserve   = 64 << 10
)

type space struct {
	// room is what the log could take before the uncommitted batches.
	room int64
	// wanted is the largest write that waits for more room than the log keeps.
	wanted int64
	// full is why the log cannot keep its usual room, and short why it could not make what was wanted.
	full, short error
	triedAt     time.Time
	spent       int64
}

// AdmitWrite says whether a client's write with about size bytes of effects may run now. If not, it
// is refused with err, or else should be tried again at the next Wake.
func (j *Journal) AdmitWrite(size int64) (ok bool, err error) {
	if j.space.full != nil {
		return false, j.space.full
	}
	return j.admit(size + clientReserve)
}

// AdmitExpiry is AdmitWrite for the removal of expired data, which goes on for a while on a full volume.
func (j *Journal) AdmitExpiry(size int64) (ok bool, err error) { return j.admit(size + raftReserve) }

func (j *Journal) admit(size int64) (bool, error) {
	s := &j.space
	pending := j.batches.sealedBytes + int64(j.keyspace.EffectBytes())
	switch {
	case pending >= j.config.MaxPending:
	case pending+size <= s.room:
		return true, nil
	case s.full != nil:
		return false, s.full
	case s.short != nil && size > roomLow:
		return false, s.short
	}
	s.wanted = max(s.wanted, size)
	j.wake()
	return false, nil
}

// claimSpace tops up the log's room. After a failure it tries again only once a second.
func (j *Journal) claimSpace() error {
	j.host.Lock()
	s := j.space
	j.host.Unlock()
	if (s.full != nil || s.short != nil) && time.Since(s.triedAt) >= time.Second {
		s.triedAt = time.Time{}
	}
	wasFull := s.full != nil
	if err := j.reserve(&s); err != nil {
		return err
	}
	if s.full != nil && !wasFull {
		j.config.Logger.Error("refusing writes until the volume has room", "error", s.full)
	} else if s.full == nil && wasFull {
		j.config.Logger.Info("the volume has room again")
	}

	j.host.Lock()
	defer j.host.Unlock()
	j.space.room, j.space.full, j.space.short, j.space.triedAt = j.log.Room(), s.full, s.short, s.triedAt
	j.space.wanted = 0
	j.host.Wake()
	return nil
}

// reserve records a lack of space in s, and returns any other error.
func (j *Journal) reserve(s *space) error {
	try := func(room int64, outcome *error) error {
		err := j.log.Reserve(room)
		if *outcome = err; disk.IsFull(err) {
			s.triedAt = time.Now()
			return nil
		}
		return err
	}
	if s.triedAt.IsZero() {
		s.full, s.short = nil, nil
	}
	if s.full == nil && j.log.Room() < roomLow {
		if err := try(roomTarget, &s.full); err != nil {
			return err
		}
	}
	if s.full == nil && s.short == nil && s.wanted > roomLow {
		return try(s.wanted+roomTarget, &s.short)
	}
	return nil
}
