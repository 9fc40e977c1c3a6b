package plugin

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

func filledStore(t *testing.T) (*servertest.Server, map[string]string) {
	store := servertest.Start(t)
	conn := store.Dial()
	fill(conn)
	conn.Must("SPEXPIREAT", "mixed", later, "MEMBERS", 1, "007")
	return store, contents(conn)
}

func TestRedisLoadsAnExport(t *testing.T) {
	store, want := filledStore(t)
	dir := t.TempDir()
	run(t, "export", url(store), filepath.Join(dir, "dump.rdb")).expect(0, "in 307 sets and 4 strings", "1 member will never expire")
	expectContents(t, servertest.StartRedis(t, "--dir", dir).Dial(), want)
}

func TestJSONLinesMoveAStoreWhole(t *testing.T) {
	store, want := filledStore(t)
	exported := run(t, "export", url(store), "-", "--format", "jsonl").expect(0, "in 307 sets and 4 strings")
	if named := run(t, "export", url(store), "/dev/stdout", "--format", "jsonl").expect(0); len(named.stdout) != len(exported.stdout) {
		t.Errorf("/dev/stdout got %d bytes, and - got %d", len(named.stdout), len(exported.stdout))
	}
	clone := servertest.Start(t)
	pipe(t, exported.stdout, "import", url(clone), "-").expect(0, "in 307 sets and 4 strings")
	conn := clone.Dial()
	expectContents(t, conn, want)
	conn.Want(fmt.Sprintf("*[:%d :-1]", later), "SPEXPIRETIME", "mixed", "MEMBERS", 2, "007", 7)
}

func TestABrokenExportLeavesTheOldFile(t *testing.T) {
	store, _ := filledStore(t)
	path := writeFile(t, "acme.jsonl", "old")
	run(t, "export", cutter(t, store, 300_000, func() {}), path).expect(1, "closed the connection", "export again")
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 || readFile(t, path) != "old" {
		t.Errorf("the directory holds %v, and the file %.40q", files, readFile(t, path))
	}
}
