package pace

import (
	"sync"
	"sync/atomic"
	"time"
)

const breathInterval = time.Millisecond

var (
	processStart = time.Now()
	lastBreath   atomic.Int64
	// scoutWaits is set while no thread has been free to run the goroutine that the last breath started.
	scoutWaits   atomic.Bool
	breathPoller = sync.OnceValues(newPoller)
)

// Breathe keeps long work from hiding other clients' requests. Call it often, and hold no lock that they need.
//
// The thread that polled may be the one now at work, and Go wakes no other to take its place. Starting a
// goroutine does. If none was free to run the last one, the caller gives up its own thread for one poll.
func Breathe() {
	now, last := int64(time.Since(processStart)), lastBreath.Load()
	if now-last < int64(breathInterval) || !lastBreath.CompareAndSwap(last, now) {
		return
	}
	if scoutWaits.Load() {
		pollOnce()
	}
	scoutWaits.Store(true)
	go func() { scoutWaits.Store(false) }()
}

// pollOnce ignores errors, which only leave the poll to Go.
func pollOnce() {
	if p, err := breathPoller(); err == nil {
		looks := 0
		_ = p.pollWhile(func() bool { looks++; return looks == 1 })
	}
}
