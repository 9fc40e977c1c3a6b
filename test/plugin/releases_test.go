package plugin

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

var keepAs = flag.String("keep", "", "keep the dump of the redis-server on PATH in testdata, under this name")

// fillSample writes a set in each encoding, and stays small enough to keep.
func fillSample(conn *servertest.Conn) {
	conn.Must("SADD", "intset", -1<<63, 7, 1<<40)
	conn.Must("SADD", "listpack", "007", 7, -4096, 1<<31, "", "\x00\xff\r\n")
	conn.Must("SADD", "table", servertest.Members("m%d", 0, 130), strings.Repeat("abc", 100))
	conn.Must("PEXPIREAT", "listpack", later)
	conn.Must("SET", "string", -70000)
}

// fillNewer writes those other values that the server's release has, and counts them by type.
func fillNewer(redis *servertest.Conn) map[string]int {
	long := strings.Repeat("long", 20)
	for _, command := range []string{
		"RPUSH list a 1", "ZADD zset 1.5 a", "ZADD large-zset 1 " + long, "HSET hash a b", "HSET large-hash a " + long,
		"HSET fields a b c d", "HPEXPIREAT fields LATER FIELDS 1 a",
		"HSET large-fields a b c " + long, "HPEXPIREAT large-fields LATER FIELDS 1 a",
		"XADD stream 1-1 a 1", "XADD stream 2-1 a 2", "XGROUP CREATE stream group 0", "XREADGROUP GROUP group reader STREAMS stream >",
		"XNACK stream group FAIL IDS 1 1-1", "XADD stream IDMP producer message * a 3", "XGROUP CREATE empty-stream group $ MKSTREAM",
		"ARSET array 1000 short 7 3.5 " + long, "ARINSERT array-with-cursor a b",
		"VADD vectors VALUES 2 0.5 1 a",
	} {
		redis.Do(strings.Fields(strings.ReplaceAll(command, "LATER", fmt.Sprint(later))))
	}
	counts := map[string]int{}
	for _, key := range redis.Must("KEYS", "*").Strings() {
		counts[strings.ReplaceAll(redis.Must("TYPE", key).Text, "vectorset", "module")]++
	}
	return counts
}

// TestImportsDumpsOfOtherReleases reads the dump of the Redis on PATH, and those kept of other servers.
// Each has a file beside it that counts the other types, as its server named them.
func TestImportsDumpsOfOtherReleases(t *testing.T) {
	redis, stem := servertest.StartRedis(t), filepath.Join(t.TempDir(), "installed")
	if *keepAs != "" {
		stem = filepath.Join("testdata", *keepAs)
	}
	others, err := json.Marshal(fillNewer(redis.Dial()))
	if err != nil {
		t.Fatal(err)
	}
	fillSample(redis.Dial())
	for suffix, text := range map[string]string{".json": string(others) + "\n", ".rdb": readFile(t, save(redis))} {
		if err := os.WriteFile(stem+suffix, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	kept, err := filepath.Glob("testdata/*.rdb")
	if err != nil || len(kept) == 0 {
		t.Fatalf("no dump is kept: %v", err)
	}

	store := servertest.Start(t)
	conn := store.Dial()
	fillSample(conn)
	want := contents(conn)
	for _, dump := range append(kept, stem+".rdb") {
		var leftOut map[string]int
		if err := json.Unmarshal([]byte(readFile(t, strings.TrimSuffix(dump, "rdb")+"json")), &leftOut); err != nil {
			t.Fatal(err)
		}
		conn.Must("FLUSHALL")
		if got := run(t, "import", url(store), dump, "-o", "json").summary(); !maps.Equal(got.LeftOut, leftOut) {
			t.Errorf("%s: left out %v, want %v", dump, got.LeftOut, leftOut)
		}
		expectContents(t, conn, want)
	}
}
