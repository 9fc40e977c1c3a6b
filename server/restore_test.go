package server

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/internal/s3test"
	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk/disktest"
)

func startEmpty(t *testing.T, d *disktest.Disk, flags ...string) *running {
	server := start(t, d, append(flags, "--await-bootstrap")...)
	c := server.admin()
	eventually(t, "the server is empty", func() bool { return get(c.Status(ctx))(t).Phase == admin.PhaseEmpty })
	return server
}

// restore returns once the restore has ended. It is from the stream, if there is one.
func (r *running) restore(request admin.RestoreRequest, stream io.Reader) admin.Restore {
	c := r.admin()
	request.ID, request.StoreID = uuid.NewString(), uuid.NewString()
	if stream == nil {
		must(r.t, c.StartRestore(ctx, request))
	} else {
		_ = c.SendRestore(ctx, request, stream) // A server that has seen enough closes the connection.
	}
	var result *admin.Restore
	eventually(r.t, "the restore ends", func() bool {
		result = get(c.Status(ctx))(r.t).Restore
		return result != nil && result.ID == request.ID && result.State != admin.SnapshotRunning
	})
	return *result
}

func (r *running) wantStillEmpty(t *testing.T, got admin.Restore, cause admin.Cause, part string) {
	t.Helper()
	wantFailure(t, got.Cause, got.Error, cause, part)
	if status := get(r.admin().Status(ctx))(t); status.Phase != admin.PhaseEmpty || r.probe(admin.PathReady) == http.StatusOK {
		t.Fatalf("after a failed restore: %+v", status)
	}
}

// download takes a snapshot on the volume and returns its bytes.
func (r *running) download() (admin.RestoreRequest, []byte) {
	taken := r.snapshot("source", 0)
	file := get(r.admin().OpenSnapshot(ctx, "source"))(r.t)
	defer func() { _ = file.Close() }()
	return admin.RestoreRequest{SizeBytes: taken.SizeBytes, SHA256: taken.SHA256}, get(io.ReadAll(file))(r.t)
}

func TestARestoreMakesANewStoreWithEverythingAndHappensOnce(t *testing.T) {
	source := start(t, disktest.New())
	writeEveryEffect(t, source.client(), "")
	want := listing(t, source.client())
	request, data := source.download()

	d := disktest.New()
	server := startEmpty(t, d)
	restored := server.restore(request, bytes.NewReader(data))
	if got := listing(t, server.client()); restored.State != admin.SnapshotCompleted || restored.ReadBytes != request.SizeBytes || got != want {
		t.Fatalf("%+v holds\n%swant\n%s", restored, got, want)
	}
	if get(server.admin().Status(ctx))(t).StoreID == get(source.admin().Status(ctx))(t).StoreID {
		t.Fatal("the new store has the old one's id")
	}
	must(t, server.client().SAdd(ctx, "later", 1).Err())
	want = listing(t, server.client())

	server = start(t, d.Reboot(rand.New(rand.NewPCG(1, 1))), "--await-bootstrap")
	server.address("client")
	request.ID, request.StoreID = "again", uuid.NewString()
	wantCode(t, server.admin().SendRestore(ctx, request, nil), http.StatusConflict)
	if got := listing(t, server.client()); got != want {
		t.Fatalf("after a power cut it holds\n%swant\n%s", got, want)
	}
	if _, err := source.admin().OpenSnapshot(ctx, "../journal/snapshot-1"); !admin.IsNotFound(err) {
		t.Fatalf("opening a file outside the snapshots: %v", err)
	}
}

func TestABadSnapshotNeverGivesAStore(t *testing.T) {
	source := start(t, disktest.New())
	writeEveryEffect(t, source.client(), "")
	request, data := source.download()
	d := disktest.New()
	server := startEmpty(t, d)
	// The snapshot's own checksums must do, since it may have no description.
	damaged := func(data []byte, part string) {
		t.Helper()
		server.wantStillEmpty(t, server.restore(admin.RestoreRequest{}, bytes.NewReader(data)), admin.CauseDamaged, part)
	}
	for _, at := range []int{0, 5, 14, 100, len(data) / 2, len(data) - 8, len(data) - 1} {
		damaged(data[:at], "cut short")
		flipped := slices.Clone(data)
		flipped[at] ^= 0x40
		damaged(flipped, "")
	}
	damaged(append(slices.Clone(data), '\n'), "more bytes")
	damaged([]byte("REDIS0011 and so on"), "does not start like")
	server.wantStillEmpty(t, server.restore(admin.RestoreRequest{SHA256: strings.Repeat("0", 64)}, bytes.NewReader(data)), admin.CauseDamaged, request.SHA256)

	// A stream that breaks says nothing about the snapshot. It has to be long enough to be sent at all.
	long, longData := startWithNoise(t, disktest.New(), 1).download()
	broken := io.MultiReader(bytes.NewReader(longData[:len(longData)/2]), iotest.ErrReader(errors.New("the source is gone")))
	server.wantStillEmpty(t, server.restore(long, broken), admin.CauseUnavailable, "")
	d.SetCapacity(d.Used() + mebi/2)
	server.wantStillEmpty(t, server.restore(long, bytes.NewReader(longData)), admin.CauseDiskFull, "no space")
	d.SetCapacity(1 << 30)

	server = startEmpty(t, d.Reboot(rand.New(rand.NewPCG(1, 1))))
	if server.restore(request, bytes.NewReader(data)); listing(t, server.client()) != listing(t, source.client()) {
		t.Fatal("a sound snapshot does not restore after the others")
	}
}

func TestWhatAFullStoreSavedRestoresAtItsLimitAndNotFarBelow(t *testing.T) {
	for name, command := range map[string]func(i int) []any{
		"one set":          func(i int) []any { return []any{"SADD", "huge", fmt.Sprint("a-member-of-some-length-", i)} },
		"sparse integers":  func(i int) []any { return []any{"SADD", "huge", int64(i) * 1_000_000_007} },
		"small sets":       func(i int) []any { return []any{"SADD", fmt.Sprint("user:", i/3), i} },
		"expiring members": func(i int) []any { return []any{"SADDEX", fmt.Sprint(i % 50), "PXAT", year2100 + i, "MEMBERS", 1, i} },
	} {
		t.Run(name, func(t *testing.T) {
			source := start(t, disktest.New(), "--max-memory", "1536Ki")
			c := source.client()
			for i, full := 0, false; !full; {
				fill := c.Pipeline()
				for end := i + 1000; i < end; i++ {
					fill.Do(ctx, command(i)...)
				}
				_, err := fill.Exec(ctx)
				if full = err != nil && strings.HasPrefix(err.Error(), "OOM"); !full {
					must(t, err)
				}
			}
			request, data := source.download()
			want := get(source.admin().Cardinalities(ctx, admin.CardinalitiesRequest{}))(t)
			if got := startEmpty(t, disktest.New(), "--max-memory", "1536Ki").restore(request, bytes.NewReader(data)); got.State != admin.SnapshotCompleted || got.Members != want.Members {
				t.Fatalf("%+v, want %+v", got, want)
			}
		})
	}

	request, data := startWithNoise(t, disktest.New(), 4).download()
	small := startEmpty(t, disktest.New(), "--max-memory", "1Mi")
	small.wantStillEmpty(t, small.restore(request, bytes.NewReader(data)), admin.CauseMemory, "the data limit is 1Mi")
	for _, value := range [][]byte{noise(2 * mebi), make([]byte, 2*mebi)} {
		source := start(t, disktest.New())
		must(t, source.client().Set(ctx, "large", value, 0).Err())
		request, data = source.download()
		small.wantStillEmpty(t, small.restore(request, bytes.NewReader(data)), admin.CauseMemory, "a value of about 3Mi")
	}
}

func TestTheLatestSnapshotInABucketIsFoundOrItsFaultNamed(t *testing.T) {
	t.Parallel()
	s3, source := s3test.New(t, "127.0.0.1"), start(t, disktest.New())
	var taken []admin.Snapshot
	for i, place := range []string{"team/acme/b", "team/acme/a", "team/acme-eu/c", "team/acme/other/store"} {
		must(t, source.client().SAdd(ctx, "s", i).Err())
		taken = append(taken, source.upload(s3.Config(), place, fmt.Sprint("n", 9-i)))
	}
	// A copy of the bucket has other times than the snapshots in it.
	must(t, os.Chtimes(s3.File(taken[0].Path), time.Time{}, time.Now().Add(time.Hour)))
	server, latest := startEmpty(t, disktest.New()), admin.RestoreRequest{Bucket: new(s3.Config()), LatestIn: "team/acme"}
	fails := func(request admin.RestoreRequest, cause admin.Cause, part string) {
		t.Helper()
		server.wantStillEmpty(t, server.restore(request, nil), cause, part)
	}
	fails(admin.RestoreRequest{Bucket: latest.Bucket, LatestIn: "team/acm"}, admin.CauseMissing, "no snapshot in s3://backups/team/acm/")
	fails(admin.RestoreRequest{Bucket: latest.Bucket, Object: "absent.snap"}, admin.CauseMissing, "s3://backups/absent.snap")
	denied := s3.Config()
	denied.SecretKey = "wrong"
	fails(admin.RestoreRequest{Bucket: &denied, LatestIn: "team/acme"}, admin.CauseDenied, "SignatureDoesNotMatch")

	// No fault of the newest makes an older one the latest.
	file := s3.File(taken[1].Path)
	data := get(os.ReadFile(file))(t)
	must(t, os.WriteFile(file, get(os.ReadFile(s3.File(taken[0].Path)))(t), 0o600))
	fails(latest, admin.CauseDamaged, "was written with")
	must(t, os.Remove(file))
	fails(latest, admin.CauseMissing, taken[1].Path)
	must(t, errors.Join(os.WriteFile(file, data[:20], 0o600), os.Remove(strings.TrimSuffix(file, "snap")+"json")))
	fails(latest, admin.CauseDamaged, "cut short")

	must(t, os.WriteFile(file, data, 0o600))
	if got := server.restore(latest, nil); got.Object != taken[1].Path || !got.TakenAt.Equal(taken[1].TakenAt) || server.client().SCard(ctx, "s").Val() != 2 {
		t.Fatalf("%+v, want %+v", got, taken[1])
	}
}

// brokenAnswer drops the connection after some bytes.
type brokenAnswer struct {
	http.ResponseWriter
	left int
}

func (b *brokenAnswer) Write(data []byte) (int, error) {
	if b.left -= len(data); b.left < 0 {
		panic(http.ErrAbortHandler)
	}
	return b.ResponseWriter.Write(data)
}

func TestABucketThatCannotBeReadIsNotAnEmptyOne(t *testing.T) {
	t.Parallel()
	s3, source := s3test.New(t, "127.0.0.1"), startWithNoise(t, disktest.New(), 2)
	source.upload(s3.Config(), folder, "only")
	server, latest := startEmpty(t, disktest.New()), admin.RestoreRequest{Bucket: new(s3.Config()), LatestIn: "prod/team/acme"}
	s3.Intercept(s3test.Outage)
	server.wantStillEmpty(t, server.restore(latest, nil), admin.CauseUnavailable, "ServiceUnavailable")
	s3.Intercept(func(w http.ResponseWriter, r *http.Request, _ http.Handler) { http.NotFound(w, r) })
	server.wantStillEmpty(t, server.restore(latest, nil), admin.CauseUnavailable, "not from an S3 service")

	var resumed atomic.Int32
	s3.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Header.Get("Range") != "" {
			resumed.Add(1)
		}
		next.ServeHTTP(&brokenAnswer{w, mebi / 2}, r)
	})
	if got := server.restore(latest, nil); got.State != admin.SnapshotCompleted || resumed.Load() < 3 || listing(t, server.client()) != listing(t, source.client()) {
		t.Fatalf("after %d broken connections: %+v", resumed.Load(), got)
	}
}

func TestANewRestoreReplacesOneThatStalls(t *testing.T) {
	request, data := startWithNoise(t, disktest.New(), 1).download()
	server := startEmpty(t, disktest.New())
	c, stalled := server.admin(), request
	stalled.ID, stalled.StoreID = "stalled", uuid.NewString()
	in, out := io.Pipe()
	defer func() { _ = out.Close() }()
	go func() { _ = c.SendRestore(ctx, stalled, io.MultiReader(bytes.NewReader(data[:len(data)*3/4]), in)) }()
	eventually(t, "the restore shows progress", func() bool {
		status := get(c.Status(ctx))(t)
		return status.Restore != nil && status.Restore.ReadBytes > 0 && status.Restore.SizeBytes == request.SizeBytes
	})
	if server.probe(admin.PathReady) == http.StatusOK {
		t.Fatal("the server is ready with a part of its data")
	}
	if got := server.restore(request, bytes.NewReader(data)); got.State != admin.SnapshotCompleted || got.Members != 4 {
		t.Fatalf("%+v", got)
	}
}

func TestAServerThatStopsInARestoreComesBackEmpty(t *testing.T) {
	t.Parallel()
	s3, source := s3test.New(t, "127.0.0.1"), startWithNoise(t, disktest.New(), 1)
	request := admin.RestoreRequest{ID: "cut off", StoreID: uuid.NewString(), Bucket: new(s3.Config()), Object: source.upload(s3.Config(), folder, "only").Path}
	data := get(os.ReadFile(s3.File(request.Object)))(t)
	s3.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if !strings.HasSuffix(r.URL.Path, ".snap") {
			next.ServeHTTP(w, r)
			return
		}
		w.Header().Set("Last-Modified", time.Now().UTC().Format(http.TimeFormat))
		w.Header().Set("Content-Length", fmt.Sprint(len(data)))
		_, _ = w.Write(data[:len(data)*3/4])
		<-r.Context().Done()
	})
	d := disktest.New()
	server := startEmpty(t, d)
	c := server.admin()
	must(t, c.StartRestore(ctx, request))
	eventually(t, "a part is loaded", func() bool { return get(c.Status(ctx))(t).Restore.ReadBytes > 0 })
	must(t, server.stop())
	if log := server.logged(); !strings.Contains(log, context.Canceled.Error()) {
		t.Fatal("the server waited for the bucket:", log)
	}

	s3.Intercept(nil)
	if got := startEmpty(t, d).restore(request, nil); got.State != admin.SnapshotCompleted || got.Members != 4 {
		t.Fatalf("%+v", got)
	}
}
