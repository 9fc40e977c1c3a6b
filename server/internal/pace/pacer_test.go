package pace

import (
	"context"
	"testing"
	"time"
)

func TestOnlyOneCoreUnderLoadIsBusy(t *testing.T) {
	now := time.Unix(1_000_000, 0)
	busyAfter := func(p *Pacer, turns int, gap time.Duration) (busy bool) {
		for range turns {
			now = now.Add(gap)
			busy = p.Turn(now)
		}
		return busy
	}
	const dense, sparse = 20 * time.Microsecond, 200 * time.Microsecond
	one := New(1)
	if busyAfter(New(2), 1000, dense) {
		t.Error("two cores are busy")
	}
	if busyAfter(one, 1000, sparse) {
		t.Error("5,000 turns a second are busy")
	}
	if !busyAfter(one, 1000, dense) {
		t.Error("50,000 turns a second are not busy")
	}
	if busyAfter(one, 1, time.Second) {
		t.Error("the first turn after a pause is busy")
	}
}

type replies struct{ queued, held int64 }

func (r *replies) Flush()      { r.queued = 0 }
func (r *replies) Cost() int64 { return r.queued + r.held }

func TestRepliesThatWaitForTheDiskStartNoPolling(t *testing.T) {
	p, r := New(1), &replies{queued: 1, held: 1}
	if p.Reply(r); r.queued != 0 || len(p.replied) != 0 {
		t.Errorf("%d replies are not sent, and %d vigils are due", r.queued, len(p.replied))
	}
}

// Run can see the end of its context only once it has stopped polling.
func TestPollingEndsAfterTheLastReply(t *testing.T) {
	p := New(1)
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- p.Run(ctx) }()
	for range 1000 {
		p.Reply(&replies{queued: 1})
	}
	p.replied <- struct{}{}
	cancel()
	if err := <-ended; err != nil {
		t.Error(err)
	}
}
