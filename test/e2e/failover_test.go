//go:build e2e

package e2e

import (
	"maps"
	"slices"
	"syscall"
	"testing"

	"github.com/redis/go-redis/v9"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// This test stops the operator, so it runs before the parallel ones.
func TestFailoverNeedsNoOperator(t *testing.T) {
	n := newTenant(t, "alone")
	writes := n.startMembers(3)

	operator := tenant{t, operatorNamespace}
	startOperator := func() { operator.kubectl("scale", "deployment/setstore-operator", "--replicas=1") }
	t.Cleanup(startOperator)
	operator.kubectl("scale", "deployment/setstore-operator", "--replicas=0")
	eventually(t, func() error { return expect(len(operator.pods()) == 0, "the operator still runs") })

	before := n.awaitReplication(func(replication) error { return nil })
	check(t, syscall.Kill(processID(t, n.pods()[before.leader()]), syscall.SIGKILL))
	n.awaitReplication(func(r replication) error {
		return expect(r["setstore_term"] != before["setstore_term"] && r["connected_slaves"] == "2", "no new leader has two followers: %v", r)
	})
	writes.check()

	startOperator()
	n.awaitLeaderService()
}

func TestLeaderIsCutOffAndThenAllPodsAreDeleted(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "cut")
	writes := n.startMembers(3)
	n.applyStore("replicas: 3, cardinalities: {watch: [since], interval: 1s}")
	old := n.awaitMembers(3)
	n.snapshot("before")

	heal := n.cutOff(old)
	direct := n.connectTo(old.Status.PodIP)
	eventually(t, func() error {
		err := direct.SCard(t.Context(), "left").Err()
		if err == nil {
			t.Fatal("a member that is cut off answered a read")
		}
		return expect(redis.HasErrorPrefix(err, "MASTERDOWN"), "got %v, want MASTERDOWN", err)
	})
	writes.awaitMore()
	n.awaitDegraded(metav1.ConditionTrue)
	n.awaitLeaderService()

	t.Log("cardinalities and snapshots carry on under the new leader")
	store := n.connectTo("")
	eventually(t, func() error { return store.SAdd(t.Context(), "since", 1, 2, 3).Err() })
	n.awaitStore(func(store *v1alpha1.SetStore) error {
		got := store.Status.Keyspace
		return expect(got != nil && len(got.Watched) == 1 && got.Watched[0].Cardinality == 3, "the keyspace is %+v", got)
	})
	n.applySnapshot("during")
	n.awaitSnapshot("during")
	heal()
	n.awaitDegraded(metav1.ConditionFalse)
	n.awaitSnapshot("before")

	t.Log("deleting all pods at once")
	pods := slices.Collect(maps.Values(n.pods()))
	n.kubectl("delete", "pods", "--all", "--wait=false")
	n.awaitReplaced(pods...)
	n.awaitMembers(3)
	writes.check()
}

func TestLostClaimIsReplacedAndALostMajorityIsRecovered(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "claims")
	writes := n.startMembers(3)
	survivor := n.awaitMembers(3)
	n.kubectl("delete", "persistentvolumeclaim/data-"+survivor.Name, "--wait=false")
	n.awaitReplaced(survivor)
	n.awaitMembers(3)

	t.Log("losing the other two, so that all the data must come from the new claim")
	release := n.withholdPods()
	for _, pod := range n.podsExcept(survivor.Name) {
		// While only two are left, both have every write that is acknowledged.
		writes.awaitMore()
		n.kubectl("delete", "persistentvolumeclaim/data-"+pod.Name, "pod/"+pod.Name, "--wait=false")
		n.awaitGone(pod)
	}
	release()
	var token string
	n.awaitStore(func(store *v1alpha1.SetStore) error {
		token = store.Status.RecoveryToken
		return expect(token != "", "the status offers no recovery: %+v", store.Status)
	})
	n.awaitUnready(v1alpha1.ReasonNoMajority, v1alpha1.AnnotationRecover)
	if err := n.connectTo(n.pods()[survivor.Name].Status.PodIP).SCard(t.Context(), "left").Err(); err == nil {
		t.Fatal("the survivor serves before anyone has asked for that")
	}

	n.kubectl("annotate", "setstore/acme", "--overwrite", v1alpha1.AnnotationRecover+"="+token)
	n.awaitMembers(3)
	writes.check()
}
