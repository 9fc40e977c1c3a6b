package controllers_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/internal/s3test"
)

// applyNamed and awaitNamed are for a second store beside acme.
func (t *tenant) applyNamed(name string, spec ...string) {
	t.Helper()
	t.apply(v1alpha1.GroupVersion.String(), "SetStore", name, "spec: {"+strings.Join(spec, ", ")+"}")
}

func (t *tenant) awaitNamed(name, condition string, messageParts ...string) (store *v1alpha1.SetStore) {
	t.Helper()
	t.eventually(fmt.Sprint(name, " to be ", condition, messageParts), func() (bool, any) {
		store = get[v1alpha1.SetStore](t, name)
		return hasCondition(store.Status.Conditions, store.Generation, condition, messageParts), store.Status.Conditions
	})
	return store
}

// awaitNoRestore waits for a fault, and checks that no store was started in spite of it.
func (t *tenant) awaitNoRestore(name, reason string, messageParts ...string) {
	t.Helper()
	t.awaitNamed(name, "Restored=False/"+reason, messageParts...)
	store := t.awaitNamed(name, "Ready=False/"+reason, messageParts...)
	if id := get[corev1.Secret](t, name+"-record").Data["storeId"]; len(id) > 0 || store.Status.ReadyReplicas > 0 {
		t.Fatalf("store %q runs: %+v", id, store.Status)
	}
}

func TestAStoreIsClonedFromAVolumeOnceItsSnapshotIsSound(test *testing.T) {
	t := parallelTenant(test)
	t.applyNamed("clone", quiet, "restoreFrom: {snapshotName: launch}")
	t.awaitNoRestore("clone", "SnapshotMissing", "no SetStoreSnapshot launch")
	t.remove(get[v1alpha1.SetStore](t, "clone"))

	t.startStore(quiet)
	file := t.fileOf(t.takeSnapshot("launch"))
	must(t, t.connect().SAdd(t.Context(), "later", 1).Err())
	sound, err := os.ReadFile(file)
	must(t, err)
	damaged := slices.Clone(sound)
	damaged[len(damaged)-20] ^= 1
	must(t, os.WriteFile(file, damaged, 0o600))

	t.removeStore()
	t.applyNamed("copy", quiet, "restoreFrom: {snapshotName: launch}")
	t.awaitNoRestore("copy", "SourceUnavailable", "Store acme must be running")
	t.applyStore(quiet)
	t.awaitNoRestore("copy", "SnapshotDamaged", "snapshot launch", "checksum")
	t.awaitEvent("Warning", "copy", "SnapshotDamaged")

	must(t, os.WriteFile(file, sound, 0o600))
	t.awaitNamed("copy", "Restored=True/Restored", "1 set with 2 members from snapshot launch")
	t.awaitNamed("copy", "Ready=True/Serving")
	if id := string(get[corev1.Secret](t, "copy-record").Data["storeId"]); id == t.storeID() {
		t.Errorf("both stores have the id %s", id)
	}
}

func TestARestoreFromABucketWaitsOutEveryFaultAndHappensOnce(test *testing.T) {
	t, origin, s3 := parallelTenant(test), newTenant(test), s3test.New(test, "127.0.0.1")
	origin.applyKeys(s3test.SecretKey)
	origin.startStore(quietInto(s3))
	older := origin.takeSnapshot("z-older")
	must(t, origin.connect().SAdd(t.Context(), "later", 1).Err())
	newer := origin.takeSnapshot("a-newer")
	origin.removeStore()

	latestOf := func(name string) string {
		return fmt.Sprintf("restoreFrom: {s3: {%s, namespace: %s, storeName: %s}}", place(s3), origin.namespace, name)
	}
	t.applyStore(quiet, latestOf("typo"))
	t.awaitNoRestore("acme", "AccessDenied", "no Secret s3-keys")
	t.applyKeys("wrong")
	t.awaitNoRestore("acme", "AccessDenied", "SignatureDoesNotMatch")
	t.applyKeys(s3test.SecretKey)
	t.awaitNoRestore("acme", "SnapshotMissing", "/typo")
	s3.Intercept(s3test.Outage)
	t.applyStore(quiet, latestOf("acme"))
	t.awaitNoRestore("acme", "SourceUnavailable", "ServiceUnavailable")
	s3.Intercept(nil)
	t.await("Restored=True/Restored", newer.Status.Location)
	t.awaitReady()
	t.expectData()
	must(t, t.connect().SAdd(t.Context(), "since", 1).Err())

	named := fmt.Sprintf("restoreFrom: {s3: {%s, object: %s}}", place(s3), origin.keyOf(older))
	t.applyStore(quiet, named)
	t.await("Restored=True/Restored", newer.Status.Location)
	t.removeStore()
	t.applyStore(quiet, named)
	t.await("Restored=False/DataKept", "already held data")
	t.awaitReady()
	t.awaitMembers(4)

	t.applyNamed("older", quiet, named)
	t.awaitNamed("older", "Restored=True/Restored", "2 members")
}

func TestARestoreIsCalledOffWhenItsSourceIsNoLongerWanted(test *testing.T) {
	t, s3 := parallelTenant(test), s3test.New(test, "127.0.0.1")
	t.applyKeys(s3test.SecretKey)
	var waiting atomic.Int32
	s3.Intercept(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
		waiting.Add(1)
		defer waiting.Add(-1)
		<-r.Context().Done()
	})
	stalled := "restoreFrom: {s3: {" + place(s3) + ", object: stalled.snap}}"
	awaitRequests := func(count int32) {
		t.Helper()
		t.eventually(fmt.Sprint(count, " requests to wait"), func() (bool, any) { return waiting.Load() == count, waiting.Load() })
	}
	t.applyStore(quiet, stalled)
	awaitRequests(1)
	t.applyStore(quiet, "restoreFrom: {snapshotName: typo}")
	t.awaitNoRestore("acme", "SnapshotMissing", "typo")
	t.eventually("the restore to end", func() (bool, any) {
		restore := t.ask("acme-0").Restore
		return restore != nil && strings.Contains(restore.Error, "called off"), restore
	})
	awaitRequests(0)

	t.applyStore(quiet, stalled)
	awaitRequests(1)
	t.applyStore(quiet)
	t.awaitReady()
	t.awaitMembers(0)
}

func TestARestoreThatNeedsMoreMemorySaysSoAndGoesOnWithIt(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	c := t.connect()
	for range 30 {
		must(t, c.SAdd(t.Context(), "large", rand.Text()+strings.Repeat("x", 1<<20)).Err())
	}
	t.takeSnapshot("large")
	t.applyNamed("clone", quiet, "restoreFrom: {snapshotName: large}, resources: {limits: {memory: 64Mi}}")
	t.awaitNoRestore("clone", "InsufficientMemory", "the data limit is 19Mi", "spec.resources.limits.memory")
	t.applyNamed("clone", quiet, "restoreFrom: {snapshotName: large}, resources: {limits: {memory: 128Mi}}")
	t.awaitNamed("clone", "Restored=True/Restored", "32 members")
}
