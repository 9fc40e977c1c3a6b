package controllers_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
)

func (t *tenant) applySnapshot(name, moreSpec string) {
	t.Helper()
	t.apply(v1alpha1.GroupVersion.String(), "SetStoreSnapshot", name, "spec: {storeName: acme, "+moreSpec+"}")
}

func (t *tenant) awaitSnapshot(name, condition string, messageParts ...string) (snapshot *v1alpha1.SetStoreSnapshot) {
	t.Helper()
	t.eventually(fmt.Sprint(name, " to be ", condition, messageParts), func() (bool, any) {
		snapshot = get[v1alpha1.SetStoreSnapshot](t, name)
		return snapshot.Status.ObservedGeneration == snapshot.Generation &&
			hasCondition(snapshot.Status.Conditions, snapshot.Generation, condition, messageParts), snapshot.Status
	})
	return snapshot
}

func (t *tenant) takeSnapshot(name string) *v1alpha1.SetStoreSnapshot {
	t.Helper()
	t.applySnapshot(name, "")
	return t.awaitSnapshot(name, "Ready=True/Completed")
}

func (t *tenant) awaitLastSnapshot(name string) {
	t.Helper()
	t.eventually("the last snapshot to be "+name, func() (bool, any) {
		last := t.store().Status.LastSnapshot
		return last != nil && last.Name == name, last
	})
}

func (t *tenant) snapshots(options ...client.ListOption) []v1alpha1.SetStoreSnapshot {
	t.Helper()
	var list v1alpha1.SetStoreSnapshotList
	must(t, cluster.Admin.List(t.Context(), &list, append(options, client.InNamespace(t.namespace))...))
	return list.Items
}

func (t *tenant) fileOf(snapshot *v1alpha1.SetStoreSnapshot) string {
	t.Helper()
	path, ok := strings.CutPrefix(snapshot.Status.Location, "pvc://data-acme-0/")
	if !ok {
		t.Fatalf("the location is %q", snapshot.Status.Location)
	}
	return filepath.Join(cluster.Node.Volume(t.claim()), path)
}

func (t *tenant) awaitFileGone(file string) {
	t.Helper()
	t.eventually(file+" to go", func() (bool, any) { return !exists(file), nil })
}

func TestSnapshotHoldsOneMomentAndGoesWithItsObject(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	first := t.takeSnapshot("before.launch")
	must(t, t.connect().SAdd(t.Context(), "later", 1).Err())

	file, err := os.ReadFile(t.fileOf(first))
	must(t, err)
	if s := first.Status; *s.Sets != 1 || *s.Members != 2 || !slices.Equal(s.Largest, []v1alpha1.SetCardinality{{Key: "vip", Cardinality: 2}}) ||
		s.SizeBytes != int64(len(file)) || s.SHA256 != fmt.Sprintf("%x", sha256.Sum256(file)) || s.TakenAt.IsZero() || len(first.Finalizers) > 0 {
		t.Errorf("the snapshot is %+v", first)
	}
	t.awaitLastSnapshot("before.launch")
	t.awaitEvent("Normal", "before.launch", "Completed")

	t.remove(first)
	second := t.takeSnapshot("before.launch")
	longest := t.takeSnapshot(strings.Repeat("a", 160))
	if *second.Status.Members != 3 {
		t.Errorf("applied again, the snapshot has %d members", *second.Status.Members)
	}
	t.awaitFileGone(t.fileOf(first))
	if !exists(t.fileOf(second)) || !exists(t.fileOf(longest)) {
		t.Error("a file went that still has its object")
	}
}

func TestFailedSnapshotShowsItsCause(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	directory := filepath.Join(cluster.Node.Volume(t.claim()), "snapshots")
	must(t, os.RemoveAll(directory))
	must(t, os.WriteFile(directory, nil, 0o600))

	t.applySnapshot("doomed", "")
	t.awaitSnapshot("doomed", "Failed=True/WriteFailed", "not a directory")
	t.awaitEvent("Warning", "doomed", "WriteFailed", "not a directory")
	t.await("SnapshotsHealthy=False/SnapshotFailed", "doomed", "not a directory")
	t.awaitEvent("Warning", "acme", "SnapshotFailed")
	t.awaitReady()

	must(t, os.Remove(directory))
	must(t, os.Mkdir(directory, 0o750))
	t.takeSnapshot("next")
	t.await("SnapshotsHealthy=True/Suspended")
	t.awaitSnapshot("doomed", "Ready=False/WriteFailed")
}

func TestSnapshotWaitsForItsStoreUntilTheDeadline(test *testing.T) {
	t := parallelTenant(test)
	t.applySnapshot("impatient", "deadline: 1s")
	t.applySnapshot("patient", "")
	t.awaitSnapshot("impatient", "Failed=True/DeadlineExceeded", "no SetStore acme")
	t.awaitEvent("Warning", "impatient", "DeadlineExceeded")
	t.awaitSnapshot("patient", "Ready=False/Pending", "no SetStore acme")

	t.applyStore(quiet)
	if empty := t.awaitSnapshot("patient", "Ready=True/Completed"); *empty.Status.Sets != 0 {
		t.Errorf("the snapshot is %+v", empty.Status)
	}
	t.awaitSnapshot("impatient", "Ready=False/DeadlineExceeded")
}

func TestSnapshotWhoseServerDiedDoesNotStayRunning(test *testing.T) {
	t := parallelTenant(test)
	// A real snapshot is over too soon to kill its server in the middle, so these are marked as begun.
	for _, name := range []string{"server-returns", "server-stays-away"} {
		t.applySnapshot(name, "")
		snapshot := t.awaitSnapshot(name, "Ready=False/Pending")
		snapshot.Status.Conditions = []metav1.Condition{{Type: "Ready", Status: "False", Reason: "Running", LastTransitionTime: metav1.Now()}}
		must(t, cluster.Admin.Status().Update(t.Context(), snapshot))
	}
	t.applySnapshot("server-stays-away", "deadline: 1s")
	t.awaitSnapshot("server-stays-away", "Failed=True/DeadlineExceeded")

	t.applyStore(quiet)
	t.awaitSnapshot("server-returns", "Failed=True/Interrupted")
	t.awaitEvent("Warning", "server-returns", "Interrupted")
}

func TestFilesOnARetainedVolumeGetObjectsAgain(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	first, reused := t.takeSnapshot("first"), t.takeSnapshot("reused")
	must(t, t.connect().SAdd(t.Context(), "later", 1).Err())
	t.remove(first, reused)
	t.removeStore()

	t.applySnapshot("reused", "")
	t.applyStore(quiet)
	recovered := t.awaitSnapshot("first", "Ready=True/Completed")
	if recovered.Status.SHA256 != first.Status.SHA256 || *recovered.Status.Members != 2 {
		t.Errorf("recovered %+v; want %+v", recovered.Status, first.Status)
	}
	if fresh := t.awaitSnapshot("reused", "Ready=True/Completed"); *fresh.Status.Members != 3 {
		t.Errorf("the new snapshot is %+v", fresh.Status)
	}
	t.eventually("the file whose name is taken to get another", func() (bool, any) {
		all := t.snapshots()
		return len(all) == 3 && strings.HasPrefix(all[2].Name, "reused-") && all[2].Status.Location == reused.Status.Location, all
	})

	t.remove(recovered)
	t.awaitFileGone(t.fileOf(first))
	if !exists(t.fileOf(reused)) {
		t.Error("a recovered file went")
	}
}
