package blackbox

import (
	"strconv"
	"testing"
	"time"

	"github.com/setstore/setstore/test/internal/servertest"
)

func TestExpiredDataLeavesWithoutBeingTouched(t *testing.T) {
	conn := servertest.Start(t).Dial()
	conn.Must("SADD", "lasting", "m")
	before := conn.InfoInt("used_memory")
	keys, many := members("key:%d", 0, 3000), members("user:%d", 0, 20_000)
	forEachKey(conn, "SADD", keys, "a", "b")
	conn.Must("SADD", "lasting", many)
	conn.Must("SADD", "emptied", many)
	growth := conn.InfoInt("used_memory") - before

	forEachKey(conn, "PEXPIRE", keys, 100)
	conn.Must("SPEXPIRE", "lasting", 100, "MEMBERS", len(many), many)
	conn.Must("SPEXPIRE", "emptied", 100, "MEMBERS", len(many), many)
	servertest.Eventually(t, "the memory is free", func() bool {
		return conn.InfoInt("used_memory")-before < growth/10 && conn.InfoInt("expired_keys") >= len(keys)
	})
	servertest.Eventually(t, "one key is left", func() bool { return conn.Int("DBSIZE") == 1 })
	conn.Want(`*["m"]`, "SMEMBERS", "lasting")
}

// Each read comes right at the deadline, when the background may not have removed anything yet.
func TestASetWhoseMembersHaveAllExpiredIsGone(t *testing.T) {
	conn := servertest.Start(t).Dial()
	conn.Must("SADD", "other", "a")
	for _, c := range []struct {
		want    string
		command []any
	}{
		{"$nil", []any{"SPOP", "s"}},
		{"*[]", []any{"SPOP", "s", 2}},
		{"$nil", []any{"SRANDMEMBER", "s"}},
		{"*[]", []any{"SRANDMEMBER", "s", -2}},
		{"*[]", []any{"SDIFF", "s", "none"}},
		{`*["a"]`, []any{"SDIFF", "other", "s"}},
		{":0", []any{"SINTERSTORE", "d", "s", "other"}},
		{":0", []any{"SCARD", "s"}},
		{":0", []any{"SMOVE", "s", "other", "b"}},
		{":0", []any{"COPY", "s", "d"}},
		{":0", []any{"DEL", "s"}},
		{"+none", []any{"TYPE", "s"}},
		{"$nil", []any{"GET", "s"}},
		{"*[]", []any{"KEYS", "s"}},
		{`*["0" *["other"]]`, []any{"SCAN", 0}},
		{`*["0" *[]]`, []any{"SSCAN", "s", 0}},
		{`"other"`, []any{"RANDOMKEY"}},
	} {
		conn.Want(":1", "SADDEX", "s", "PX", 5, "MEMBERS", 2, "a", "b")
		sleepPast(int(time.Now().UnixMilli()) + 5)
		conn.Want(c.want, c.command...)
		conn.Want(":0", "EXISTS", "s", "d")
	}
}

func TestExpiriesOutliveARestart(t *testing.T) {
	for name, flags := range map[string][]string{"from the log": nil, "from a snapshot": {"--compact-after", "1Ki"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := servertest.Start(t, flags...)
			conn := server.Dial()
			soon, later := int(time.Now().UnixMilli())+1500, int(time.Now().Add(time.Hour).UnixMilli())
			conn.Must("SADDEX", "s", "PXAT", soon, "MEMBERS", 1, "soon")
			conn.Must("SADDEX", "s", "PXAT", later, "MEMBERS", 1, "later")
			conn.Must("SET", "text", "v", "PXAT", soon)
			conn.Must("SET", "relative", "v", "EX", 3600)
			relative := conn.Must("PEXPIRETIME", "relative").String()
			for _, member := range members("%0500d", 0, 20) {
				conn.Must("SADD", "filler", member)
			}
			server.Kill()
			server.Restart()

			sleepPast(soon)
			conn = server.Dial()
			conn.Want("*[:-2 :"+strconv.Itoa(later)+"]", "SPEXPIRETIME", "s", "MEMBERS", 2, "soon", "later")
			conn.Want(":1", "SCARD", "s")
			conn.Want("$nil", "GET", "text")
			conn.Want(relative, "PEXPIRETIME", "relative")
		})
	}
}

// A replay that consulted the clock would find the key expired before it came to the commands that saved it.
func TestReplayDoesNotExpireWhatWasSaved(t *testing.T) {
	server := servertest.Start(t)
	conn := server.Dial()
	conn.Must("MULTI")
	conn.Must("SADDEX", "s", "PX", 50, "MEMBERS", 2, "saved", "copied")
	conn.Must("PEXPIRE", "s", 50)
	conn.Must("SUNIONSTORE", "copy", "s")
	conn.Must("SPERSIST", "s", "MEMBERS", 1, "saved")
	conn.Must("PERSIST", "s")
	conn.Must("EXEC")
	server.Kill()
	sleepPast(int(time.Now().UnixMilli()) + 50)
	server.Restart()
	conn = server.Dial()
	conn.Want(`*["saved"]`, "SMEMBERS", "s")
	conn.Want(":2", "SCARD", "copy")
}

func TestExpiryBreaksAWatchAndInvalidates(t *testing.T) {
	server := servertest.Start(t)
	for _, expire := range [][]any{{"PEXPIRE", "s", 20}, {"SPEXPIRE", "s", 20, "MEMBERS", 1, "a"}} {
		conn := server.Dial()
		conn.Must("HELLO", 3)
		conn.Must("CLIENT", "TRACKING", "ON")
		servertest.Eventually(t, "the watch starts before the expiry", func() bool {
			conn.Must("UNWATCH")
			conn.Must("SADD", "s", "a", "b")
			conn.Must(expire...)
			conn.Must("WATCH", "s")
			return conn.Int("SCARD", "s") == 2
		})
		if push, err := conn.Next(); push.String() != `>["invalidate" *["s"]]` {
			t.Fatalf("%v: got %s, %v; want an invalidation", expire, push, err)
		}
		conn.Must("MULTI")
		conn.Want("_", "EXEC")
	}
}

// With the later deadline, the server is at rest until shortly before it.
func TestAServerThatNobodyCallsStillRemovesWhatExpires(t *testing.T) {
	t.Parallel()
	conn := servertest.Start(t).Dial()
	conn.Must("HELLO", 3)
	conn.Must("CLIENT", "TRACKING", "ON")
	for _, milliseconds := range []int{2500, 100} {
		for _, command := range [][]any{{"MULTI"}, {"SADD", "s", "a"}, {"PEXPIRE", "s", milliseconds}, {"SCARD", "s"}, {"EXEC"}} {
			conn.Must(command...)
		}
		if push, err := conn.Next(); push.String() != `>["invalidate" *["s"]]` {
			t.Fatalf("after %d ms: got %s, %v; want an invalidation", milliseconds, push, err)
		}
	}
}
