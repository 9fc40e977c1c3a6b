package server

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/uuid"

	"github.com/setstore/setstore/internal/s3test"
	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk/disktest"
)

const folder = "prod/team/acme/1"

// upload returns once the named snapshot has completed or failed.
func (r *running) upload(to admin.Bucket, folder, name string) (result admin.Snapshot) {
	r.address("client")
	c := r.admin()
	get(c.StartUpload(ctx, name, admin.UploadRequest{Bucket: to, Folder: folder}))(r.t)
	eventually(r.t, "the upload ends", func() bool {
		result = get(c.Snapshot(ctx, name))(r.t)
		return result.State != admin.SnapshotRunning
	})
	return result
}

func (r *running) sweep(request admin.SweepRequest) admin.Sweep {
	c, id := r.admin(), uuid.NewString()
	request.ID = id
	must(r.t, c.StartSweep(ctx, request))
	var result *admin.Sweep
	eventually(r.t, "the sweep ends", func() bool {
		result = get(c.Status(ctx))(r.t).Sweep
		return result != nil && result.ID == id
	})
	result.ID = ""
	return *result
}

// startWithNoise runs a server with one set whose snapshot takes that many MiB.
func startWithNoise(t *testing.T, d *disktest.Disk, mebibytes int) *running {
	server := start(t, d)
	c := server.client()
	for range 4 * mebibytes {
		must(t, c.SAdd(ctx, "noise", noise(mebi/4)).Err())
	}
	return server
}

func wantFailure(t *testing.T, cause admin.Cause, message string, wantCause admin.Cause, wantPart string) {
	t.Helper()
	if cause != wantCause || !strings.Contains(message, wantPart) {
		t.Fatalf("got %s: %q, want %s: %q", cause, message, wantCause, wantPart)
	}
}

func TestAnUploadRidesOutFailedPartsAndLeavesNothingOnTheVolume(t *testing.T) {
	t.Parallel()
	s3, d := s3test.New(t, "127.0.0.1"), disktest.New()
	server := startWithNoise(t, d, 11)
	var parts atomic.Int32
	s3.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if !r.URL.Query().Has("partNumber") {
			next.ServeHTTP(w, r)
			return
		}
		switch parts.Add(1) {
		case 2:
			_, _ = io.CopyN(io.Discard, r.Body, mebi)
			panic(http.ErrAbortHandler)
		case 3:
			s3test.Outage(w, r, next)
		default:
			next.ServeHTTP(w, r)
		}
	})
	taken := server.upload(s3.Config(), folder, "large")
	if taken.State != admin.SnapshotCompleted || taken.Path != folder+"/large.snap" || taken.Members != 44 || parts.Load() < 5 {
		t.Fatalf("after %d parts: %+v", parts.Load(), taken)
	}
	if data := get(os.ReadFile(s3.File(taken.Path)))(t); taken.SHA256 != fmt.Sprintf("%x", sha256.Sum256(data)) || taken.SizeBytes != int64(len(data)) {
		t.Fatalf("%+v does not describe the object", taken)
	}
	if files, _ := d.List("/data/snapshots"); len(files) > 0 {
		t.Fatalf("the volume holds %q", files)
	}
}

func TestAnUploadThatBreaksOffLeavesNoSnapshot(t *testing.T) {
	t.Parallel()
	s3 := s3test.New(t, "127.0.0.1")
	server := startWithNoise(t, disktest.New(), 6)
	// The service goes down after the first part, so the upload cannot even be called off.
	var down atomic.Bool
	s3.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if down.CompareAndSwap(false, r.URL.Query().Get("partNumber") == "2"); down.Load() {
			s3test.Outage(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	})
	failed := server.upload(s3.Config(), folder, "broken")
	wantFailure(t, failed.Cause, failed.Error, admin.CauseUnavailable, "ServiceUnavailable")
	must(t, server.client().SAdd(ctx, "still", "serving").Err())

	s3.Intercept(nil)
	request := admin.SweepRequest{Bucket: s3.Config(), Folder: folder}
	if got := server.sweep(request); !reflect.DeepEqual(got, admin.Sweep{Partial: []string{"broken"}}) || len(s3.Keys("")) > 0 {
		t.Fatalf("the bucket holds %+v and %q", got, s3.Keys(""))
	}
	server.sweep(admin.SweepRequest{Bucket: s3.Config(), Folder: folder, Remove: []string{"broken"}})
	if got := server.sweep(request); !reflect.DeepEqual(got, admin.Sweep{}) {
		t.Fatalf("after the parts were removed: %+v", got)
	}
}

func TestDeletingAStalledUploadCallsItOff(t *testing.T) {
	t.Parallel()
	s3 := s3test.New(t, "127.0.0.1")
	server := startWithNoise(t, disktest.New(), 6)
	var stalled, calledOff atomic.Bool
	s3.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.URL.Query().Get("partNumber") != "1" {
			calledOff.CompareAndSwap(false, r.Method == http.MethodDelete)
			next.ServeHTTP(w, r)
			return
		}
		_, _ = io.Copy(io.Discard, r.Body)
		stalled.Store(true)
		<-r.Context().Done()
	})
	get(server.admin().StartUpload(ctx, "stalled", admin.UploadRequest{Bucket: s3.Config(), Folder: folder}))(t)
	eventually(t, "the upload stalls", stalled.Load)
	must(t, server.client().SAdd(ctx, "still", "serving").Err())
	must(t, server.admin().DeleteSnapshot(ctx, "stalled"))
	eventually(t, "the upload is called off", calledOff.Load)
	if next := server.snapshot("next", 0); next.State != admin.SnapshotCompleted || len(s3.Keys("")) > 0 {
		t.Fatalf("the next snapshot is %+v, and the bucket holds %q", next, s3.Keys(""))
	}
}

func TestAnUploadNamesWhatIsWrongWithItsBucket(t *testing.T) {
	t.Parallel()
	s3, server := s3test.New(t, "127.0.0.1"), start(t, disktest.New())
	for name, test := range map[string]struct {
		change func(*admin.Bucket)
		cause  admin.Cause
		part   string
	}{
		"secret": {func(b *admin.Bucket) { b.SecretKey = "not-the-secret" }, admin.CauseDenied, "SignatureDoesNotMatch"},
		"access": {func(b *admin.Bucket) { b.AccessKey = "nobody" }, admin.CauseDenied, "access key"},
		"bucket": {func(b *admin.Bucket) { b.Name = "absent" }, admin.CauseMissing, "NoSuchBucket"},
		"ca":     {func(b *admin.Bucket) { b.CABundle = "" }, admin.CauseUnavailable, "unknown authority"},
	} {
		config := s3.Config()
		test.change(&config)
		failed := server.upload(config, folder, name)
		wantFailure(t, failed.Cause, failed.Error, test.cause, test.part)
	}
	if log := server.logged(); strings.Contains(log, s3test.SecretKey) || strings.Contains(log, "not-the-secret") {
		t.Fatal("the log holds a key:", log)
	}
	for _, change := range []func(*admin.UploadRequest){
		func(r *admin.UploadRequest) { r.Folder = "a/../b" },
		func(r *admin.UploadRequest) { r.Folder = "" },
		func(r *admin.UploadRequest) { r.Bucket.Endpoint += "/path" },
		func(r *admin.UploadRequest) { r.Bucket.CABundle = "no certificate" },
		func(r *admin.UploadRequest) { r.Bucket.AccessKey = "" },
	} {
		request := admin.UploadRequest{Bucket: s3.Config(), Folder: folder}
		change(&request)
		_, err := server.admin().StartUpload(ctx, "refused", request)
		wantCode(t, err, http.StatusBadRequest)
	}

	saved := s3.Config()
	saved.Region, saved.CABundle = "", "\ufeff"+strings.ReplaceAll(saved.CABundle, "\n", "\r\n")
	if taken := server.upload(saved, folder, "saved-on-windows"); taken.State != admin.SnapshotCompleted {
		t.Fatalf("%+v", taken)
	}
}

func TestAWebIdentityIsReadForEachUpload(t *testing.T) {
	t.Parallel()
	s3, server := s3test.New(t, "127.0.0.1"), start(t, disktest.New())
	s3.Intercept(s3test.TokenService(func(token string) bool { return token == "renewed" }))
	config, file := s3.Config(), filepath.Join(t.TempDir(), "token")
	config.AccessKey, config.SecretKey = "", ""
	config.WebIdentity = &admin.WebIdentity{STSEndpoint: s3.Endpoint + s3test.TokenPath, RoleARN: s3test.Role, TokenFile: file}

	failed := server.upload(config, folder, "no-token")
	wantFailure(t, failed.Cause, failed.Error, admin.CauseDenied, file)
	must(t, os.WriteFile(file, []byte("expired"), 0o600))
	failed = server.upload(config, folder, "old-token")
	wantFailure(t, failed.Cause, failed.Error, admin.CauseDenied, "InvalidIdentityToken")
	must(t, os.WriteFile(file, []byte("renewed\n"), 0o600))
	if taken := server.upload(config, folder, "new-token"); taken.State != admin.SnapshotCompleted {
		t.Fatalf("%+v", taken)
	}
	s3.Intercept(s3test.Outage)
	failed = server.upload(config, folder, "no-service")
	wantFailure(t, failed.Cause, failed.Error, admin.CauseUnavailable, "token service")
}

func TestASweepStaysInItsFolder(t *testing.T) {
	t.Parallel()
	s3, server := s3test.New(t, "127.0.0.1"), start(t, disktest.New())
	for _, place := range []string{folder, folder + "0", folder + "/deeper"} {
		server.upload(s3.Config(), place, "old")
		must(t, server.admin().DeleteSnapshot(ctx, "old"))
	}
	server.upload(s3.Config(), folder, "new")
	before := s3.Keys("")

	got := server.sweep(admin.SweepRequest{Bucket: s3.Config(), Folder: folder, Remove: []string{"old", "absent"}, Expect: []string{"new", "lost"}})
	if !reflect.DeepEqual(got, admin.Sweep{Whole: []string{"new"}, Missing: []string{"lost"}}) {
		t.Fatalf("%+v", got)
	}
	want := slices.DeleteFunc(slices.Clone(before), func(key string) bool { return strings.HasPrefix(key, folder+"/old.") })
	if after := s3.Keys(""); len(before) != 8 || !slices.Equal(after, want) {
		t.Fatalf("of %q, the bucket holds %q", before, after)
	}

	denied := s3.Config()
	denied.SecretKey = "wrong"
	if got := server.sweep(admin.SweepRequest{Bucket: denied, Folder: folder, Expect: []string{"new"}}); got.Error == "" || got.Missing != nil {
		t.Fatalf("a bucket that cannot be read gives %+v", got)
	}
	wantCode(t, server.admin().StartSweep(ctx, admin.SweepRequest{ID: "x", Bucket: s3.Config(), Folder: folder, Remove: []string{"../10/old"}}), http.StatusBadRequest)
}
