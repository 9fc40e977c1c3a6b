package server

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/disk/disktest"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/snapshot"
)

func (r *running) revision() uint64 {
	c := r.admin()
	defer c.Close()
	return get(c.Status(ctx))(r.t).Revision
}

// snapshot returns once the named snapshot has completed or failed.
func (r *running) snapshot(name string, largest int) (result admin.Snapshot) {
	r.address("client")
	c := r.admin()
	eventually(r.t, "the snapshot ends", func() bool {
		result = get(c.StartSnapshot(ctx, name, admin.SnapshotRequest{Largest: largest}))(r.t)
		return result.State != admin.SnapshotRunning
	})
	return result
}

func (r *running) probe(path string) int {
	response := get(http.Get("http://" + r.address("health") + path))(r.t)
	must(r.t, response.Body.Close())
	return response.StatusCode
}

func wantCode(t *testing.T, err error, code int) {
	t.Helper()
	if refused, ok := errors.AsType[*admin.Error](err); !ok || refused.Code != code {
		t.Fatalf("got %v, want status %d", err, code)
	}
}

func readFile(t *testing.T, fs disk.FS, path string) (data []byte) {
	must(t, disk.ReadFile(fs, path, func(in *io.SectionReader) (err error) {
		data, err = io.ReadAll(in)
		return err
	}))
	return data
}

func TestAnEmptyDirectoryWaitsForBootstrap(t *testing.T) {
	d, id := disktest.New(), uuid.NewString()
	server := start(t, d, "--await-bootstrap")
	c := server.admin()
	eventually(t, "the server is empty", func() bool { return get(c.Status(ctx))(t).Phase == admin.PhaseEmpty })
	if live, ready := server.probe(admin.PathLive), server.probe(admin.PathReady); live != 200 || ready != 503 {
		t.Fatalf("live %d, ready %d", live, ready)
	}
	_, err := c.Cardinalities(ctx, admin.CardinalitiesRequest{})
	wantCode(t, err, http.StatusServiceUnavailable)
	wantCode(t, c.Bootstrap(ctx, "no uuid"), http.StatusBadRequest)
	must(t, c.Bootstrap(ctx, id))
	must(t, c.Bootstrap(ctx, id))
	wantCode(t, c.Bootstrap(ctx, uuid.NewString()), http.StatusConflict)

	server = start(t, d.Reboot(rand.New(rand.NewPCG(1, 1))), "--await-bootstrap")
	server.address("client")
	if status := get(server.admin().Status(ctx))(t); status.StoreID != id || server.probe(admin.PathReady) != 200 {
		t.Fatalf("after a restart: %+v", status)
	}
}

func TestAServerIsLiveAndNotReadyWhileItLoads(t *testing.T) {
	d := disktest.New()
	first := start(t, d)
	first.address("client")
	must(t, first.stop())
	begun, resume := stallSyncs(t, d)
	server := start(t, d)
	eventually(t, "loading stalls", begun)
	live, ready := server.probe(admin.PathLive), server.probe(admin.PathReady)
	if resume(); live != 200 || ready != 503 {
		t.Fatalf("live %d, ready %d", live, ready)
	}
	eventually(t, "it is ready", func() bool { return server.probe(admin.PathReady) == 200 })
}

func TestOnlyTheOperatorOfThisStoreReachesTheAdminPort(t *testing.T) {
	server := start(t, disktest.New())
	other := newAuthority(t)
	stranger, anonymous := other.clientConfig(admin.OperatorName), server.ca.clientConfig(admin.OperatorName)
	stranger.RootCAs, anonymous.Certificates = anonymous.RootCAs, nil
	for name, c := range map[string]*admin.Client{
		"another store's operator": server.adminAs(stranger),
		"no certificate":           server.adminAs(anonymous),
		"another name":             server.adminAs(server.ca.clientConfig("server")),
	} {
		if _, err := c.Status(ctx); err == nil {
			t.Errorf("%s was let in", name)
		}
	}
	other.install(server.tlsDir)
	get(server.adminAs(other.clientConfig(admin.OperatorName)).Status(ctx))(t)
}

func TestCardinalitiesCountSetsAndFollowChanges(t *testing.T) {
	server := start(t, disktest.New())
	c, api := server.client(), server.admin()
	fill := c.Pipeline()
	for i := range 3000 {
		fill.SAdd(ctx, fmt.Sprint("online:", i), "a", "b")
	}
	fill.SAdd(ctx, "\xff\n", 1, 2, 3, 4)
	fill.SAdd(ctx, "vip", 1, 2, 3)
	fill.Set(ctx, "online:text", "not a set", 0)
	get(fill.Exec(ctx))(t)

	request := admin.CardinalitiesRequest{Largest: 3, Watch: []string{"vip", "online:*", "none", "online:text"}}
	got := get(api.Cardinalities(ctx, request))(t)
	want := admin.Cardinalities{
		Sets: 3002, Members: 6007, MemoryBytes: max(got.MemoryBytes, 1),
		Largest: []admin.SetSize{{Key: `\xff\x0a`, Cardinality: 4}, {Key: "vip", Cardinality: 3}, {Key: "online:0", Cardinality: 2}},
		Watched: []admin.PatternSize{
			{Pattern: "vip", Sets: 1, Cardinality: 3}, {Pattern: "online:*", Sets: 3000, Cardinality: 6000}, {Pattern: "none"}, {Pattern: "online:text"},
		},
	}
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, want %+v", got, want)
	}

	must(t, c.Do(ctx, "SPEXPIRE", "vip", "1", "MEMBERS", "1", "1").Err())
	eventually(t, "the expired member leaves the figures", func() bool {
		got = get(api.Cardinalities(ctx, request))(t)
		return got.Members == 6006 && got.Watched[0].Cardinality == 2
	})
	if got = get(api.Cardinalities(ctx, admin.CardinalitiesRequest{}))(t); got.Largest != nil || got.Sets != 3002 {
		t.Fatalf("with nothing asked for: %+v", got)
	}
	_, err := api.Cardinalities(ctx, admin.CardinalitiesRequest{Largest: admin.MaxLargest + 1})
	wantCode(t, err, http.StatusBadRequest)
}

func TestASnapshotIsOneMomentWhileWritesGoOn(t *testing.T) {
	const members = 20_000
	d := disktest.New()
	server := start(t, d)
	c := server.client()
	all := make([]any, members)
	for i := range all {
		all[i] = fmt.Sprint("member-", i)
	}
	must(t, c.SAdd(ctx, "left", all...).Err())
	stop, stopped := make(chan struct{}), make(chan error)
	go func() {
		for i := 0; ; i++ {
			sides := []string{"left", "right", "left"}[i/members%2:]
			select {
			case <-stop:
				stopped <- nil
				return
			default:
			}
			if err := c.SMove(ctx, sides[0], sides[1], all[i%members]).Err(); err != nil {
				stopped <- err
				return
			}
		}
	}()
	eventually(t, "members move", func() bool { return c.Exists(ctx, "right").Val() == 1 })
	taken := server.snapshot("moment", 1)
	close(stop)
	must(t, <-stopped)

	data, loaded := readFile(t, d, "/data/"+taken.Path), keyspace.New()
	header := get(snapshot.Read(ctx, bytes.NewReader(data), loaded))(t)
	if taken.SHA256 != fmt.Sprintf("%x", sha256.Sum256(data)) || taken.SizeBytes != int64(len(data)) || taken.Revision != header.Revision {
		t.Fatalf("%+v does not describe the file", taken)
	}
	if taken.Members != members || loaded.Totals().Members != members || taken.Largest[0].Cardinality != int64(loaded.Cardinality([]byte(taken.Largest[0].Key))) {
		t.Fatalf("%+v, and the file holds %+v", taken, loaded.Totals())
	}
}

func TestSnapshotsAreKeptListedAndDeleted(t *testing.T) {
	d := disktest.New()
	server := start(t, d)
	must(t, server.client().SAdd(ctx, "s", "x").Err())
	first := server.snapshot("first", 10)
	must(t, server.client().SAdd(ctx, "s", "y").Err())
	server.snapshot("second", 10)
	revision := server.revision()

	d = d.Reboot(rand.New(rand.NewPCG(1, 1)))
	server = start(t, d)
	if again := server.snapshot("first", 10); !reflect.DeepEqual(again, first) || server.revision() != revision {
		t.Fatalf("after a restart: %+v, want %+v", again, first)
	}
	api := server.admin()
	must(t, api.DeleteSnapshot(ctx, "first"))
	must(t, api.DeleteSnapshot(ctx, "first"))
	if _, err := api.Snapshot(ctx, "first"); !admin.IsNotFound(err) {
		t.Fatalf("a deleted snapshot: %v", err)
	}
	if names := get(api.SnapshotNames(ctx))(t); !slices.Equal(names, []string{"second"}) {
		t.Fatalf("names %q", names)
	}
	must(t, d.Remove("/data/snapshots/second.snap"))
	if lost := get(api.Snapshot(ctx, "second"))(t); lost.State != admin.SnapshotFailed || !strings.Contains(lost.Error, "second.snap") {
		t.Fatalf("a snapshot whose file is gone: %+v", lost)
	}
	wantCode(t, api.DeleteSnapshot(ctx, "../journal"), http.StatusBadRequest)
}
