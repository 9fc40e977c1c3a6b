package plugin

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

var otherTypes = map[string]int{"list": 2, "hash": 2, "zset": 2, "stream": 2}

// fillOthers writes a small and a large value of each type that a store cannot hold.
func fillOthers(redis *servertest.Conn) {
	for _, size := range []int{2, 2000} {
		numbers := servertest.Members("%d", 0, size)
		redis.Must("RPUSH", fmt.Sprint("list", size), numbers)
		redis.Must("HSET", fmt.Sprint("hash", size), numbers)
		redis.Must("ZADD", fmt.Sprint("zset", size), numbers)
		for range size / 10 {
			redis.Must("XADD", "stream", "*", "field", "value")
		}
	}
	redis.Must("PEXPIREAT", "hash2", later)
	redis.Must("XGROUP", "CREATE", "stream", "group", 0)
	redis.Must("XREADGROUP", "GROUP", "group", "reader", "COUNT", 3, "STREAMS", "stream", ">")
	redis.Must("XGROUP", "CREATE", "empty stream", "group", "$", "MKSTREAM")
}

func save(redis *servertest.Server) string {
	redis.Dial().Must("SAVE")
	return filepath.Join(redis.Dir, "dump.rdb")
}

func TestImportsWhatRedisSaves(t *testing.T) {
	redis, store := servertest.StartRedis(t), servertest.Start(t)
	source, conn := redis.Dial(), store.Dial()
	fill(source)
	fillOthers(source)
	source.Must("FUNCTION", "LOAD", "#!lua name=library\nredis.register_function('f', function() return 1 end)")
	want, leftOut := contents(source), maps.Clone(otherTypes)
	leftOut["function library"] = 1

	// Each run but the first finds its data there already.
	for _, settings := range [][]string{
		{"maxmemory-policy", "allkeys-lru"},
		{"maxmemory-policy", "allkeys-lfu", "rdbcompression", "no"},
	} {
		source.Must("CONFIG", "SET", settings)
		got := run(t, "import", url(store), save(redis), "-o", "json").summary()
		if got.Sets != 307 || got.Strings != 4 || got.Members != conn.InfoInt("total_set_members") || !maps.Equal(got.LeftOut, leftOut) {
			t.Errorf("with %s the summary is %+v", settings, got)
		}
		expectContents(t, conn, want)
	}
}

func TestImportsWhatRedisCLIFetches(t *testing.T) {
	redis, store := servertest.StartRedis(t, "--repl-diskless-sync-delay", "0"), servertest.Start(t)
	redis.Dial().Must("SADD", "vip", "ann")
	dump, err := exec.CommandContext(t.Context(), servertest.Tool(t, "redis-cli", "redis-tools"), "-u", url(redis), "--rdb", "-").Output()
	if err != nil {
		t.Fatal(err)
	}
	pipe(t, string(dump), "import", url(store), "-").expect(0)
	store.Dial().Want(`*["ann"]`, "SMEMBERS", "vip")
}

// Redis 7.0 saves no set as a listpack, but a small hash is one, of its fields and values.
func TestImportsAListpackOfRedisAsASet(t *testing.T) {
	source := servertest.StartRedis(t, "--hash-max-listpack-value", "100000").Dial()
	members := []string{"0", "127", "128", "-1", "-4096", "4095", "32767", "-32768", "8388607", "-8388608", "2147483647", "-9223372036854775808", "", "007"}
	for _, size := range []int{63, 64, 125, 126, 4095, 4096, 16377, 16378} {
		members = append(members, strings.Repeat("x", size))
	}
	source.Must("HSET", "hash", members)
	source.Must("SADD", "set", members)
	source.Want(`"listpack"`, "OBJECT", "ENCODING", "hash")
	dumped := source.Must("DUMP", "hash").Text
	const trailer = 10
	file := "REDIS0011\x14\x03set" + dumped[1:len(dumped)-trailer] + "\xff" + strings.Repeat("\x00", 8)

	store := servertest.Start(t)
	pipe(t, file, "import", url(store), "-").expect(0, "22 members in 1 set")
	expectContents(t, store.Dial(), contents(source))
}

func TestSeveralDatabasesNeedAChoice(t *testing.T) {
	redis, store := servertest.StartRedis(t), servertest.Start(t)
	source, conn := redis.Dial(), store.Dial()
	source.Must("SADD", "vip", "ann")
	source.Must("SELECT", 3)
	source.Must("SADD", "vip", "bob")
	file := save(redis)
	run(t, "import", url(store), file).expect(1, "databases 0 and 3", "--db", "nothing was written")
	run(t, "import", url(store), file, "--db", "3").expect(0, "Left out: 1 in other databases")
	conn.Want(`*["bob"]`, "SMEMBERS", "vip")

	conn.Must("FLUSHALL")
	run(t, "import", url(store), "--from", url(redis)+"/3").expect(0, "Others hold keys too: 0.")
	conn.Want(`*["bob"]`, "SMEMBERS", "vip")
}

func TestImportsARunningRedis(t *testing.T) {
	const password = "p@ss/word"
	redis, store := servertest.StartRedis(t, "--requirepass", password), servertest.Start(t)
	source, conn := redis.Dial(), store.Dial()
	source.Must("AUTH", password)
	fill(source)
	fillOthers(source)
	source.Must("ACL", "SETUSER", "reader", "on", ">"+password, "~*", "+@read")

	refused := run(t, "import", url(store), "--from", "redis://:not-this-one@"+redis.Addr).expect(1, "WRONGPASS")
	if strings.Contains(refused.stderr, "not-this-one") {
		t.Errorf("the password is in %q", refused.stderr)
	}
	dry := plugin(t, "import", "acme", "--from", url(redis), "--dry-run", "--sets-only")
	dry.Env = append(dry.Env, "REDISCLI_AUTH="+password)
	finish(t, dry).expect(0, "Would import", "in 307 sets from", "4 string")

	got := run(t, "import", url(store), "--from", "redis://reader:p%40ss%2Fword@"+redis.Addr, "-o", "json").summary()
	if got.Sets != 307 || !maps.Equal(got.LeftOut, otherTypes) {
		t.Errorf("the summary is %+v", got)
	}
	expectContents(t, conn, contents(source))
}

func TestImportFromAnOlderRedisKeepsTheTimeLeft(t *testing.T) {
	redis, store := servertest.StartRedis(t, "--rename-command", "PEXPIRETIME", ""), servertest.Start(t)
	redis.Dial().Must("SET", "token", "x", "PXAT", later)
	run(t, "import", url(store), "--from", url(redis)).expect(0)
	// The reply's way to the plugin adds to the time.
	if late := store.Dial().Int("PEXPIRETIME", "token") - later; late < -1000 || late > 3*int(servertest.Patience.Milliseconds()) {
		t.Errorf("the key expires %d ms late", late)
	}
}

func TestImportFromARunningServerKeepsTheExpiryOfMembers(t *testing.T) {
	from, to := servertest.Start(t), servertest.Start(t)
	source := from.Dial()
	source.Must("SADD", "online", "ann")
	source.Must("SADDEX", "online", "PXAT", later, "MEMBERS", 1, "bob")
	run(t, "import", url(to), "--from", url(from)).expect(0, "With an expiry: 0 keys and 1 member")
	to.Dial().Want(fmt.Sprintf("*[:-1 :%d]", later), "SPEXPIRETIME", "online", "MEMBERS", 2, "ann", "bob")
}

func TestImportsTextFilesByTheirNameOrStart(t *testing.T) {
	store := servertest.Start(t)
	conn := store.Dial()
	for name, file := range map[string][]string{
		"tags.CSV":   {"\ufeffKey;Member\r\nvip;007\r\n"},
		"tags.tsv":   {"vip\t007\n"},
		"tags.txt":   {"vip,007\n"},
		"ids.txt":    {"007\n", "--key", "vip"},
		"ids.csv":    {"id\n\"007\"\n", "--key", "vip", "--skip", "1"},
		"tags":       {`{"key":"vip","members":["007"]}`},
		"tags.jsonl": {"vip:007", "--format", "csv", "--delimiter", ":"},
	} {
		conn.Must("FLUSHALL")
		run(t, append([]string{"import", url(store), writeFile(t, name, file[0])}, file[1:]...)...).expect(0, "Imported 1 member in 1 set")
		conn.Want(`*["007"]`, "SMEMBERS", "vip")
	}
}

func rows(count int) string {
	return strings.Join(servertest.Members("audience,member:%d\n", 0, count), "")
}

func TestABadFileOrADryRunWritesNothing(t *testing.T) {
	store := servertest.Start(t, "--max-request-size", "64Ki")
	const count = 40_000
	pipe(t, rows(count)+"a,b,c\n", "import", url(store), "-").expect(1, "line 40001", "nothing was written")
	pipe(t, rows(count)+"big,"+strings.Repeat("x", 70_000), "import", url(store), "-").expect(1, `key "big" needs a request`, "nothing was written")
	pipe(t, rows(count), "import", url(store), "-", "--dry-run").expect(0, "Would import 40,000 members in 1 set", `"member:9"`)
	pipe(t, `{"key":"a","member":"x"}`+"\n"+`{"key":"a","value":"y"}`, "import", url(store), "-").expect(1, `line 2: key "a"`, "nothing was written")
	store.Dial().Want(":0", "DBSIZE")
	pipe(t, rows(count), "import", url(store), "-").expect(0)
	store.Dial().Want(":40000", "SCARD", "audience")
}

func TestImportHarmsNoKeyOfAnotherType(t *testing.T) {
	store := servertest.Start(t)
	conn := store.Dial()
	conn.Must("SADD", "set", "ann")
	conn.Must("SET", "string", "text")
	want := contents(conn)
	pipe(t, `{"key":"set","value":"x"}`, "import", url(store), "-").expect(1, `key "set" cannot be both`)
	pipe(t, fmt.Sprintf(`{"key":"string","member":"x","expiresAt":%d}`, later), "import", url(store), "-").expect(1, `key "string" cannot be both`)
	pipe(t, `{"key":"set","member":"bob","expiresAt":1000000000000}`+"\n"+`{"key":"set","member":"ann","membersExpireAt":1000000000000}`,
		"import", url(store), "-").expect(0, "Already expired, and left out: 1 key and 1 member")
	expectContents(t, conn, want)
}

func TestImportStopsAtTheMemoryLimit(t *testing.T) {
	store := servertest.Start(t, "--max-memory", "1Mi")
	sessions := servertest.Members(`{"key":"session:%d","member":"a member of some length","expiresAt":`+fmt.Sprint(later)+"}\n", 0, 10)
	sessions = append(sessions, servertest.Members(`{"key":"audience","member":"member:%d"}`+"\n", 0, 100_000)...)
	pipe(t, strings.Join(sessions, ""), "import", url(store), "-").expect(1, "at its memory limit", "A part may have been imported")
	store.Dial().Want(fmt.Sprint(":", later), "PEXPIRETIME", "session:9")
}

func TestImportGoesOnWhenTheLeaderDies(t *testing.T) {
	// A peer's port must be known in advance, and on an address of this process's own nobody else takes it.
	peer := func(i int) string {
		return fmt.Sprintf("127.%d.%d.%d:7379", 201+i, os.Getpid()>>8&0xff, os.Getpid()&0xff)
	}
	first := servertest.Start(t, "--peer-listen", peer(0))
	members := []*servertest.Server{first}
	for i := 1; i < 3; i++ {
		members = append(members, servertest.Start(t, "--peer-listen", peer(i), "--join", peer(0)))
	}
	awaitReply(t, first, "setstore_voters:3", "INFO", "replication")
	awaitReply(t, members[1], "connected_slaves:2", "INFO", "replication")

	// On a busy machine another member may lead by now, and the import has to survive just the same.
	pipe(t, rows(60_000), "import", cutter(t, members[1], 700_000, first.Kill), "-").expect(0, "again", "Imported 60,000 members")
	awaitReply(t, members[2], ":60000", "SCARD", "audience")
}

// awaitReply tries new connections, since each change of leader closes them.
func awaitReply(t *testing.T, server *servertest.Server, text string, command ...any) {
	t.Helper()
	servertest.Eventually(t, "a reply has "+text, func() bool {
		conn := server.Dial()
		defer conn.Close()
		reply, _ := conn.Try(command...)
		return strings.Contains(reply.String(), text)
	})
}
