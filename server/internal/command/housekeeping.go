package command

import (
	"context"
	"errors"
	"runtime"
	"time"
)

const (
	housekeepingTick = 100 * time.Millisecond
	// housekeepingRest takes the place of the ticks while they would find nothing to do.
	housekeepingRest = 2 * time.Second
)

// Run removes expired data that nobody touches, and closes connections that keep memory from others,
// until ctx ends.
func (e *Engine) Run(ctx context.Context) {
	go func() {
		if err := e.pacer.Run(ctx); err != nil {
			e.config.Logger.Warn("a busy server will sleep between requests", "error", err)
		}
	}()
	timer := time.NewTimer(housekeepingTick)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-e.roused:
			timer.Reset(housekeepingTick)
		case <-timer.C:
			next := time.Now().Add(housekeepingTick)
			e.closeHoarders()
			if e.RemoveExpired(); e.rest() {
				next = next.Add(housekeepingRest - housekeepingTick)
			}
			timer.Reset(time.Until(next))
		}
	}
}

// rest reports whether housekeeping has nothing to do for housekeepingRest, unless a client rouses it.
func (e *Engine) rest() bool {
	e.enter(nil)
	defer e.leave()
	due := e.leads && e.keys.AnyDue(e.now+housekeepingRest.Milliseconds())
	e.resting = !due && e.replies.Total.Used() == 0
	return e.resting
}

func (e *Engine) rouse() {
	if e.resting {
		e.resting = false
		select {
		case e.roused <- struct{}{}:
		default:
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
