package server

import (
	cryptorand "crypto/rand"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/setstore/setstore/server/internal/disk/disktest"
)

// noise is text that no snapshot can compress.
func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = cryptorand.Read(data)
	return data
}

func isDiskFull(err error) bool { return err != nil && strings.HasPrefix(err.Error(), "MISCONF") }

// fill adds members until the disk is full, and returns how many.
func fill(t *testing.T, c *redis.Client, key string) (accepted int64) {
	for ; ; accepted++ {
		err := c.SAdd(ctx, key, noise(100_000)).Err()
		if isDiskFull(err) {
			return accepted
		}
		must(t, err)
	}
}

func TestAFullDiskRefusesWritesStartsReadsAndRecovers(t *testing.T) {
	d := disktest.New()
	server := start(t, d)
	c := server.client()
	must(t, c.SAdd(ctx, "ballast", noise(6*mebi)).Err())
	d.SetCapacity(d.Used())
	accepted := fill(t, c, "s")

	for range 3 {
		d = d.Reboot(rand.New(rand.NewPCG(1, 1)))
		_ = server.stop()
		server = start(t, d)
		c = server.client()
		if got := get(c.SCard(ctx, "s").Result())(t); got != accepted {
			t.Fatalf("%d members of %d accepted", got, accepted)
		}
		if err := c.SAdd(ctx, "s", "more").Err(); !isDiskFull(err) {
			t.Fatalf("a write on a full disk: %v", err)
		}
	}
	if status := get(server.admin().Status(ctx))(t); !strings.Contains(status.DiskError, "no space") {
		t.Fatalf("status %+v", status)
	}
	if failed := server.snapshot("full", 0); !strings.Contains(failed.Error, "no space") {
		t.Fatalf("a snapshot on a full disk: %+v", failed)
	}

	d.SetCapacity(0)
	eventually(t, "writes are accepted", func() bool { return c.SAdd(ctx, "s", "more").Err() == nil })
	if status := get(server.admin().Status(ctx))(t); status.DiskError != "" {
		t.Fatalf("status %+v", status)
	}
}

func TestAFullDiskRecoversByItselfOnceDataIsDeleted(t *testing.T) {
	d := disktest.New()
	c := start(t, d).client()
	d.SetCapacity(d.Used() + 8*mebi)
	fill(t, c, "s")
	must(t, c.Del(ctx, "s").Err())
	eventually(t, "writes are accepted", func() bool { return c.SAdd(ctx, "s", "more").Err() == nil })
}

// The size of these effects shows in no request.
func TestPopsAndExpiryOfLargeMembersDoNotOverrunAFullDisk(t *testing.T) {
	d := disktest.New()
	server := start(t, d)
	c, large := server.client(), noise(10*mebi)
	must(t, c.SAdd(ctx, "s", large).Err())
	must(t, c.SAdd(ctx, "expiring", large).Err())
	d.SetCapacity(d.Used())
	fill(t, c, "filler")
	if err := c.SPop(ctx, "s").Err(); !isDiskFull(err) || c.SCard(ctx, "s").Val() != 1 {
		t.Fatalf("SPOP: %v", err)
	}

	d.SetCapacity(0)
	eventually(t, "the member is given a moment to live", func() bool {
		return c.Do(ctx, "SPEXPIRE", "expiring", "2000", "MEMBERS", "1", large).Err() == nil
	})
	d.SetCapacity(d.Used())
	fill(t, c, "filler")
	eventually(t, "the member is due", func() bool { return c.SCard(ctx, "expiring").Val() == 0 })
	d.SetCapacity(0)
	eventually(t, "the member is removed", func() bool { return c.Exists(ctx, "expiring").Err() == nil })
	must(t, server.stop())
}

func TestAWriteTooLargeForTheDiskIsRefusedAlone(t *testing.T) {
	d := disktest.New()
	c := start(t, d).client()
	d.SetCapacity(d.Used() + 2*mebi)
	large := strings.Repeat("x", 8*mebi)
	if err := c.SAdd(ctx, "s", large).Err(); !isDiskFull(err) {
		t.Fatalf("got %v", err)
	}
	must(t, c.SAdd(ctx, "s", "small").Err())
	d.SetCapacity(0)
	eventually(t, "the large write is accepted", func() bool { return c.SAdd(ctx, "s", large).Err() == nil })
}
