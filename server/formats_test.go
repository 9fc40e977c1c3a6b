package server

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/disk/disktest"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/snapshot"
)

// testdata holds, for each released format, a data directory and a listing of what it held. They are
// never written again. To add a format: go test ./server -run WriteFormat -write-format format-N
var writeFormat = flag.String("write-format", "", "name of a new fixture in testdata")

const year2100 = 4102444800000

// writeEveryEffect makes every kind of set, and every kind of effect but the one that would delete them all.
func writeEveryEffect(t *testing.T, c *redis.Client, prefix string) {
	key := func(name string) string { return prefix + name }
	addNumbered(t, c, key("dense"), "%d", 5000)
	addNumbered(t, c, key("scattered"), "-1%d0000000007", 200)
	addNumbered(t, c, key("strings"), "member-%d", 200)
	for _, command := range [][]any{
		{"SADD", key("intset"), 3, -1, 2, int64(-1 << 63), int64(1<<63 - 1)},
		{"SADD", key("\x00\xff"), "", "007", "\r\n", strings.Repeat("long", 1000), 7},
		{"SADD", key("once-text"), 1, "x"},
		{"SREM", key("once-text"), "x"},
		{"SADDEX", key("online"), "PXAT", year2100, "MEMBERS", 2, "a", "b"},
		{"SPERSIST", key("online"), "MEMBERS", 1, "b"},
		{"SET", key("short"), "value", "PXAT", year2100},
		{"SET", key("long"), strings.Repeat("text", 200)},
		{"SET", key("deleted"), ""},
		{"DEL", key("deleted")},
		{"COPY", key("online"), key("copied")},
		{"RENAME", key("copied"), key("renamed")},
		{"SINTERSTORE", key("inter"), key("dense"), key("intset")},
		{"SUNIONSTORE", key("union"), key("strings"), key("intset")},
		{"SDIFFSTORE", key("diff"), key("intset"), key("dense")},
		{"CONFIG", "SET", "set-max-intset-entries", 100 + len(prefix)},
	} {
		must(t, c.Do(ctx, command...).Err())
	}
}

// listing describes all that a store holds, a line for each key.
func listing(t *testing.T, c *redis.Client) string {
	text := fmt.Sprintln(get(c.ConfigGet(ctx, "set-max-intset-entries").Result())(t))
	for _, key := range slices.Sorted(slices.Values(get(c.Keys(ctx, "*").Result())(t))) {
		contents := []any{c.Get(ctx, key).Val()}
		for _, member := range slices.Sorted(slices.Values(c.SMembers(ctx, key).Val())) {
			contents = append(contents, member)
		}
		if members := contents[1:]; len(members) > 0 {
			contents = append(contents, get(c.Do(ctx, append([]any{"SPEXPIRETIME", key, "MEMBERS", len(members)}, members...)...).Int64Slice())(t))
		}
		text += fmt.Sprintf("%q %s members=%d expires=%v contents=%.8x\n", key, c.ObjectEncoding(ctx, key).Val(),
			c.SCard(ctx, key).Val(), c.Do(ctx, "PEXPIRETIME", key).Val(), sha256.Sum256(fmt.Appendf(nil, "%#v", contents)))
	}
	return text
}

func TestWriteFormat(t *testing.T) {
	if *writeFormat == "" {
		t.Skip("only run to add a format")
	}
	dir := t.TempDir()
	server := start(t, disk.OS{}, "--data-dir", dir)
	writeEveryEffect(t, server.client(), "snapshot:")
	must(t, server.stop())
	server = start(t, disk.OS{}, "--data-dir", dir, "--compact-after", "1Ki")
	eventually(t, "the log is compacted", func() bool { return strings.Contains(server.logged(), "compacted") })
	must(t, server.stop())
	server = start(t, disk.OS{}, "--data-dir", dir)
	writeEveryEffect(t, server.client(), "log:")
	server.snapshot("named", 3)
	want := listing(t, server.client())
	must(t, server.stop())
	saveFormat(t, *writeFormat, dir, want)

	// The last member of three has other members in its snapshot, and changes of them in its log.
	g := newGroup(t, 3)
	dir, g.disks[2] = t.TempDir(), disk.OS{}
	g.dataDirs = map[int]string{2: dir}
	g.form()
	writeEveryEffect(t, g.members[2].client(), "group:")
	want = listing(t, g.members[2].client())
	eventually(t, "the member has it all", func() bool { return g.status(2).Revision == g.status(g.leader()).Revision })
	g.stop(2)
	saveFormat(t, *writeFormat+"-member", dir, want)
}

func saveFormat(t *testing.T, name, dir, want string) {
	var archive bytes.Buffer
	zipped := gzip.NewWriter(&archive)
	files := tar.NewWriter(zipped)
	must(t, errors.Join(files.AddFS(os.DirFS(dir)), files.Close(), zipped.Close()))
	must(t, os.WriteFile(filepath.Join("testdata", name+".tar.gz"), archive.Bytes(), 0o644))
	must(t, os.WriteFile(filepath.Join("testdata", name+".txt"), []byte(want), 0o644))
}

func unpack(t *testing.T, archive string) *disktest.Disk {
	d := disktest.New()
	files := tar.NewReader(get(gzip.NewReader(bytes.NewReader(get(os.ReadFile(archive))(t))))(t))
	for {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			return d
		}
		if must(t, err); header.Typeflag == tar.TypeReg {
			path := filepath.Join("/data", header.Name)
			must(t, d.MakeDir(filepath.Dir(path)))
			must(t, disk.WriteFile(d, path, func(out io.Writer) error {
				_, err := io.Copy(out, files)
				return err
			}))
		}
	}
}

func openFormat(t *testing.T, name string) (d *disktest.Disk, want string) {
	return unpack(t, filepath.Join("testdata", name+".tar.gz")), string(get(os.ReadFile(filepath.Join("testdata", name+".txt")))(t))
}

func TestEveryReleasedFormatOfAMemberOpensWhole(t *testing.T) {
	for _, name := range []string{"format-1-member"} {
		d, want := openFormat(t, name)
		if err := start(t, d).wait(); err == nil || !strings.Contains(err.Error(), "has 3 members") {
			t.Fatalf("%s does not know its store's members: %v", name, err)
		}
		must(t, start(t, d, "--recover").wait())
		if got := listing(t, start(t, d).client()); got != want {
			t.Fatalf("%s holds\n%s\nand held\n%s", name, got, want)
		}
	}
}

func TestEveryReleasedFormatOpensWhole(t *testing.T) {
	for _, name := range []string{"format-1"} {
		t.Run(name, func(t *testing.T) {
			d, want := openFormat(t, name)
			server := start(t, d)
			c := server.client()
			if got := listing(t, c); got != want {
				t.Fatalf("the store holds\n%s\nand held\n%s", got, want)
			}

			named, loaded := get(server.admin().Snapshot(ctx, "named"))(t), keyspace.New()
			get(snapshot.Read(ctx, bytes.NewReader(readFile(t, d, "/data/"+named.Path)), loaded))(t)
			if totals := loaded.Totals(); named.State != admin.SnapshotCompleted || totals.Members != named.Members ||
				totals.Keys != c.DBSize(ctx).Val() || totals.Revision != server.revision() {
				t.Fatalf("the snapshot holds %+v, and is described as %+v", totals, named)
			}

			must(t, c.SAdd(ctx, "new", 1).Err())
			want = listing(t, c)
			must(t, server.stop())
			if got := listing(t, start(t, d).client()); got != want {
				t.Fatalf("after a write and a restart, the store holds\n%s\nand held\n%s", got, want)
			}
		})
	}
}
