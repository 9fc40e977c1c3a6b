//go:build e2e

package e2e

import (
	"fmt"
	"testing"

	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

func TestScalingUnderWritesLosesNothingAndBringsNothingBack(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "scale")
	writes := n.startMembers(1)
	first, store := n.pod(), n.connectTo("")
	scale := func(counts ...int) {
		t.Helper()
		for _, count := range counts {
			t.Log("scaling to ", count)
			n.kubectl("scale", "setstore/acme", fmt.Sprint("--replicas=", count))
			n.awaitMembers(count)
			writes.awaitMore()
		}
	}
	eventually(t, func() error { return store.SAdd(t.Context(), "old", "m").Err() })
	scale(3, 5, 3, 1)

	t.Log("growing again, onto the claims that were left")
	eventually(t, func() error { return store.Del(t.Context(), "old").Err() })
	scale(3)
	n.checkUndisturbed(first)
	n.kubectl("delete", "pod", first.Name, "--wait=false")
	n.awaitReplaced(first)
	writes.check()
	eventually(t, func() error {
		found, err := store.Exists(t.Context(), "old").Result()
		if found > 0 {
			t.Fatal("a deleted set has come back")
		}
		return err
	})
}

func TestRolloutAndDrainTakeOneMemberAtATime(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "roll")
	writes := n.startMembers(3)
	n.applyStore("replicas: 3, resources: {limits: {memory: 256Mi}}")
	eventually(t, func() error {
		present, updated := 0, 0
		for _, pod := range n.pods() {
			if pod.DeletionTimestamp == nil {
				present++
			}
			if pod.Spec.Containers[0].Resources.Limits.Memory().String() == "256Mi" {
				updated++
			}
		}
		if present < 2 {
			t.Fatalf("the rollout has left %d of 3 pods", present)
		}
		return expect(updated == 3, "%d of 3 pods have the new limit", updated)
	})
	leader := n.awaitMembers(3)
	writes.awaitMore()

	t.Log("evicting the leader, as a drain does, with nowhere for it to go")
	release := n.withholdPods()
	eventually(t, func() error { return n.evict(leader) })
	n.awaitGone(leader)
	writes.awaitMore()
	next := n.podsExcept(leader.Name)[0]
	// This is a dry run that waits, since a budget does not protect a pod that a slow election has made unready.
	eventually(t, func() error {
		err := n.evict(next, metav1.DryRunAll)
		return expect(apierrors.IsTooManyRequests(err), "evicting a second member: got %v, want a refusal", err)
	})
	release()
	eventually(t, func() error { return n.evict(next) })
	n.awaitReplaced(next)
	n.awaitMembers(3)
	writes.check()
}

func (n tenant) evict(pod *corev1.Pod, dryRun ...string) error {
	return api.SubResource("eviction").Create(n.Context(), pod.DeepCopy(), &policyv1.Eviction{DeleteOptions: &metav1.DeleteOptions{DryRun: dryRun}})
}
