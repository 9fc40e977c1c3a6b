package command

import (
	"bytes"
	"slices"

	"github.com/setstore/setstore/server/internal/resp"
)

// These are the memory that a tracked key and each of its readers take beside the key's bytes.
const (
	trackedOverhead = 96
	readerOverhead  = 16
)

// tracking knows which clients may have cached which keys.
type tracking struct {
	sessions map[int64]*Session
	// readers holds, for each key, the sorted ids of the sessions that have read it since it last changed.
	readers         map[string][]int64
	bytes, maxBytes int64
	// broadcast holds the sessions that follow prefixes, and prefixes counts theirs.
	broadcast []*Session
	prefixes  int

	expiring bool
	push     resp.Writer
	// notified holds the outboxes that got a push in this slice.
	notified []*resp.Outbox
}

func newTracking(maxBytes int64) tracking {
	return tracking{sessions: map[int64]*Session{}, readers: map[string][]int64{}, maxBytes: maxBytes, push: resp.Writer{Version3: true}}
}

// tracker is one session's part in tracking.
type tracker struct {
	on, optIn, optOut, noLoop bool
	// caching is set from CLIENT CACHING to the end of the next command or transaction.
	caching bool
	// prefixes is not empty in broadcast mode.
	prefixes [][]byte
	// own holds invalidations that the session caused itself, which must follow the reply in progress.
	// A nil key stands for all keys.
	own [][]byte
}

func (s *Session) remember(keys [][]byte) {
	if t := &s.tracker; len(t.prefixes) > 0 || t.optIn && !t.caching || t.optOut && t.caching {
		return
	}
	t := &s.tracking
	for _, key := range keys {
		readers := t.readers[string(key)]
		at, known := slices.BinarySearch(readers, s.id)
		if known {
			continue
		}
		if t.bytes += readerOverhead; readers == nil {
			t.bytes += trackedOverhead + int64(len(key))
		}
		t.readers[string(key)] = slices.Insert(readers, at, s.id)
		// To forget a key is safe once its readers are told that it changed.
		for t.bytes > t.maxBytes {
			for victim := range t.readers {
				s.invalidateReaders([]byte(victim), nil)
				break
			}
		}
	}
}

func (e *Engine) invalidate(key []byte) {
	writer := e.current
	if e.tracking.expiring {
		writer = nil
	}
	e.invalidateReaders(key, writer)
	if len(e.tracking.broadcast) > 0 {
		key = append([]byte{}, key...)
	}
	for _, s := range e.tracking.broadcast {
		follows := slices.ContainsFunc(s.tracker.prefixes, func(prefix []byte) bool { return bytes.HasPrefix(key, prefix) })
		if follows && (s != writer || !s.tracker.noLoop) {
			s.notify(key)
		}
	}
}

func (e *Engine) invalidateReaders(key []byte, writer *Session) {
	t := &e.tracking
	readers, tracked := t.readers[string(key)]
	if !tracked {
		return
	}
	delete(t.readers, string(key))
	t.bytes -= trackedOverhead + int64(len(key)+readerOverhead*len(readers))
	key = append([]byte{}, key...)
	for _, id := range readers {
		if s := t.sessions[id]; s != nil && len(s.tracker.prefixes) == 0 && (s != writer || !s.tracker.noLoop) {
			s.notify(key)
		}
	}
}

func (e *Engine) invalidateAll() {
	e.tracking.forgetReaders()
	for _, s := range e.tracking.sessions {
		s.notify(nil)
	}
}

func (t *tracking) forgetReaders() { t.readers, t.bytes = map[string][]int64{}, 0 }

// notify tells the session that key has changed. The push waits for the change to commit, behind the
// replies that the session has yet to get.
func (s *Session) notify(key []byte) {
	outbox, exhausted := &s.conn.Outbox, s.replies.Total.Exhausted()
	if exhausted && len(key) > resp.ChunkSize {
		// To drop the whole cache is always safe, and takes a few bytes.
		key = nil
	}
	switch {
	case !s.version3:
	case s == s.current && !s.tracking.expiring:
		s.tracker.own = append(s.tracker.own, key)
	case s == s.current:
		writeInvalidation(&s.out, key)
	case outbox.Cost() >= 2*s.config.MaxClientReplies:
		// A client cannot be paused for what others write, and drops its cache when it is disconnected.
		s.evict("max-client-replies")
	case exhausted && outbox.Cost() >= s.config.MaxTotalReplies/int64(len(s.tracking.sessions))+16*resp.ChunkSize:
		s.evict("max-total-replies")
	default:
		writeInvalidation(&s.tracking.push, key)
		outbox.Queue(&s.tracking.push, s.log.Position(s.enteredAt))
		if n := len(s.tracking.notified); n == 0 || s.tracking.notified[n-1] != outbox {
			s.tracking.notified = append(s.tracking.notified, outbox)
		}
	}
}

func writeInvalidation(w *resp.Writer, key []byte) {
	w.Push(2)
	w.Text("invalidate")
	if key == nil {
		w.Null()
		return
	}
	w.Array(1)
	w.Bulk(key)
}

func (s *Session) afterCommand(c *command) {
	t := &s.tracker
	if !t.on {
		return
	}
	if s.version3 {
		for _, key := range t.own {
			writeInvalidation(&s.out, key)
		}
	}
	t.own = nil
	if isClient := c != nil && c.parent != nil && c.parent.name == "client"; !isClient && !s.transaction.open {
		t.caching = false
	}
}

func (s *Session) stopTracking() {
	if !s.tracker.on {
		return
	}
	t := &s.tracking
	if delete(t.sessions, s.id); len(t.sessions) == 0 {
		t.forgetReaders()
	}
	if len(s.tracker.prefixes) > 0 {
		t.broadcast = slices.DeleteFunc(t.broadcast, func(other *Session) bool { return other == s })
		t.prefixes -= len(s.tracker.prefixes)
	}
	s.tracker = tracker{}
}
