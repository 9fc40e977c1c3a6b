package command

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/set"
)

// A command is refused or made to wait before it runs, never after: an error reply means that nothing happened.

// recheck is how often a waiting command looks at conditions that nothing signals.
const recheck = 10 * time.Millisecond

// leastRemovals is how much expired data a slice may remove however long it has run.
const leastRemovals = 256

// errMustWait means that a command cannot run yet.
var errMustWait = errors.New("the command must wait")

// admit returns once r may run, with what it would meet of expired data removed, or with its refusal.
func (s *Session) admit(r request) error {
	block := []request{r}
	if r.name == "exec" && s.transaction.open {
		block = s.transaction.queued
	}
	if len(r.args) > 2*set.WarmBatch && s.views.Load() > 0 && (r.name == "sadd" || r.name == "srem") {
		s.unshare(r.args[1], r.args[2:])
	}
	err := s.retry(func() error {
		if err := s.expireFor(block); err != nil {
			return err
		}
		return s.admitWrites(block)
	})
	if s.awaitPins(false); err == nil && len(block) > 1 {
		return s.checkBlock()
	}
	return err
}

// unshare does in slices the copying that a large write to a viewed set would do in one piece, where
// it takes ten times as long as the write itself.
func (s *Session) unshare(key []byte, members [][]byte) {
	for some := range slices.Chunk(members, set.WarmBatch) {
		if s.killed || s.underPressure() {
			return
		}
		editor, err := s.keys.Edit(key)
		if err != nil {
			return
		}
		editor.Unshare(some)
		editor.Close()
		if s.lap(); s.sliceIsOver() {
			s.nextSlice()
		}
	}
}

// retry calls try until it no longer has to wait. Whatever has left the lock comes through here before it writes.
func (s *Session) retry(try func() error) error {
	for !s.killed {
		err := try()
		if err == nil || !errors.Is(err, errMustWait) {
			return err
		}
		if err := s.wait(); err != nil {
			return err
		}
	}
	return errDisconnected
}

// wait lets other clients run. If the slice ran out that is all, or else it lasts until something changes.
func (s *Session) wait() (err error) {
	if s.sliceIsOver() {
		s.nextSlice()
		return nil
	}
	if s.woken == nil {
		s.woken = make(chan struct{})
	}
	woken := s.woken
	s.unlocked(func() { err = s.sleep(woken) })
	return err
}

func (s *Session) sleep(until <-chan struct{}) error {
	select {
	case <-until:
	case <-time.After(recheck):
	case <-s.conn.Aborted():
		return errDisconnected
	}
	return nil
}

func (s *Session) expireFor(block []request) error {
	if !s.keys.AnyDue(s.now) {
		return nil
	}
	for _, r := range block {
		if r.is(flagAllKeys) && r.is(flagReadOnly) {
			return s.expireAll()
		}
		for _, key := range r.keys(r.args) {
			if err := s.expire(key); err != nil {
				return err
			}
		}
	}
	if s.transaction.open {
		for key := range s.watching.keys {
			if err := s.expire([]byte(key)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *Engine) expireAll() error {
	for e.leads && e.keys.AnyDue(e.now) {
		if err := e.expire(e.keys.FirstDue()); err != nil {
			return err
		}
	}
	return nil
}

// expire removes what is due of key, and logs that like any other change.
func (e *Engine) expire(key []byte) (err error) {
	for err == nil && e.keys.Due(key, e.now) {
		if e.pins.holds(key) {
			return errMustWait
		}
		// The removal is nobody's own write, so NOLOOP must not hide it.
		e.tracking.expiring = true
		keys, members := e.keys.Expire(key, e.now, func(size int64) bool {
			// A slice may be over before its first removal, and must still get somewhere.
			if e.lap(); e.sliceIsOver() && e.removals >= leastRemovals {
				err = errMustWait
			} else {
				err = logAnswer(e.log.Admit(size, journal.ForExpiry))
			}
			e.removals++
			return err == nil
		})
		e.tracking.expiring = false
		e.stats.expiredKeys += int64(keys)
		e.stats.expiredMembers += int64(members)
	}
	return err
}

func logAnswer(ok bool, err error) error {
	switch {
	case ok:
		return nil
	case err != nil:
		return diskError(err)
	}
	return errMustWait
}

func (s *Session) admitWrites(block []request) error {
	var effects int64
	purpose := journal.ForRemoval
	for _, r := range block {
		if !r.is(flagWrite | flagLogged) {
			continue
		}
		if err := s.checkMemory(r.command); err != nil {
			return err
		}
		if s.pins.blocks(r) {
			s.awaitPins(true)
			return errMustWait
		}
		if effects += r.effectBytes(); r.is(flagDenyOOM | flagMayGrow | flagLogged) {
			purpose = journal.ForGrowth
		}
	}
	if effects == 0 {
		return nil
	}
	if s.underPressure() {
		return errMustWait
	}
	return logAnswer(s.log.Admit(effects, purpose))
}

// effectBytes bounds what a write adds to the log, but for the members that SPOP picks.
func (r request) effectBytes() int64 { return 2*r.size + 64 }

// checkMemory refuses growth at the limit. Commands that help to make room, or only move data, may
// need a little memory too, and go on until well past it.
func (e *Engine) checkMemory(c *command) error {
	if room := e.memoryRoom(); c.is(flagDenyOOM) && room <= 0 || c.is(flagMayGrow) && room <= -e.config.MaxMemory/8 {
		return errOOM
	}
	return nil
}

func (e *Engine) memoryRoom() int64 {
	if e.config.MaxMemory == 0 {
		return math.MaxInt64
	}
	return e.config.MaxMemory - e.keys.Bytes()
}

// pressure caches Config.Pressed, which is too slow to ask for each write.
type pressure struct {
	checkedAt int64
	// since is when the pressure began, in Unix milliseconds, or zero.
	since int64
}

func (e *Engine) underPressure() bool {
	p := &e.pressure
	if e.config.MaxMemory == 0 || e.views.Load() == 0 {
		p.since = 0
	} else if p.checkedAt != e.now {
		if p.checkedAt = e.now; !e.config.Pressed() {
			p.since = 0
		} else if p.since == 0 {
			p.since = e.now
		}
	}
	return p.since != 0
}
