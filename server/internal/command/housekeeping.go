package command

import (
	"context"
	"errors"
	"runtime"
	"time"
)

const housekeepingTick = 100 * time.Millisecond

// Run removes expired data that nobody touches, and closes connections that keep memory from others,
// until ctx ends.
func (e *Engine) Run(ctx context.Context) {
	ticker := time.NewTicker(housekeepingTick)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			e.closeHoarders()
			e.RemoveExpired()
		}
	}
}

// RemoveExpired removes what is due, a slice at a time. It stops after one tick, or at what cannot be removed yet.
func (e *Engine) RemoveExpired() {
	for start := time.Now(); time.Since(start) < housekeepingTick; runtime.Gosched() {
		e.enter(nil)
		more := errors.Is(e.expireAll(), errMustWait) && e.sliceIsOver()
		e.leave()
		if !more {
			return
		}
	}
}

func (e *Engine) closeHoarders() {
	e.enter(nil)
	defer e.leave()
	exhausted, pressed, crowded := e.replies.Total.Exhausted(), e.underPressure(), e.scratchWaiters.Load() > 0
	if !exhausted && !pressed && !crowded {
		return
	}
	longPressed := pressed && e.now-e.pressure.since > hoardPatience.Milliseconds()
	for _, s := range e.sessions {
		stalled, streams := s.conn.Outbox.Stalled(), s.conn.Outbox.HasStreams()
		switch {
		case exhausted && stalled > hoardPatience:
			s.evict("max-total-replies")
		case streams && (longPressed || pressed && stalled > readPatience/2 || crowded && stalled > hoardPatience):
			s.evict("max-memory")
		}
	}
}
