package blackbox

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

func TestTwoServersCannotShareADirectory(t *testing.T) {
	first := servertest.Start(t)
	first.Dial().Must("SADD", "s", "a")
	expectFailure(t, servertest.Launch(t, servertest.Binary(t), first.Dir), 1, first.Dir)
	first.Dial().Want(":1", "SADD", "s", "b")
	first.Kill()
	first.Restart()
	first.Dial().Want(":2", "SCARD", "s")
}

// storeOnDisk returns a stopped server with some data in a snapshot, and 20 more writes in its log.
func storeOnDisk(t *testing.T) *servertest.Server {
	server := servertest.Start(t, "--compact-after", "64Ki")
	conn := server.Dial()
	before := journalFiles(t, server.Dir, "log-*")
	conn.Must("SADD", "old", members("user:%d", 0, 10_000))
	servertest.Eventually(t, "the log is compacted", func() bool {
		expectServed(conn)
		return !compacting(server) && !slices.ContainsFunc(before, exists)
	})
	for _, member := range members("logged-%02d", 0, 20) {
		conn.Must("SADD", "new", member)
	}
	server.Stop()
	return server
}

func TestDamageStopsTheServerAndNamesTheFile(t *testing.T) {
	source := storeOnDisk(t)
	flipAt := func(at func([]byte) int) func([]byte) []byte {
		return func(data []byte) []byte { data[at(data)] ^= 1; return data }
	}
	first, middle := func([]byte) int { return 0 }, func(data []byte) int { return len(data) / 2 }
	logged := func(data []byte) int { return bytes.Index(data, []byte("logged-10")) }
	for name, damage := range map[string]struct {
		files  string
		change func([]byte) []byte
	}{
		"a bit of the log's header":      {"log-*.wal", flipAt(first)},
		"a bit amid the log":             {"log-*.wal", flipAt(logged)},
		"zeros amid the log":             {"log-*.wal", func(data []byte) []byte { clear(data[logged(data):][:100]); return data }},
		"an emptied log":                 {"log-*.wal", func([]byte) []byte { return nil }},
		"a bit of the snapshot's header": {"snapshot-*.snap", flipAt(first)},
		"a bit amid the snapshot":        {"snapshot-*.snap", flipAt(middle)},
		"the snapshot's last bit":        {"snapshot-*.snap", flipAt(func(data []byte) int { return len(data) - 1 })},
		"half a snapshot":                {"snapshot-*.snap", func(data []byte) []byte { return data[:middle(data)] }},
		"an emptied snapshot":            {"snapshot-*.snap", func([]byte) []byte { return nil }},
	} {
		t.Run(name, func(t *testing.T) {
			dir := copyJournal(t, source)
			path := slices.Max(journalFiles(t, dir, damage.files))
			rewrite(t, path, damage.change)
			for range 2 { // The first attempt must not have "repaired" anything.
				expectFailure(t, servertest.Launch(t, servertest.Binary(t), dir), 1, filepath.Base(path))
			}
		})
	}
	for _, lost := range []string{"log-", "snapshot-"} {
		t.Run("no "+lost+"file", func(t *testing.T) {
			dir := copyJournal(t, source)
			for _, path := range journalFiles(t, dir, lost+"*") {
				if err := os.Remove(path); err != nil {
					t.Fatal(err)
				}
			}
			expectFailure(t, servertest.Launch(t, servertest.Binary(t), dir), 1, "journal")
		})
	}
}

func TestATornTailIsCutOff(t *testing.T) {
	server := storeOnDisk(t)
	server.Restart()
	server.Dial().Must("SADD", "new", "torn-write")
	server.Kill()
	rewrite(t, slices.Max(journalFiles(t, server.Dir, "log-*.wal")), func(data []byte) []byte {
		return data[:bytes.Index(data, []byte("torn-write"))+4]
	})
	server.Restart()
	server.Dial().Want(":1", "SADD", "new", "later")
	server.Restart()
	conn := server.Dial()
	conn.Want(":10000", "SCARD", "old")
	conn.Want(":21", "SCARD", "new")
}

func copyJournal(t *testing.T, server *servertest.Server) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "journal"), os.DirFS(filepath.Join(server.Dir, "journal"))); err != nil {
		t.Fatal(err)
	}
	return dir
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func journalFiles(t *testing.T, dir, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "journal", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no %s in %s: %v", pattern, dir, err)
	}
	return paths
}

func rewrite(t *testing.T, path string, change func([]byte) []byte) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, change(data), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}
