//go:build e2e

package e2e

import (
	"fmt"
	"strings"
	"sync"

	"github.com/redis/go-redis/v9"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
)

// A busy machine can cause an election at any moment. So the tests of several members aim a fault at
// the pod that they last saw leading, but what they assert holds whoever leads.

// startMembers applies a store, and returns a writer that is at work on it.
func (n tenant) startMembers(replicas int) *ledger {
	n.Helper()
	n.applyStore(fmt.Sprint("replicas: ", replicas))
	n.awaitMembers(replicas)
	return n.startLedger()
}

// replication is that section of INFO, which the leader answers.
type replication map[string]string

func (n tenant) replication(store *redis.Client) (replication, error) {
	sections, err := store.InfoMap(n.Context(), "replication").Result()
	return sections["Replication"], err
}

func (r replication) leader() string {
	pod, _, _ := strings.Cut(r["setstore_leader"], ".")
	return pod
}

// awaitReplication waits for what the store itself says, without the operator.
func (n tenant) awaitReplication(condition func(replication) error) (got replication) {
	n.Helper()
	store := n.connectTo("")
	eventually(n.T, func() (err error) {
		if got, err = n.replication(store); err != nil {
			return err
		}
		return condition(got)
	})
	return got
}

// awaitMembers waits until pods, status and store agree on so many members that have caught up. It returns the leader.
func (n tenant) awaitMembers(count int) *corev1.Pod {
	n.Helper()
	n.awaitReady()
	var leader *corev1.Pod
	n.awaitReplication(func(r replication) error {
		if r["setstore_voters"] != fmt.Sprint(count) || r["connected_slaves"] != fmt.Sprint(count-1) || r["setstore_learners"] != "0" {
			return fmt.Errorf("want %d voters that have caught up, got %v", count, r)
		}
		pods := n.pods()
		for _, pod := range pods {
			if !isReady(pod) || pod.DeletionTimestamp != nil {
				return fmt.Errorf("%s is not ready", pod.Name)
			}
		}
		var store v1alpha1.SetStore
		check(n.T, n.get("acme", &store))
		leader = pods[r.leader()]
		return expect(len(pods) == count && leader != nil && store.Status.Leader == leader.Name && int(store.Status.ReadyReplicas) == count,
			"%d pods, of which %s leads, and the status is %+v", len(pods), r.leader(), store.Status)
	})
	return leader
}

func (n tenant) pods() map[string]*corev1.Pod {
	n.Helper()
	var list corev1.PodList
	check(n.T, api.List(n.Context(), &list, client.InNamespace(n.namespace)))
	pods := map[string]*corev1.Pod{}
	for i, pod := range list.Items {
		pods[pod.Name] = &list.Items[i]
	}
	return pods
}

func (n tenant) podsExcept(name string) (others []*corev1.Pod) {
	n.Helper()
	for _, pod := range n.pods() {
		if pod.Name != name {
			others = append(others, pod)
		}
	}
	return others
}

func (n tenant) awaitReplaced(old ...*corev1.Pod) {
	n.Helper()
	for _, pod := range old {
		eventually(n.T, func() error {
			now := n.pods()[pod.Name]
			return expect(now != nil && now.UID != pod.UID, "%s is not yet replaced", pod.Name)
		})
	}
}

func (n tenant) awaitGone(pod *corev1.Pod) {
	n.Helper()
	eventually(n.T, func() error { return expect(n.pods()[pod.Name] == nil, "%s is still there", pod.Name) })
}

// awaitLeaderService waits until the Service NAME-leader leads to the leader alone, and works.
func (n tenant) awaitLeaderService() {
	n.Helper()
	store := n.connectTo("acme-leader." + n.namespace + ".svc")
	eventually(n.T, func() error {
		r, err := n.replication(store)
		endpoints := n.kubectl("get", "endpointslices", "--selector", "kubernetes.io/service-name=acme-leader",
			"-o", "jsonpath={.items[*].endpoints[*].targetRef.name}")
		return expect(err == nil && endpoints == r.leader(), "acme-leader leads to %q, and the leader is %q (%v)", endpoints, r.leader(), err)
	})
}

func (n tenant) awaitDegraded(status metav1.ConditionStatus) {
	n.Helper()
	n.kubectl("wait", "setstore/acme", "--for", "condition=Degraded="+string(status), "--timeout", patience.String())
}

// cutOff drops what passes between a pod and all others, on the bridge in the cluster's own network
// namespace. The node still reaches it, and so do these tests.
func (n tenant) cutOff(pod *corev1.Pod) (heal func()) {
	n.Helper()
	table := "bridge " + n.namespace
	run(n.T, "nft", fmt.Sprintf("add table %[1]s; add chain %[1]s pods { type filter hook forward priority 0; }; "+
		"add rule %[1]s pods ip saddr %[2]s drop; add rule %[1]s pods ip daddr %[2]s drop", table, pod.Status.PodIP))
	heal = sync.OnceFunc(func() { run(n.T, "nft", "delete table "+table) })
	n.Cleanup(heal)
	return heal
}

// withholdPods keeps deleted pods from coming back, until release is called.
func (n tenant) withholdPods() (release func()) {
	n.Helper()
	n.kubectl("create", "quota", "none", "--hard", "pods=0")
	n.kubectl("wait", "quota/none", "--for", "jsonpath={.status.hard.pods}=0", "--timeout", patience.String())
	return func() { n.kubectl("delete", "quota", "none") }
}
