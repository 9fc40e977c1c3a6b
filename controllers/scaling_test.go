package controllers_test

import (
	"testing"

	autoscalingv1 "k8s.io/api/autoscaling/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/setstore/setstore/server/admin"
)

func TestStoreGrowsAndShrinksAndStaleClaimsBringNothingBack(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	first, id := t.pod(), t.storeID()
	for _, replicas := range []int{3, 5, 3, 1} {
		t.scale(int32(replicas))
		t.expectCopies(replicas)
		t.expectData()
	}
	if lookUp[corev1.Pod](t, "acme-1") != nil || t.claimOf("acme-4").DeletionTimestamp != nil {
		t.Error("want the pods of former members gone, and their claims kept")
	}

	t.run("acme-0", "SREM", "vip", "ann")
	t.scale(3)
	t.expectCopies(3)
	t.expectSamePod(first)
	var scale autoscalingv1.Scale
	must(t, cluster.Admin.SubResource("scale").Get(t.Context(), t.store(), &scale))
	if scale.Status.Selector != "setstore.dev/store=acme" || scale.Spec.Replicas != 3 || t.storeID() != id {
		t.Errorf("store %s has the scale %+v", t.storeID(), scale)
	}

	t.pause("acme-0")
	if count := t.run("acme-1", "SCARD", "vip"); count != int64(1) {
		t.Errorf("the members on the old claims have %v members in the set; want 1", count)
	}
}

func TestPodsStayUntilTheirMembersCanLeave(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()
	resume := t.pause("acme-0")
	t.await("Degraded=True/Unreachable", "acme-0")

	t.scale(1)
	t.await("Ready=False/Unreachable", "acme-0")
	t.run("acme-2", "SADD", "other", "written without the first")
	if replicas := *t.statefulSet().Spec.Replicas; replicas != 3 {
		t.Errorf("the StatefulSet has %d pods while the member that stays is down", replicas)
	}

	resume()
	t.awaitGroup(1)
	t.awaitMembers(3)
	t.awaitEvent("Normal", "acme", "MemberRemoved", "acme-2")
}

func TestFailingDNSMakesNoSecondStoreAndOneMemberJoinsAtATime(test *testing.T) {
	t := parallelTenant(test)
	mend := cluster.Node.Misdirect(t.namespace, "acme-0", "")
	t.applyStore(quiet, three)
	t.await("Ready=False/Scaling", "acme-1 keeps trying to join")
	if joining, waiting := t.awaitPhase("acme-1", admin.PhaseJoining), t.awaitPhase("acme-2", admin.PhaseEmpty); joining.Group != nil || waiting.Group != nil {
		t.Errorf("without DNS, the members are %+v and %+v", joining, waiting)
	}

	// A member that is still trying must not get in after its pod was given up.
	t.scale(1)
	t.awaitGroup(1)
	mend()
	t.run("acme-0", "SADD", "vip", "ann", "bob")
	t.scale(3)
	t.expectCopies(3)
}

func TestMemberNeverJoinsTheStoreThatHasItsPeersAddress(test *testing.T) {
	t, neighbour := parallelTenant(test), newTenant(test)
	neighbour.startStore(quiet)
	t.startStore(quiet)

	mend := cluster.Node.Misdirect(t.namespace, "acme-0", neighbour.address("acme-0"))
	t.scale(3)
	t.await("Degraded=True/Joining", "acme-1 keeps trying to join")
	neighbour.awaitGroup(1)
	t.awaitPhase("acme-1", admin.PhaseJoining)

	mend()
	t.expectCopies(3)
	neighbour.awaitGroup(1)
}

func TestStoreStartsOnlyOnceEveryDiskIsKnownToBeEmpty(test *testing.T) {
	t := parallelTenant(test)
	t.apply("v1", "PersistentVolumeClaim", "data-acme-2", `metadata: {labels: {setstore.dev/store: acme}},
		spec: {storageClassName: absent, accessModes: [ReadWriteOnce], resources: {requests: {storage: 5Gi}}}`)
	t.applyStore(quiet, three)
	t.awaitPhase("acme-1", admin.PhaseEmpty)
	t.awaitPhase("acme-0", admin.PhaseEmpty)
	t.await("Ready=False/StorageClassMissing", "data-acme-2")
	t.writesDuringPasses(func() {})
	if phase := t.ask("acme-0").Phase; phase == admin.PhaseServing || t.storeID() != "" {
		t.Fatal("a store was started while a disk was unknown")
	}

	t.remove(t.claimOf("acme-2"))
	t.awaitGroup(3)
}

func TestDisksOfTwoStoresGetNoClientsUntilOneIsGivenUp(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()
	t.expectCopies(3)
	t.removeGroup()
	t.remove(t.claim())
	t.patch(t.claimOf("acme-1"), `{metadata: {labels: null}}`)
	t.patch(t.claimOf("acme-2"), `{metadata: {labels: null}}`)
	t.startStore(quiet)
	t.run("acme-0", "SADD", "newer", "x")
	t.removeGroup()

	// The two older disks are a majority of their store.
	for _, pod := range []string{"acme-1", "acme-2"} {
		t.patch(t.claimOf(pod), `{metadata: {labels: {setstore.dev/store: acme}}}`)
	}
	t.applyStore(quiet, three)
	t.await("Ready=False/WrongVolume", "data-acme-0", "data-acme-1")
	t.eventually("the Service to lead nowhere", func() (bool, any) {
		selector := get[corev1.Service](t, "acme").Spec.Selector
		return !labels.SelectorFromSet(selector).Matches(labels.Set(t.pod().Labels)), selector
	})

	t.loseDisks("acme-1", "acme-2")
	t.expectCopies(3)
	t.awaitMembers(3)
	if selector := get[corev1.Service](t, "acme").Spec.Selector; len(selector) != 1 {
		t.Errorf("the Service selects %v", selector)
	}
}

func TestRetainedDisksAreAdoptedOnlyWithEnoughMembers(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()
	id := t.storeID()
	t.expectCopies(3)
	t.removeGroup()

	t.applyStore(quiet)
	t.await("Ready=False/TooFewReplicas", "Set spec.replicas to 3")
	t.removeGroup()

	// The only pod now has an empty disk, which must not pass for a new store.
	t.remove(t.claim())
	t.applyStore(quiet)
	t.await("Ready=False/TooFewReplicas", "data-acme-1")

	t.applyStore(quiet, three)
	t.expectCopies(3)
	t.expectData()
	if t.storeID() != id {
		t.Errorf("%s is on record; want the disks' %s", t.storeID(), id)
	}
}
