package controllers_test

import (
	"fmt"
	"slices"
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/server/admin"
)

func (t *tenant) awaitLeaderOtherThan(former string) {
	t.Helper()
	t.eventually("the Service and the status to name a new leader", func() (bool, any) {
		leader, selected := t.store().Status.Leader, get[corev1.Service](t, "acme-leader").Spec.Selector[appsv1.StatefulSetPodNameLabel]
		return leader != "" && leader != former && selected == leader, []string{leader, selected}
	})
}

func TestServiceStatusAndFiguresFollowTheLeader(test *testing.T) {
	t := parallelTenant(test)
	before := t.startGroup()
	if budget := get[policyv1.PodDisruptionBudget](t, "acme-setstore").Spec; budget.MaxUnavailable.IntValue() != 1 || budget.Selector.MatchLabels[v1alpha1.LabelStore] != "acme" {
		t.Errorf("the budget is %+v", budget)
	}

	resume := t.pause(before.leader)
	t.awaitLeaderOtherThan(before.leader)
	t.run(before.followers[0], "SADD", "vip", "cy")
	t.awaitMembers(3)
	t.await("Degraded=True/Unreachable", before.leader)
	t.awaitEvent("Warning", "acme", "Unreachable", before.leader)
	t.await("Ready=True/Serving")
	t.eventually("the former leader's lag", func() (bool, any) {
		members := t.store().Status.Members
		return slices.ContainsFunc(members, func(m v1alpha1.MemberStatus) bool { return m.Name == before.leader && m.Lag > 0 && !m.Ready }), members
	})

	resume()
	t.expectCopies(3)
}

func TestWritesToTheStoreCauseNoneToTheAPI(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(three, "cardinalities: {interval: 1h}, snapshots: {suspend: true}")
	// A busy machine can cause an election or a lag, which is news. A fault here leaves no quiet spell at all.
	t.eventually("a spell without writes", func() (bool, any) {
		leader := t.awaitGroup(3).leader
		connection, added := t.connectTo(leader), 0
		extra := t.writesDuringPasses(func() {
			for range 20 {
				added++
				_ = connection.SAdd(t.Context(), "load", fmt.Sprint(len(t.writes()), "-", added)).Err()
			}
		})
		return len(extra) == 0, extra
	})
}

func TestMemberThatLostItsClaimComesBackUnderANewID(test *testing.T) {
	t := parallelTenant(test)
	before, id := t.startGroup(), t.storeID()

	// Only the claim is deleted. The pod holds it until the operator has moved the leadership away.
	t.remove(t.claimOf(before.leader))
	t.awaitEvent("Normal", "acme", "PodReplaced", before.leader, "claim was deleted")
	t.eventually("the old id to go", func() (bool, any) {
		members := t.awaitGroup(3).Members
		return !slices.ContainsFunc(members, func(member admin.Member) bool { return member.ID == before.Self }), members
	})
	t.expectCopies(3)
	t.expectData()
	if t.storeID() != id {
		t.Error("the store has another id")
	}
}

func TestScaleDownNeverLeavesTheDataOnADeletedClaim(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()
	resume := t.pause("acme-2")
	t.await("Degraded=True/Unreachable", "acme-2")
	claim := t.claim()
	must(t, cluster.Admin.Delete(t.Context(), claim))
	t.await("StorageAvailable=False/ClaimDeleted", "data-acme-0")

	t.scale(1)
	resume()
	t.awaitGone(claim)
	t.awaitGroup(1)
	t.expectData()
}

func (t *tenant) recoverFrom(survivor string) {
	t.Helper()
	id := t.storeID()
	t.eventually("the recovery", func() (bool, any) {
		if store := t.store(); store.Status.RecoveryToken != "" {
			t.patch(store, fmt.Sprintf(`{metadata: {annotations: {%s: %s}}}`, v1alpha1.AnnotationRecover, store.Status.RecoveryToken))
		}
		return t.storeID() != id, t.store().Status
	})
	t.awaitEvent("Normal", "acme", "StoreRecovered", survivor)
}

func TestLostMajorityWaitsForTheOneStepThatRecoversIt(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()
	t.expectCopies(3)
	id := t.storeID()

	t.loseDisks("acme-0", "acme-1")
	t.await("Ready=False/NoMajority", "from pod acme-2", "kubectl annotate setstore -n "+t.namespace+" acme --overwrite setstore.dev/recover=acme-2-")
	t.patch(t.store(), `{metadata: {annotations: {setstore.dev/recover: acme-2}}}`)
	t.writesDuringPasses(func() {})
	for _, pod := range []string{"acme-0", "acme-1"} {
		// The survivor leads for a moment longer, and in that moment a new pod may be asked to join.
		if status := t.ask(pod); status.StoreID != "" || status.Group != nil {
			t.Errorf("the empty member %s has become %+v", pod, status)
		}
	}
	if t.storeID() != id || t.awaitPhase("acme-2", admin.PhaseServing).StoreID != id {
		t.Fatal("the store was restarted without its token")
	}

	t.recoverFrom("acme-2")
	t.expectCopies(3)
	t.expectData()

	// The annotation is still there, and is spent.
	id = t.storeID()
	t.loseDisks("acme-0", "acme-1")
	store := t.await("Ready=False/NoMajority", "from pod acme-2")
	if store.Status.RecoveryToken == store.Annotations[v1alpha1.AnnotationRecover] || t.storeID() != id {
		t.Error("the old token holds for a second loss")
	}
}

func TestMembersThatReturnAfterARecoveryGiveUpTheirStore(test *testing.T) {
	t := parallelTenant(test)
	before := t.startGroup()
	t.expectCopies(3)

	resume := t.pause(before.followers...)
	if err := t.connectTo(before.leader).SAdd(t.Context(), "unsure", "x").Err(); err == nil {
		t.Error("a leader that was cut off acknowledged a write")
	}
	t.await("Ready=False/NoMajority", "from pod "+before.leader)
	t.recoverFrom(before.leader)
	t.run(before.leader, "SREM", "vip", "ann")

	resume()
	t.expectCopies(3)
	if count := t.run(before.followers[0], "SCARD", "vip"); count != int64(1) {
		t.Errorf("a member that came back has %v members in the set; want 1", count)
	}
}
