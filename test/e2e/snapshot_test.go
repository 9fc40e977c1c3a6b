//go:build e2e

package e2e

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
)

func TestSnapshotsUnderWrites(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "snapshots")
	n.applyStore("snapshots: {suspend: true}")
	n.awaitReady()
	store, pod := n.connect(), n.pod()
	n.fill(store, "audience", 300_000)
	writes := n.startWriter(store)

	before := writes.acknowledged.Load()
	manual := n.snapshot("manual")
	if held, after := n.checkOneMoment(manual), writes.acknowledged.Load(); held < before || held > after+1 {
		t.Errorf("the snapshot holds %d writes, but was taken between %d and %d", held, before, after)
	}

	n.applyStore(`snapshots: {schedule: "@every 5s", keep: 1}`)
	first := n.awaitScheduled("")
	n.checkOneMoment(first)
	n.awaitScheduled(first.Name)
	n.applyStore("snapshots: {suspend: true, keep: 1}")
	check(t, writes.stop())

	t.Log("waiting for the older scheduled snapshot to be pruned")
	firstFile := n.snapshotFile(first)
	n.kubectl("wait", "setstoresnapshot/"+first.Name, "--for", "delete", "--timeout", patience.String())
	eventually(t, func() error {
		_, err := os.Stat(firstFile)
		return expect(os.IsNotExist(err), "%s is still there", firstFile)
	})
	n.checkSnapshotFile(n.awaitScheduled(first.Name))
	n.checkSnapshotFile(n.awaitSnapshot("manual"))
	n.checkWrites(writes)
	n.checkUndisturbed(pod)
}

// checkOneMoment fails unless a snapshot has whole transactions of the writer, and returns how many.
func (n tenant) checkOneMoment(snapshot *v1alpha1.SetStoreSnapshot) int64 {
	n.Helper()
	sizes := map[string]int64{}
	for _, set := range snapshot.Status.Largest {
		sizes[set.Key] = set.Cardinality
	}
	held, status := sizes["left"], snapshot.Status
	if held == 0 || sizes["right"] != held || *status.Sets != 3 || *status.Members != sizes["audience"]+2*held {
		n.Errorf("%s is not one moment: %d members in %d sets, %v", snapshot.Name, *status.Members, *status.Sets, sizes)
	}
	return held
}

// awaitScheduled waits for a completed scheduled snapshot whose name, and so whose time, comes after another.
func (n tenant) awaitScheduled(after string) *v1alpha1.SetStoreSnapshot {
	n.Helper()
	var found *v1alpha1.SetStoreSnapshot
	eventually(n.T, func() error {
		var list v1alpha1.SetStoreSnapshotList
		check(n.T, api.List(n.Context(), &list, client.InNamespace(n.namespace), client.MatchingLabels{"setstore.dev/scheduled": "true"}))
		for _, snapshot := range slices.Backward(list.Items) {
			if snapshot.Name > after && meta.IsStatusConditionTrue(snapshot.Status.Conditions, v1alpha1.ConditionReady) {
				found = &snapshot
				return nil
			}
		}
		return fmt.Errorf("none of %d scheduled snapshots is ready and after %q", len(list.Items), after)
	})
	return found
}

func (n tenant) applySnapshot(name string) {
	n.Helper()
	n.apply("apiVersion: setstore.dev/v1alpha1\nkind: SetStoreSnapshot\nmetadata: {name: " + name + "}\nspec: {storeName: acme}")
}

// snapshot takes a snapshot and checks its status against its file.
func (n tenant) snapshot(name string) *v1alpha1.SetStoreSnapshot {
	n.Helper()
	n.applySnapshot(name)
	snapshot := n.awaitSnapshot(name)
	n.checkSnapshotFile(snapshot)
	return snapshot
}

func (n tenant) awaitSnapshot(name string) *v1alpha1.SetStoreSnapshot {
	n.Helper()
	n.kubectl("wait", "setstoresnapshot/"+name, "--for", "condition=Ready", "--timeout", patience.String())
	snapshot := &v1alpha1.SetStoreSnapshot{}
	check(n.T, n.get(name, snapshot))
	return snapshot
}

func (n tenant) snapshotFile(snapshot *v1alpha1.SetStoreSnapshot) string {
	n.Helper()
	claim, path, _ := strings.Cut(strings.TrimPrefix(snapshot.Status.Location, "pvc://"), "/")
	return filepath.Join(n.volume(claim), path)
}

func (n tenant) checkSnapshotFile(snapshot *v1alpha1.SetStoreSnapshot) {
	n.Helper()
	content, err := os.ReadFile(n.snapshotFile(snapshot))
	check(n.T, err)
	if sum := fmt.Sprintf("%x", sha256.Sum256(content)); sum != snapshot.Status.SHA256 || int64(len(content)) != snapshot.Status.SizeBytes {
		n.Errorf("the file has %d bytes and the checksum %s, but the status is %+v", len(content), sum, snapshot.Status)
	}
}
