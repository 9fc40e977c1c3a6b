package server

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/setstore/setstore/server/internal/disk/disktest"
)

var ctx = context.Background()

// ledger is what one client was told about its own two sets, and what it asked last without an answer.
type ledger struct {
	keys [2]string
	// place maps each member to the index of the key that holds it.
	place        map[string]int
	next         int
	acknowledged int
	// unsure reports whether the sets differ from place by just the unanswered command.
	unsure func(found map[string]int) bool
}

func (l *ledger) after(change func(place map[string]int)) func(map[string]int) bool {
	return func(found map[string]int) bool {
		changed := maps.Clone(l.place)
		change(changed)
		return maps.Equal(found, changed)
	}
}

func (l *ledger) write(c *redis.Client, rng *rand.Rand) (err error) {
	l.next++
	member := fmt.Sprint(l.next, strings.Repeat("-", rng.IntN(600)))
	var change func(map[string]int)
	switch choice := rng.IntN(5); {
	case choice == 0:
		l.unsure = func(found map[string]int) bool {
			for popped, at := range l.place {
				if at == 0 && l.after(func(place map[string]int) { delete(place, popped) })(found) {
					return true
				}
			}
			return false
		}
		if member, err = c.SPop(ctx, l.keys[0]).Result(); errors.Is(err, redis.Nil) {
			err = nil
		}
		change = func(place map[string]int) { delete(place, member) }
	case choice == 1 && len(l.place) > 0:
		member = slices.Min(slices.Collect(maps.Keys(l.place)))
		from := l.place[member]
		change = func(place map[string]int) { place[member] = 1 - from }
		l.unsure, err = l.after(change), c.SMove(ctx, l.keys[from], l.keys[1-from], member).Err()
	case choice == 2:
		change = func(place map[string]int) { place[member], place[member+"'"] = 0, 1 }
		l.unsure = l.after(change)
		_, err = c.TxPipelined(ctx, func(p redis.Pipeliner) error {
			p.SAdd(ctx, l.keys[0], member)
			return p.SAdd(ctx, l.keys[1], member+"'").Err()
		})
	default:
		change = func(place map[string]int) { place[member] = 0 }
		l.unsure, err = l.after(change), c.SAdd(ctx, l.keys[0], member).Err()
	}
	if err == nil {
		change(l.place)
		l.unsure, l.acknowledged = nil, l.acknowledged+1
	}
	return err
}

func (l *ledger) check(t *testing.T, c *redis.Client) {
	found, count := map[string]int{}, 0
	for at, key := range l.keys {
		for _, member := range get(c.SMembers(ctx, key).Result())(t) {
			found[member], count = at, count+1
		}
	}
	if count != len(found) || !maps.Equal(found, l.place) && (l.unsure == nil || !l.unsure(found)) {
		t.Fatalf("%s holds %d members that are not the %d acknowledged", l.keys, count, len(l.place))
	}
	l.place, l.unsure = found, nil
}

// The power is cut at a random change to the disk: in a write, a compaction, or the recovery from the cut before.
func TestPowerCutsLoseNoAcknowledgedWrite(t *testing.T) {
	rng, d := rand.New(rand.NewPCG(1, 4)), disktest.New()
	ledgers := make([]*ledger, 4)
	for i := range ledgers {
		ledgers[i] = &ledger{keys: [2]string{fmt.Sprint("a", i), fmt.Sprint("b", i)}, place: map[string]int{}}
	}
	compactions := 0
	for range 30 {
		d.CutPowerAfter(rng.IntN(20))
		interrupted := start(t, d)
		interrupted.address("client")
		d = d.Reboot(rng)
		_ = interrupted.stop()

		server := start(t, d, "--compact-after", "2Ki")
		c := server.client()
		for _, l := range ledgers {
			l.check(t, c)
		}
		d.CutPowerAfter(rng.IntN(60))
		var writers sync.WaitGroup
		for _, l := range ledgers {
			own := rand.New(rand.NewPCG(rng.Uint64(), 0))
			writers.Go(func() {
				for err := error(nil); err == nil; {
					err = l.write(c, own)
				}
			})
		}
		writers.Wait()
		if err := server.wait(); !errors.Is(err, disktest.ErrPowerCut) && !strings.Contains(err.Error(), disktest.ErrPowerCut.Error()) {
			t.Fatalf("the server ended with %v", err)
		}
		compactions += strings.Count(server.logged(), "compacted the log")
		d = d.Reboot(rng)
	}
	if ledgers[0].acknowledged < 10 || compactions == 0 {
		t.Fatalf("too little happened: %d writes by the first client, %d compactions", ledgers[0].acknowledged, compactions)
	}
}

// stallSyncs holds every sync until resume is called, and tells when the first has begun.
func stallSyncs(t *testing.T, d *disktest.Disk) (begun func() bool, resume func()) {
	var stalled atomic.Bool
	release := make(chan struct{})
	d.OnSync(func(string) error {
		stalled.Store(true)
		<-release
		return nil
	})
	resume = sync.OnceFunc(func() { close(release) })
	t.Cleanup(resume)
	return stalled.Load, resume
}

func TestNoReplyOrInvalidationShowsAWriteBeforeItIsSynced(t *testing.T) {
	d := disktest.New()
	server := start(t, d)
	writer, reader, tracker := server.dial(), server.dial(), server.dial()
	tracker.send("HELLO 3", "CLIENT TRACKING ON", "SCARD s", "ECHO ready")
	tracker.readThrough("ready\r\n")

	begun, resume := stallSyncs(t, d)
	writer.send("SADD s x")
	eventually(t, "the write has run and a sync begun", func() bool { return server.revision() == 1 && begun() })
	reader.send("SISMEMBER s x", "GET s", "SADD marker y")
	eventually(t, "the reads have run", func() bool { return server.revision() == 2 })
	for name, c := range map[string]*rawClient{"writer": writer, "reader": reader, "tracker": tracker} {
		if early := c.arrived(); early != "" {
			t.Errorf("the %s got %q before the sync", name, early)
		}
	}
	resume()
	writer.readThrough(":1\r\n")
	reader.readThrough(":1\r\n-WRONGTYPE")
	tracker.readThrough("invalidate\r\n*1\r\n$1\r\ns\r\n")
}

func TestAsyncRepliesEarlyOnlyWithinItsWindow(t *testing.T) {
	d := disktest.New()
	server := start(t, d, "--durability", "async")
	c := server.dial()
	_, resume := stallSyncs(t, d)
	c.send("SADD s first")
	c.readThrough(":1\r\n")
	writes := uint64(1)
	eventually(t, "a reply is held", func() bool {
		writes++
		c.send(fmt.Sprint("SADD s ", writes))
		eventually(t, "the write has run", func() bool { return server.revision() == writes })
		return c.arrived() == ""
	})
	resume()
	c.readThrough(":1\r\n")
	must(t, server.stop())
	if got := get(start(t, d.Reboot(rand.New(rand.NewPCG(1, 1)))).client().SCard(ctx, "s").Result())(t); got != int64(writes) {
		t.Fatalf("%d of %d members after a clean stop", got, writes)
	}
}

func TestAFailedSyncStopsTheServerWithoutAReply(t *testing.T) {
	d := disktest.New()
	server := start(t, d)
	c := server.dial()
	d.OnSync(func(string) error { return syscall.EIO })
	c.send("SADD s x")
	if err := server.wait(); !errors.Is(err, syscall.EIO) || !strings.Contains(err.Error(), ".wal") {
		t.Fatalf("the server ended with %v", err)
	}
	if reply := c.readToEnd(); reply != "" {
		t.Fatalf("got %q for a write whose outcome is unknown", reply)
	}
}

func TestCompactionBoundsTheLog(t *testing.T) {
	d := disktest.New()
	server := start(t, d, "--compact-after", "256Ki")
	c := server.client()
	for i := range 100 {
		must(t, c.Set(ctx, "k", fmt.Sprint(i, strings.Repeat("x", 100_000)), 0).Err())
	}
	eventually(t, "the reserve, one snapshot and one short log are left", func() bool {
		return len(get(d.List("/data/journal"))(t)) == 3 && d.Used() < 9*mebi
	})
}

func TestALostJournalIsNotTakenForANewStore(t *testing.T) {
	d := disktest.New()
	server := start(t, d)
	must(t, server.client().SAdd(ctx, "s", "x").Err())
	server.snapshot("kept", 0)
	must(t, server.stop())
	must(t, d.Remove("/data/journal"))
	if err := start(t, d).wait(); err == nil || !strings.Contains(err.Error(), "/data/journal") {
		t.Fatalf("got %v", err)
	}
}
