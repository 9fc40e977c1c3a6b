package command

import (
	"errors"

	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/set"
)

// pins holds the sources of the one large *STORE that is computed outside the lock. Writes to them
// wait, so the result is still right when it is stored, and the log can hold the operation itself.
type pins struct {
	keys map[string]struct{}
	// waiters counts the writes that have waited, which get their turn before the next large *STORE.
	waiters int
}

func (p *pins) holds(key []byte) bool {
	_, held := p.keys[string(key)]
	return held
}

func (p *pins) blocks(r request) bool {
	if p.keys == nil {
		return false
	}
	for _, key := range r.keys(r.args) {
		if p.holds(key) {
			return true
		}
	}
	return r.is(flagAllKeys)
}

var storeOps = map[string]set.Op{"sinterstore": set.Inter, "sunionstore": set.Union, "sdiffstore": set.Diff}

// store is the handler of the commands in storeOps.
func (s *Session) store(args [][]byte) error {
	for op := storeOps[s.running.name]; ; {
		if err := s.tryStore(op, args); !errors.Is(err, errMustWait) {
			return err
		}
		if err := s.wait(); err != nil {
			return err
		}
		if err := s.admit(s.running); err != nil {
			return err
		}
	}
}

func (s *Session) tryStore(op set.Op, args [][]byte) error {
	destination, sources := args[1], args[2:]
	operands, err := s.keys.Operands(sources)
	if err != nil {
		return err
	}
	effort, _ := algebraSize(op, operands)
	var result keyspace.Result
	var fits bool
	switch room := s.roomFor(destination); {
	case effort <= lightWork || s.transaction.running:
		result, fits = keyspace.Combine(op, operands, room)
	case s.pins.keys != nil || s.pins.waiters > 0:
		return errMustWait
	default:
		s.pin(sources)
		defer s.unpin()
		frozen, _ := freeze(operands)
		s.unlocked(func() { result, fits = keyspace.Combine(op, frozen, room) })
		if err := s.retry(func() error { return logAnswer(s.log.Admit(s.running.size, journal.ForGrowth)) }); err != nil {
			return err
		}
	}
	if !fits || result.Len() > 0 && result.Bytes() > s.roomFor(destination) {
		return errOOM
	}
	s.keys.Store(destination, sources, result)
	if s.transaction.running {
		s.transaction.kept += result.Bytes()
	}
	s.log.Spend(effort)
	s.out.Count(result.Len())
	return nil
}

// roomFor returns how large a value may be that replaces key. The old value lives until the new one
// is complete, so only a part of it counts as room.
func (s *Session) roomFor(key []byte) int64 {
	limit, room := s.config.MaxMemory, s.memoryRoom()
	if limit == 0 {
		return room
	}
	if s.transaction.running {
		// The block passed checkBlock, whose estimate its own writes may have outdated.
		room += limit / 8
	}
	return room + min(s.keys.KeyBytes(key), limit/4)
}

func (s *Session) pin(keys [][]byte) {
	s.pins.keys = map[string]struct{}{}
	for _, key := range keys {
		s.pins.keys[string(key)] = struct{}{}
	}
	s.ViewOpened()
}

func (s *Session) unpin() {
	s.pins.keys = nil
	s.ViewClosed()
	s.Wake()
}

func (s *Session) awaitPins(waits bool) {
	switch {
	case waits == s.awaitsPins:
	case waits:
		s.pins.waiters++
	default:
		s.pins.waiters--
		s.Wake()
	}
	s.awaitsPins = waits
}
