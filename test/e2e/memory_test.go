//go:build e2e

package e2e

import (
	"errors"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/redis/go-redis/v9"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

func TestFullStoreIsNeverKilledAndLosesNothing(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "memory")
	n.applyStore("resources: {limits: {memory: 256Mi}}, cardinalities: {interval: 1s}")
	n.awaitReady()
	store, pod := n.connect(), n.pod()
	logPeak := func(moment string) {
		t.Helper()
		n.checkUndisturbed(pod)
		t.Logf("%s: the peak of resident memory is %s KiB", moment, processStatus(t, pod, "VmHWM"))
	}

	// Two sets take three sevenths of the memory each, and a spare one the rest.
	data := map[string]digest{}
	n.fillUntilRefused(store, data, "OOM", append(slices.Repeat([]string{"first", "second"}, 3), "spare")...)
	n.awaitCondition(v1alpha1.ConditionMemoryAvailable, metav1.ConditionFalse, v1alpha1.ReasonAtLimit)
	n.awaitWarning(v1alpha1.ReasonAtLimit)
	n.awaitReady()
	t.Logf("the store is full with %d members", data["first"].cardinality+data["second"].cardinality+data["spare"].cardinality)
	logPeak("full")

	n.readLargestAtOnce(store, data)
	n.storeUnion(store, data)
	n.readUnion(store, data)
	logPeak("after SMEMBERS, SUNIONSTORE and SUNION at the limit")

	n.popDuringSnapshotAndReads(store, data)
	logPeak("after removals during a snapshot and reads")

	// Below the limit the server may start the union, which then needs far more than there is.
	check(t, store.Del(t.Context(), "spare").Err())
	delete(data, "spare")
	n.awaitCondition(v1alpha1.ConditionMemoryAvailable, metav1.ConditionTrue, v1alpha1.ReasonWithinLimit)
	n.storeUnion(store, data)
	logPeak("after SUNIONSTORE below the limit")

	n.fillUntilRefused(store, data, "OOM", "spare")
	snapshot := n.snapshot("full")
	if got, want := *snapshot.Status.Members, data["first"].cardinality+data["second"].cardinality+data["spare"].cardinality; got != int64(want) {
		t.Errorf("the snapshot has %d members, want %d", got, want)
	}
	logPeak("after a snapshot at the limit")

	n.restart()
	pod = n.pod()
	n.checkContents(data)
	logPeak("after a restart and reading it all")
}

func (n tenant) readLargestAtOnce(store *redis.Client, data map[string]digest) {
	n.Helper()
	keys := []string{"first", "second", "first", "second"}
	errs := make([]error, len(keys))
	var readers sync.WaitGroup
	for i, key := range keys {
		readers.Go(func() {
			got, err := digestOf(store.SMembers(n.Context(), key))
			errs[i] = errors.Join(err, expect(got == data[key], "%s is %v, want %v", key, got, data[key]))
		})
	}
	readers.Wait()
	check(n.T, errors.Join(errs...))
}

// readUnion accepts a refusal or the right result.
func (n tenant) readUnion(store *redis.Client, data map[string]digest) {
	n.Helper()
	got, err := digestOf(store.SUnion(n.Context(), "first", "second"))
	if want := data["first"].plus(data["second"]); got != want && !redis.HasErrorPrefix(err, "OOM") {
		n.Fatalf("SUNION gave %v, %v, want %v or OOM", got, err, want)
	}
	n.Logf("SUNION gave %d members, %v", got.cardinality, err)
}

// A snapshot and a long reply each hold on to a set as it was, so removals all over it make the server copy.
func (n tenant) popDuringSnapshotAndReads(store *redis.Client, data map[string]digest) {
	n.Helper()
	keys := []string{"first", "second"}
	reads := make(chan error, len(keys))
	n.applySnapshot("during-removals")
	for _, key := range keys {
		go func() { reads <- store.SMembers(n.Context(), key).Err() }()
	}
	eventually(n.T, func() error {
		for _, key := range keys {
			popped, err := digestOf(store.SPopN(n.Context(), key, 2000))
			check(n.T, err)
			data[key] = data[key].minus(popped)
		}
		var snapshot v1alpha1.SetStoreSnapshot
		check(n.T, n.get("during-removals", &snapshot))
		return expect(snapshot.Status.CompletedAt != nil && len(reads) == len(keys), "%d reads are done, and the snapshot is %+v", len(reads), snapshot.Status)
	})
	// On a slow machine a reply may keep writes waiting for so long that the server closes its client, and counts that.
	failures := slices.DeleteFunc([]error{<-reads, <-reads}, func(err error) bool { return err == nil })
	stats, err := store.InfoMap(n.Context(), "stats").Result()
	check(n.T, err)
	if evicted, err := strconv.Atoi(stats["Stats"]["evicted_clients"]); err != nil || evicted < len(failures) {
		n.Fatalf("the server closed %d clients, and reads failed with %v", evicted, failures)
	}
}

// storeUnion accepts a refusal that leaves nothing behind, or the right result, which it removes again.
func (n tenant) storeUnion(store *redis.Client, data map[string]digest) {
	n.Helper()
	size, err := store.SUnionStore(n.Context(), "union", "first", "second").Result()
	refused := redis.HasErrorPrefix(err, "OOM")
	if want := data["first"].cardinality + data["second"].cardinality; !refused && size != int64(want) {
		n.Fatalf("SUNIONSTORE gave %d, %v, want %d or OOM", size, err, want)
	}
	n.Logf("SUNIONSTORE gave %d, %v", size, err)
	if removed, err := store.Del(n.Context(), "union").Result(); err != nil || (removed == 0) != refused {
		n.Fatalf("deleting the union gave %d, %v", removed, err)
	}
}
