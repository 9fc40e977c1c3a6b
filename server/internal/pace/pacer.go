package pace

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// A server is busy after this many turns within busyWithin.
	busyTurns, busyWithin = 64, 5 * time.Millisecond
	// vigil is how long polling goes on after the last reply.
	vigil = 50 * time.Microsecond
)

// Pacer spares a busy server with one core the cost of waking threads, its own and its clients'.
//
// Such a server yields before it replies, so that the replies of all ready connections go out together
// and only the first has to wake its client. After a reply it polls for a moment instead of sleeping, so
// that the next request does not have to wake the server. With more cores, both only add wake-ups.
type Pacer struct {
	oneCore bool

	turns int
	since time.Time
	busy  bool

	replies atomic.Uint64
	replied chan struct{}
}

// New returns a pacer for a process that runs on the given number of cores.
func New(cores int) *Pacer { return &Pacer{oneCore: cores == 1, replied: make(chan struct{}, 1)} }

// Turn counts a turn of some connection, and reports whether to Reply through the pacer. Calls must not overlap.
func (p *Pacer) Turn(now time.Time) (busy bool) {
	if !p.oneCore {
		return false
	}
	if p.turns++; p.turns == busyTurns {
		p.turns, p.since, p.busy = 0, now, now.Sub(p.since) < busyWithin
	}
	return p.busy && now.Sub(p.since) < busyWithin
}

// Replies are those of one connection.
type Replies interface {
	Flush()
	// Cost is zero once all are sent.
	Cost() int64
}

// Reply sends replies after the other ready connections have had their turns.
func (p *Pacer) Reply(replies Replies) {
	runtime.Gosched()
	// Replies that stay behind wait for an fsync, whose thread needs the core.
	if replies.Flush(); replies.Cost() > 0 {
		return
	}
	p.replies.Add(1)
	select {
	case p.replied <- struct{}{}:
	default:
	}
}

// Run polls after replies until ctx ends.
func (p *Pacer) Run(ctx context.Context) error {
	if !p.oneCore {
		return nil
	}
	network, err := newPoller()
	if err != nil {
		return err
	}
	defer func() { _ = network.close() }()
	var seen uint64
	var seenAt time.Time
	replyIsRecent := func() bool {
		if replies := p.replies.Load(); replies != seen {
			seen, seenAt = replies, time.Now()
		}
		return time.Since(seenAt) < vigil
	}
	for err == nil {
		select {
		case <-ctx.Done():
			return nil
		case <-p.replied:
			err = network.pollWhile(replyIsRecent)
		}
	}
	return err
}
