package controllers_test

import (
	"fmt"
	"net/http"
	"os"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/internal/s3test"
)

// applyKeys makes the Secret that place names, with the values as files from an editor give them.
func (t *tenant) applyKeys(secretKey string) {
	t.Helper()
	t.apply("v1", "Secret", "s3-keys", fmt.Sprintf(`stringData: {AWS_ACCESS_KEY_ID: "\uFEFF%s\r\n", AWS_SECRET_ACCESS_KEY: "%s\n"}`, s3test.AccessKey, secretKey))
}

// place returns the fields of an s3 block.
func place(s3 *s3test.Gateway) string {
	return fmt.Sprintf("endpoint: %q, bucket: %s, prefix: /prod/, secretName: s3-keys, caBundle: %q", s3.Endpoint, s3test.Bucket, s3.CABundle)
}

func quietInto(s3 *s3test.Gateway) string {
	return "cardinalities: {interval: 1s}, snapshots: {suspend: true, s3: {" + place(s3) + "}}"
}

func (t *tenant) keyOf(snapshot *v1alpha1.SetStoreSnapshot) string {
	t.Helper()
	key, ok := strings.CutPrefix(snapshot.Status.Location, "s3://"+s3test.Bucket+"/")
	if !ok || !strings.HasPrefix(key, "prod/"+t.namespace+"/acme/") {
		t.Fatalf("the location is %q", snapshot.Status.Location)
	}
	return key
}

func (t *tenant) awaitBucket(s3 *s3test.Gateway, snapshots ...*v1alpha1.SetStoreSnapshot) {
	t.Helper()
	var want []string
	for _, snapshot := range snapshots {
		want = append(want, t.keyOf(snapshot), strings.TrimSuffix(t.keyOf(snapshot), "snap")+"json")
	}
	slices.Sort(want)
	t.eventually(fmt.Sprint("the bucket to hold ", want), func() (bool, any) { return slices.Equal(s3.Keys(""), want), s3.Keys("") })
}

func TestScheduleMovesToABucketAndPrunesOnlyItsOwnThere(test *testing.T) {
	t, s3 := parallelTenant(test), s3test.New(test, "127.0.0.1")
	t.applyKeys(s3test.SecretKey)
	t.startStore(quietInto(s3))
	former := t.takeSnapshot("of-the-former-store")
	t.removeStore()
	t.remove(former)

	t.applyStore("snapshots: {keep: 1, " + everyPeriod + "}")
	onVolume, pod := t.awaitScheduled(2), t.pod()
	// The data is the same, but the bucket does not have it.
	t.applyStore("snapshots: {keep: 1, " + everyPeriod + ", s3: {" + place(s3) + "}}")
	t.awaitGone(onVolume)
	pruned, manual := t.awaitScheduled(2), t.takeSnapshot("manual")
	t.keyOf(pruned)
	t.expectSamePod(pod)

	must(t, t.connect().SAdd(t.Context(), "vip", "cy").Err())
	last := t.awaitScheduled(3)
	t.awaitGone(pruned)
	t.awaitBucket(s3, former, manual, last)
	t.await("SnapshotsHealthy=True/Scheduled")
	t.eventually("the volume to hold no snapshot", func() (bool, any) { return len(t.volumeFiles("snapshots/*")) == 0, t.volumeFiles("snapshots/*") })

	t.remove(t.store(), t.claim())
	t.applyNamed("clone", quiet, "restoreFrom: {snapshotName: "+last.Name+"}")
	t.awaitNamed("clone", "Restored=True/Restored", "3 members")
	t.awaitBucket(s3, former, manual, last)
}

func TestBucketFaultsAreReportedAndCostNoSnapshot(test *testing.T) {
	t, s3 := parallelTenant(test), s3test.New(test, "127.0.0.1")
	t.startStore(quietInto(s3))
	t.await("SnapshotsHealthy=False/BucketUnavailable", "no Secret s3-keys")
	t.applySnapshot("first", "")
	t.awaitSnapshot("first", "Ready=False/Pending", "no Secret s3-keys")
	t.applyKeys(s3test.SecretKey)
	first := t.awaitSnapshot("first", "Ready=True/Completed")
	t.await("SnapshotsHealthy=True/Suspended")

	t.applyKeys("wrong")
	t.applySnapshot("refused", "")
	t.awaitSnapshot("refused", "Failed=True/WriteFailed", "SignatureDoesNotMatch")
	t.await("SnapshotsHealthy=False/BucketUnavailable", "SignatureDoesNotMatch")
	t.awaitReady()
	t.awaitSnapshot("first", "Ready=True/Completed")

	// An outage that outlasts the server's own retries starts the snapshot again, under another key.
	t.applyKeys(s3test.SecretKey)
	var firstKey atomic.Value
	s3.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodPut && (firstKey.CompareAndSwap(nil, r.URL.Path) || firstKey.Load() == r.URL.Path) {
			s3test.Outage(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	})
	must(t, os.Remove(s3.File(t.keyOf(first))))
	if retried := t.takeSnapshot("retried"); retried.Status.Attempts != 2 || !exists(s3.File(t.keyOf(retried))) {
		t.Errorf("the snapshot is %+v", retried.Status)
	}
	t.awaitSnapshot("first", "Ready=False/FileLost", "no longer holds")
	t.await("SnapshotsHealthy=True/Suspended")
}

func TestTheLastSnapshotInABucketOutlivesItsObject(test *testing.T) {
	t, s3 := parallelTenant(test), s3test.New(test, "127.0.0.1")
	t.applyKeys(s3test.SecretKey)
	t.startStore(quietInto(s3))
	only := t.takeSnapshot("only")
	// What is not whole goes in any case, which shows when the store has pruned.
	remains := s3.File(path.Dir(t.keyOf(only)) + "/remains_0123abcd.json")
	t.remove(only)
	must(t, os.WriteFile(remains, nil, 0o600))
	t.applyStore(strings.Replace(quietInto(s3), "prefix:", "region: "+s3test.Region+", prefix:", 1)) // An edit has the folder listed.
	t.awaitFileGone(remains)
	t.awaitBucket(s3, only)
	t.awaitBucket(s3, t.takeSnapshot("next"))
}

func TestBadBackupSpecIsRefusedWithWhatToType(test *testing.T) {
	t := parallelTenant(test)
	const (
		service = `endpoint: "https://s3.example.com", `
		bucket  = service + "bucket: backups, secretName: keys"
	)
	for spec, advice := range map[string]string{
		"snapshots: {s3: {" + bucket + ", prefix: a/b.c/, region: auto}}":                        "",
		`snapshots: {s3: {endpoint: "http://[::1]:9000/", bucket: b-1, secretName: keys}}`:       "",
		`snapshots: {s3: {endpoint: s3.example.com, bucket: backups, secretName: keys}}`:         "http or https URL",
		`snapshots: {s3: {endpoint: "https://a.example.com/b", bucket: backups, secretName: k}}`: "without a bucket or a path",
		"snapshots: {s3: {" + service + "bucket: backups/prod, secretName: keys}}":               "put a path in prefix",
		"snapshots: {s3: {" + service + "bucket: backups}}":                                      "either secretName or webIdentity",
		"snapshots: {s3: {" + bucket + ", prefix: a/../b}}":                                      "start with no dot",
		"snapshots: {s3: {" + bucket + ", caBundle: LS0tLS1CRUdJTg==}}":                          "not in base64",

		"restoreFrom: {}": "either snapshotName or s3",
		"restoreFrom: {snapshotName: a, s3: {" + bucket + ", storeName: a}}": "either snapshotName or s3",
		"restoreFrom: {snapshotName: other/a}":                               "in this namespace",
		"restoreFrom: {s3: {" + bucket + "}}":                                "either object, or storeName",
		"restoreFrom: {s3: {" + service + "bucket: backups, storeName: a}}":  "either secretName or webIdentity",
		"restoreFrom: {s3: {" + bucket + `, object: "s3://backups/a.snap"}}`: "without s3://",
		"restoreFrom: {s3: {" + bucket + ", object: a.snap, namespace: b}}":  "object is the whole key",
	} {
		t.expectVerdict("SetStore", "acme", spec, advice)
	}
}
