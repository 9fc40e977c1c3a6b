package server

import (
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/setstore/setstore/server/internal/disk/disktest"
)

func addNumbered(t *testing.T, c *redis.Client, key, format string, count int) {
	for from := 0; from < count; from += 1000 {
		var members []any
		for i := from; i < min(from+1000, count); i++ {
			members = append(members, fmt.Sprintf(format, i))
		}
		must(t, c.SAdd(ctx, key, members...).Err())
	}
}

// drainBlock reads and deletes each of so many sets, in one transaction.
func drainBlock(c *redis.Client, sets int) ([]redis.Cmder, error) {
	return c.TxPipelined(ctx, func(p redis.Pipeliner) error {
		for i := range sets {
			p.SMembers(ctx, fmt.Sprint("k", i))
			p.Del(ctx, fmt.Sprint("k", i))
		}
		return nil
	})
}

func TestABlockWithLargeRepliesRunsWholeOrNotAtAll(t *testing.T) {
	const sets, members = 60, 3000
	c := start(t, disktest.New(), "--max-client-replies", "256Ki").client()
	for i := range sets {
		addNumbered(t, c, fmt.Sprint("k", i), "member-%d", members)
	}
	if _, err := drainBlock(c, sets); err == nil || !strings.Contains(err.Error(), "EXECABORT") || !strings.Contains(err.Error(), "max-client-replies") {
		t.Fatalf("a block past the limit: %v", err)
	}
	// Together these replies are several times the limit, so most are streamed.
	for i, reply := range get(drainBlock(c, sets/2))(t) {
		if listed, ok := reply.(*redis.StringSliceCmd); ok && len(listed.Val()) != members {
			t.Fatalf("reply %d has %d members", i, len(listed.Val()))
		}
	}
	if left := c.DBSize(ctx).Val(); left != sets/2 {
		t.Fatalf("%d keys are left", left)
	}
}

func TestABlockThatOutgrowsItsEstimateCompletesAndLosesItsConnection(t *testing.T) {
	server := start(t, disktest.New(), "--max-memory", "8Mi")
	c := server.client()
	addNumbered(t, c, "a", "member-%d", 30_000)
	_, err := c.TxPipelined(ctx, func(p redis.Pipeliner) error {
		for range 40 {
			p.SUnionStore(ctx, "d", "a", "none")
			p.SMembers(ctx, "d")
		}
		return p.SAdd(ctx, "last", "x").Err()
	})
	if err == nil || redis.HasErrorPrefix(err, "") || !strings.Contains(server.logged(), "limit=max-memory") {
		t.Fatalf("got %v, want a closed connection", err)
	}
	if got := c.Exists(ctx, "d", "last").Val(); got != 2 {
		t.Fatalf("%d of the block's keys exist", got)
	}
}

func TestABlockWhoseResultsCannotFitIsRefusedWhole(t *testing.T) {
	c := start(t, disktest.New(), "--max-memory", "4Mi").client()
	addNumbered(t, c, "a", "member-%d", 50_000)
	_, err := c.TxPipelined(ctx, func(p redis.Pipeliner) error {
		for i := range 10 {
			p.SUnionStore(ctx, fmt.Sprint("d", i), "a")
		}
		return p.Del(ctx, "a").Err()
	})
	if err == nil || !strings.Contains(err.Error(), "OOM") || c.DBSize(ctx).Val() != 1 {
		t.Fatalf("got %v and %d keys", err, c.DBSize(ctx).Val())
	}
}

func TestEndlessStreamsDoNotShutOutOtherClients(t *testing.T) {
	server := start(t, disktest.New(), "--max-client-replies", "256Ki", "--max-total-replies", "256Ki")
	c := server.client()
	addNumbered(t, c, "s", "member-%d", 1000)
	for range 2 {
		hog := server.dial()
		hog.send(strings.Repeat("SRANDMEMBER s -2000000000\r\n", 200))
		hog.readThrough("*2000000000\r\n")
		go func() { _, _ = io.Copy(io.Discard, hog.conn) }()
		defer func() { _ = hog.conn.Close() }()
	}
	must(t, c.Set(ctx, "k", "v", 0).Err())
	if got := len(get(c.SMembers(ctx, "s").Result())(t)); got != 1000 {
		t.Fatalf("%d members", got)
	}
	if killed := get(c.ClientKillByFilter(ctx, "TYPE", "normal").Result())(t); killed < 2 {
		t.Fatalf("%d clients killed", killed)
	}
}

func TestAWriteToASourceGetsItsTurnBetweenLargeStores(t *testing.T) {
	const storers, writes = 3, 20
	c := start(t, disktest.New(), "--durability", "async").client()
	addNumbered(t, c, "a", "member-%d", 50_000)
	var stop atomic.Bool
	var running sync.WaitGroup
	for i := range storers {
		running.Go(func() {
			for !stop.Load() && c.SUnionStore(ctx, fmt.Sprint("d", i), "a", "b").Err() == nil {
				continue
			}
		})
	}
	eventually(t, "the stores run", func() bool { return c.Exists(ctx, "d0", "d1", "d2").Val() == storers })
	for i := range writes {
		must(t, c.SAdd(ctx, "b", i).Err())
	}
	eventually(t, "every result has every write", func() bool { return c.SInterCard(ctx, 0, "d0", "d1", "d2").Val() == 50_000+writes })
	stop.Store(true)
	running.Wait()
}

// Only an end of input that arrives together with a busy connection's last bytes takes this path.
func TestABusyClientThatHalfClosesIsAnsweredAndClosed(t *testing.T) {
	server := start(t, disktest.New())
	for range 5 {
		c := server.dial()
		for range 20 {
			c.send("PING")
			c.readThrough("+PONG\r\n")
		}
		c.send("ECHO last")
		must(t, c.conn.(*net.TCPConn).CloseWrite())
		must(t, c.conn.SetReadDeadline(time.Now().Add(time.Minute)))
		if rest := get(io.ReadAll(c.conn))(t); string(rest) != "$4\r\nlast\r\n" {
			t.Fatalf("got %q", rest)
		}
	}
}
