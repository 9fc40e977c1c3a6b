package controllers_test

import (
	"fmt"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/testcluster"
)

func TestStoreAppliedAgainFindsItsData(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	id, password, ca := t.storeID(), t.password(), string(t.secret("internal").Data["ca.key"])
	t.takeSnapshot("first")

	// No wait in between: the new store meets the old one's objects on their way out.
	t.remove(t.store())
	t.applyStore(quiet)
	t.awaitReady()
	t.expectData()
	if t.storeID() != id || t.password() == password || string(t.secret("internal").Data["ca.key"]) == ca {
		t.Error("want the same store id, and a new password and CA")
	}
	t.awaitLastSnapshot("first")
}

func (t *tenant) awaitClaimOwners(count int) {
	t.Helper()
	t.eventually(fmt.Sprint(count, " owners of the claim"), func() (bool, any) {
		owners := t.claim().OwnerReferences
		return len(owners) == count, owners
	})
}

func TestClaimGoesWithTheStoreOnlyWhenAskedTo(test *testing.T) {
	t := parallelTenant(test)
	const deleteClaim = "storage: {whenDeleted: Delete}"
	t.startStore(quiet, deleteClaim)
	t.awaitClaimOwners(1)
	claim, pod := t.claim(), t.pod()

	t.remove(t.statefulSet())
	t.awaitGone(pod)
	t.awaitReady()
	t.expectData()

	t.applyStore(quiet)
	t.awaitClaimOwners(0)
	t.removeStore()
	t.applyStore(quiet, deleteClaim)
	t.awaitReady()
	t.expectData()
	t.takeSnapshot("first")

	t.awaitClaimOwners(1)
	t.remove(t.store())
	t.applyStore(quiet)
	t.awaitGone(claim)
	if keyspace := t.awaitReady().Status.Keyspace; keyspace.Members != 0 {
		t.Errorf("the new store has %+v", keyspace)
	}
	t.awaitSnapshot("first", "Ready=False/FileLost")
}

func TestLostClaimNeverPassesForANewStore(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	t.takeSnapshot("first")
	id, pod := t.storeID(), t.pod()

	must(t, cluster.Admin.Delete(t.Context(), t.claim()))
	t.await("StorageAvailable=False/ClaimDeleted", "reclaim policy")
	t.applyStore(quiet, "durability: Async")
	t.await("Ready=False/Updating", "deleted claim")
	t.applyStore(quiet, "durability: Async, suspend: true")
	t.await("Ready=False/ClaimDeleted", "not suspended")
	t.applyStore(quiet, "durability: Async")
	t.await("Ready=False/Updating", "deleted claim")
	t.expectSamePod(pod)

	t.remove(pod)
	if store := t.await("Ready=False/DataLost", id, "kubectl delete secret -n "+t.namespace+" acme-record"); store.Status.Keyspace != nil {
		t.Errorf("the status still counts the lost data: %+v", store.Status.Keyspace)
	}
	t.awaitSnapshot("first", "Ready=False/FileLost")

	// A backup tool restores a store without its status, so that cannot be where the id is.
	must(t, cluster.Admin.Status().Patch(t.Context(), t.store(), client.RawPatch("application/merge-patch+json", []byte(`{"status":null}`))))
	t.await("Ready=False/DataLost")

	t.remove(t.secret("record"))
	t.awaitReady()
	t.awaitMembers(0)
	if t.storeID() == id {
		t.Error("the empty store has the lost one's id")
	}
}

func TestAnotherStoresVolumeIsNotMistakenForTheData(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	id := t.storeID()

	// To the operator, another id on record is the same as another disk.
	t.patch(t.secret("record"), `{stringData: {storeId: another}}`)
	t.await("Ready=False/WrongVolume", id, "another")

	pod := t.pod()
	t.remove(t.secret("record"))
	t.awaitReady()
	t.expectSamePod(pod)
	if t.storeID() != id {
		t.Errorf("%s is on record; want the disk's %s", t.storeID(), id)
	}
}

func TestNamespaceGoesThoughNoPodAnswers(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	file := t.fileOf(t.takeSnapshot("first"))
	t.applyStore(quiet, "image: "+testcluster.MissingImage)
	t.await("Ready=False/ImagePullFailed")
	t.applySnapshot("pending", "")
	t.awaitSnapshot("pending", "Ready=False/Pending")

	t.remove(get[corev1.Namespace](t, t.namespace))
	if lookUp[v1alpha1.SetStoreSnapshot](t, "first") != nil || !exists(file) {
		t.Error("want the snapshot's object gone, and its file left to the volume's reclaim policy")
	}
	if logged := traffic.matching("LOGGED", t.namespace); len(logged) > 0 {
		t.Errorf("the operator logged errors: %q", logged)
	}
}
