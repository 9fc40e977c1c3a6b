//go:build e2e

package e2e

import (
	"context"
	"maps"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
)

// ledger is a writer that carries on after errors. It adds each number to two sets in one transaction, and never tries one twice.
type ledger struct {
	tenant
	stop func()

	count        atomic.Int64
	acknowledged []int
}

// connectTo is connect for another host. Its client gives up soon on a member that has gone silent.
func (n tenant) connectTo(host string) *redis.Client {
	n.Helper()
	options := n.connectionOptions()
	if host != "" {
		options.Addr = net.JoinHostPort(host, "6379")
	}
	options.DialTimeout, options.ReadTimeout, options.DialerRetries = time.Second, 5*time.Second, 1
	store := redis.NewClient(options)
	n.Cleanup(func() { _ = store.Close() })
	return store
}

func (n tenant) startLedger() *ledger {
	n.Helper()
	store := n.connectTo("")
	ctx, cancel := context.WithCancel(n.Context())
	var running sync.WaitGroup
	l := &ledger{tenant: n, stop: func() {
		cancel()
		running.Wait()
	}}
	running.Go(func() {
		for number := 0; ctx.Err() == nil; number++ {
			both := store.TxPipeline()
			both.SAdd(ctx, "left", number)
			both.SAdd(ctx, "right", number)
			if _, err := both.Exec(ctx); err == nil {
				l.acknowledged = append(l.acknowledged, number)
				l.count.Add(1)
			}
			time.Sleep(20 * time.Millisecond)
		}
	})
	n.Cleanup(l.stop)
	l.awaitMore()
	return l
}

func (l *ledger) awaitMore() {
	l.Helper()
	target := l.count.Load() + 10
	eventually(l.T, func() error { return expect(l.count.Load() >= target, "writes are not acknowledged") })
}

// check stops the writer, and fails unless both sets are the same and hold every acknowledged number.
func (l *ledger) check() {
	l.Helper()
	l.awaitMore()
	l.stop()
	store := l.connectTo("")
	var left, right *redis.StringStructMapCmd
	eventually(l.T, func() error {
		both := store.TxPipeline()
		left, right = both.SMembersMap(l.Context(), "left"), both.SMembersMap(l.Context(), "right")
		_, err := both.Exec(l.Context())
		return err
	})
	if !maps.Equal(left.Val(), right.Val()) {
		l.Fatalf("a transaction was split: left has %d members and right has %d", len(left.Val()), len(right.Val()))
	}
	for _, number := range l.acknowledged {
		if _, held := left.Val()[strconv.Itoa(number)]; !held {
			l.Fatalf("write %d was acknowledged and is lost", number)
		}
	}
}
