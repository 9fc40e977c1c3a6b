package controllers_test

import (
	"fmt"
	"slices"
	"testing"

	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/client-go/rest"

	"github.com/setstore/setstore/controllers"
)

// caller is a pod that connects to a store.
type caller struct {
	namespace string
	labels    labels.Set
}

// openPorts reads the store's NetworkPolicy as a network plugin would, and returns the ports of its pod
// that the caller may reach.
func (t *tenant) openPorts(from caller) (open []int32) {
	t.Helper()
	selects := func(selector *metav1.LabelSelector, set labels.Set) bool {
		parsed, err := metav1.LabelSelectorAsSelector(selector)
		must(t, err)
		return parsed.Matches(set)
	}
	admits := func(peer networkingv1.NetworkPolicyPeer) bool {
		namespace := peer.NamespaceSelector == nil && from.namespace == t.namespace ||
			selects(peer.NamespaceSelector, labels.Set{corev1.LabelMetadataName: from.namespace})
		return peer.IPBlock == nil && namespace && (peer.PodSelector == nil || selects(peer.PodSelector, from.labels))
	}
	policy, pod := get[networkingv1.NetworkPolicy](t, "acme-setstore").Spec, t.pod()
	for _, port := range pod.Spec.Containers[0].Ports {
		allows := func(rule networkingv1.NetworkPolicyIngressRule) bool {
			covers := func(listed networkingv1.NetworkPolicyPort) bool { return listed.Port.IntVal == port.ContainerPort }
			return (len(rule.Ports) == 0 || slices.ContainsFunc(rule.Ports, covers)) && (len(rule.From) == 0 || slices.ContainsFunc(rule.From, admits))
		}
		if !selects(&policy.PodSelector, pod.Labels) || slices.ContainsFunc(policy.Ingress, allows) {
			open = append(open, port.ContainerPort)
		}
	}
	slices.Sort(open)
	return open
}

func TestNetworkPolicyOpensEachPortOnlyToThoseWhoNeedIt(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	pod, asOperator := t.pod(), labels.Set{"app.kubernetes.io/name": "setstore-operator"}
	expect := func(who string, from caller, want ...int32) {
		t.Helper()
		if got := t.openPorts(from); !slices.Equal(got, want) {
			t.Errorf("%s reaches the ports %v; want %v", who, got, want)
		}
	}
	expect("an application", caller{t.namespace, nil}, 6379, 8080)
	expect("a member", caller{t.namespace, pod.Labels}, 6379, 7379, 8080)
	expect("the operator", caller{"setstore-system", asOperator}, 8080, 8443)
	expect("the operator's neighbour", caller{"setstore-system", nil}, 8080)
	expect("a namesake in another namespace", caller{"web", pod.Labels}, 8080)
	expect("a tenant with the operator's label", caller{t.namespace, asOperator}, 6379, 8080)

	t.applyStore(quiet, "networkPolicy: {clients: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: web}}}]}")
	t.awaitReady()
	expect("a listed namespace", caller{"web", pod.Labels}, 6379, 8080)
	expect("another namespace", caller{"billing", nil}, 8080)

	policy := get[networkingv1.NetworkPolicy](t, "acme-setstore")
	t.applyStore(quiet, "networkPolicy: {disabled: true}")
	t.awaitGone(policy)
	t.awaitReady()
	t.expectSamePod(pod)
}

func TestSpecCannotNameAnythingInAnotherNamespace(test *testing.T) {
	t := parallelTenant(test)
	for _, kind := range []string{"podAffinity", "podAntiAffinity"} {
		for reach, advice := range map[string]string{"": "", "namespaces: [other]": "other namespaces", "namespaceSelector: {}": "other namespaces"} {
			for _, form := range []string{
				"requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: zone, %s}]",
				"preferredDuringSchedulingIgnoredDuringExecution: [{weight: 1, podAffinityTerm: {topologyKey: zone, %s}}]",
			} {
				t.expectVerdict("SetStore", "acme", fmt.Sprintf("pod: {affinity: {%s: {"+form+"}}}", kind, reach), advice)
			}
		}
	}
	t.expectVerdict("SetStore", "acme", "pod: {imagePullSecrets: [{name: login, namespace: other}]}", "field not declared")
	t.expectVerdict("SetStore", "acme", "restoreFrom: {snapshotName: first, namespace: other}", "field not declared")
}

// The StatefulSet's controller makes the pods, so they meet every rule that the author's own would.
func TestPodSecurityJudgesWhatTheSpecAddsToAPod(test *testing.T) {
	t := parallelTenant(test)
	t.applyStore(quiet, "pod: {annotations: {container.apparmor.security.beta.kubernetes.io/server: unconfined}}")
	t.await("Ready=False/PodRefused", "violates PodSecurity")
}

func TestConfinedOperatorLeavesOtherNamespacesAlone(t *testing.T) {
	listed, other := newTenant(t), newTenant(t)
	stopOperator(t)
	other.applyStore(quiet)
	listed.apply("rbac.authorization.k8s.io/v1", "RoleBinding", "operator", `roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: setstore-operator},
		subjects: [{apiGroup: rbac.authorization.k8s.io, kind: User, name: confined}]`)
	confined := rest.CopyConfig(cluster.AdminConfig)
	confined.Impersonate.UserName = "confined"
	operator.run(confined, controllers.Options{
		ServerImage: defaultImage, Namespaces: []string{listed.namespace}, HealthAddress: "0", MetricsAddress: "0",
	})
	listed.startStore(quiet)
	listed.takeSnapshot("first")
	if generation := other.store().Status.ObservedGeneration; generation != -1 {
		t.Errorf("the store in another namespace has the observed generation %d", generation)
	}
}
