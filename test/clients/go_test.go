package clients

import (
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/valkey-io/valkey-go"

	"github.com/setstore/setstore/test/internal/servertest"
)

// expect checks the result of a go-redis command.
func expect[T any](t *testing.T, cmd interface{ Result() (T, error) }, want T) {
	t.Helper()
	if got, err := cmd.Result(); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("%v: want %v", cmd, want)
	}
}

func connectGoRedis(t *testing.T, server *servertest.Server) *redis.Client {
	options, err := redis.ParseURL(uri(server))
	if err != nil {
		t.Fatal(err)
	}
	client := redis.NewClient(options)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func TestGoRedis(t *testing.T) {
	server, other := start(t)
	client, ctx := connectGoRedis(t, server), t.Context()

	expect(t, client.SAdd(ctx, "a", 3, 1, 2), 3)
	expect(t, client.SMembers(ctx, "a"), []string{"1", "2", "3"})
	expect(t, client.SMIsMember(ctx, "a", 1, 9), []bool{true, false})
	if err := client.SPop(ctx, "none").Err(); !errors.Is(err, redis.Nil) {
		t.Errorf("SPOP of a missing key: %v", err)
	}
	expect(t, client.Set(ctx, "text", "v", time.Hour), "OK")
	if err := client.SAdd(ctx, "text", "m").Err(); !redis.HasErrorPrefix(err, "WRONGTYPE") {
		t.Errorf("SADD to a string: %v", err)
	}

	block := client.TxPipeline()
	moved, common := block.SMove(ctx, "a", "b", 1), block.SInterCard(ctx, 0, "a", "b")
	if _, err := block.Exec(ctx); err != nil || !moved.Val() || common.Val() != 0 {
		t.Errorf("%v, %v: %v", moved, common, err)
	}
	err := client.Watch(ctx, func(tx *redis.Tx) error {
		other.Must("SADD", "a", "changed")
		_, err := tx.TxPipelined(ctx, func(p redis.Pipeliner) error { return p.Del(ctx, "a").Err() })
		return err
	}, "a")
	if !errors.Is(err, redis.TxFailedErr) {
		t.Errorf("a block after a watched key changed: %v", err)
	}

	expect(t, client.SAdd(ctx, "large", servertest.Members("m%d", 0, 2000)), 2000)
	scanned := map[string]bool{}
	for member := range client.SScan(ctx, "large", 0, "", 0).Iterator().Vals(ctx) {
		scanned[member] = true
	}
	if len(scanned) != 2000 {
		t.Errorf("scanned %d of 2000 members", len(scanned))
	}
}

func TestGoRedisParsesWhatTheServerSaysOfItself(t *testing.T) {
	server, _ := start(t)
	client, ctx := connectGoRedis(t, server), t.Context()
	if info, err := client.ClientInfo(ctx).Result(); err != nil || info.Resp != 3 || info.LibVer != redis.Version() {
		t.Errorf("CLIENT INFO: %+v, %v", info, err)
	}
	if commands, err := client.Command(ctx).Result(); err != nil || !commands["smembers"].ReadOnly {
		t.Errorf("COMMAND: %v", err)
	}
	if err := errors.Join(client.SlowLogGet(ctx, 10).Err(), client.Time(ctx).Err()); err != nil {
		t.Error(err)
	}
	expect(t, client.ConfigGet(ctx, "set-max-*"), map[string]string{"set-max-intset-entries": "512"})
}

func TestGoRedisMemberExpiry(t *testing.T) {
	server, _ := start(t)
	client, ctx := connectGoRedis(t, server), t.Context()
	const year2100 = 4_102_444_800
	options := &redis.SAddEXOptions{Condition: redis.SAddEXMNX, ExpirationType: redis.SAddEXExpirationEXAT, ExpirationVal: year2100}
	expect(t, client.SAddEXWithArgs(ctx, "online", options, "ann", "bob"), 1)
	expect(t, client.SPersist(ctx, "online", "bob"), []int64{1})
	expect(t, client.SExpireTime(ctx, "online", "ann", "bob", "eve"), []int64{year2100, -1, -2})
	expect(t, client.SExpireWithArgs(ctx, "online", time.Hour, redis.SExpireXX, "ann", "bob"), []int64{1, 0})
}

func TestValkeyGoCachesUntilInvalidated(t *testing.T) {
	server, other := start(t)
	client, err := valkey.NewClient(valkey.MustParseURL(uri(server)))
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	if added, err := client.Do(t.Context(), client.B().Sadd().Key("s").Member("1").Build()).AsInt64(); added != 1 || err != nil {
		t.Fatalf("SADD: %d, %v", added, err)
	}
	cached := func(want ...string) func() bool {
		return func() bool {
			result := client.DoCache(t.Context(), client.B().Smembers().Key("s").Cache(), time.Hour)
			members, err := result.AsStrSlice()
			if err != nil {
				t.Fatal(err)
			}
			return result.IsCacheHit() && slices.Equal(members, want)
		}
	}
	servertest.Eventually(t, "the set is cached", cached("1"))
	other.Must("SADD", "s", 2)
	servertest.Eventually(t, "another client's write shows", cached("1", "2"))
	other.Must("SPEXPIRE", "s", 200, "MEMBERS", 1, 1)
	servertest.Eventually(t, "a member's expiry shows", cached("2"))
	other.Must("FLUSHALL")
	servertest.Eventually(t, "a flush shows", cached())
}
