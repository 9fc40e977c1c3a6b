package controllers_test

import (
	"fmt"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	schedulingv1 "k8s.io/api/scheduling/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

func TestRaisedSizeGrowsOldAndNewClaims(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet, "storage: {size: 1Gi, storageClassName: expandable}")
	pod := t.pod()

	t.applyStore(quiet, three, "storage: {size: 2Gi, storageClassName: expandable}")
	t.await("StorageAvailable=True/Growing", "data-acme-0", "2Gi")
	for _, name := range []string{"acme-0", "acme-1", "acme-2"} {
		t.eventually("the claim of "+name+" to grow", func() (bool, any) {
			size := t.claimOf(name).Spec.Resources.Requests.Storage().String()
			return size == "2Gi", size
		})
		claim := t.claimOf(name)
		claim.Status.Capacity = claim.Spec.Resources.Requests
		must(t, cluster.Admin.Status().Update(t.Context(), claim))
	}
	t.await("StorageAvailable=True/Writable")
	t.expectSamePod(pod)
}

func TestClaimThatCannotGrowSaysWhyAndServesOn(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	t.awaitMembers(2)
	t.applyStore(quiet, "storage: {size: 6Gi}")
	t.await("StorageAvailable=True/ClaimDiffers", "size of 5Gi", "must support resize")
	t.awaitReady()
	t.expectNoWrites()
}

func TestMemoryLimitTooSmallForTheDataIsHeldBack(test *testing.T) {
	t := parallelTenant(test)
	// With an hour between polls, the figure in the status cannot be what holds it back.
	const rarelyPolled, small = "cardinalities: {interval: 1h}, snapshots: {suspend: true}", "resources: {limits: {memory: 64Mi}}"
	t.startStore(rarelyPolled)
	for i := range 24 {
		t.run("acme-0", "SET", fmt.Sprint("filler", i), strings.Repeat("x", 1<<20))
	}
	pod := t.pod()

	t.applyStore(rarelyPolled, small)
	t.await("MemoryAvailable=False/LimitHeldBack", "limit of 64Mi", "keep 512Mi", "at least 80Mi")
	t.awaitReady()
	t.expectSamePod(pod)

	for i := range 24 {
		t.run("acme-0", "DEL", fmt.Sprint("filler", i))
	}
	t.applyStore(quiet, small)
	t.awaitGone(pod)
	t.awaitReady()
	t.await("MemoryAvailable=True/WithinLimit", "19Mi")
	t.expectData()
}

func TestPodAndServiceFieldsReachTheirObjectsAndGoAgain(test *testing.T) {
	t := parallelTenant(test)
	must(t, cluster.Admin.Create(t.Context(), &schedulingv1.PriorityClass{ObjectMeta: metav1.ObjectMeta{Name: t.namespace}, Value: 7}))
	t.startStore(quiet, `service: {type: LoadBalancer, annotations: {example.com/scheme: internal}}, pod: {
		labels: {team: blue}, annotations: {example.com/note: hello}, nodeSelector: {pool: data}, imagePullSecrets: [{name: login}],
		tolerations: [{key: data, operator: Exists}], priorityClassName: `+t.namespace+`,
		affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [{matchExpressions: [{key: ssd, operator: Exists}]}]}}},
		topologySpreadConstraints: [{topologyKey: rack, maxSkew: 2, whenUnsatisfiable: DoNotSchedule, labelSelector: {}}]}`)
	pod, service := t.pod(), get[corev1.Service](t, "acme")
	if spec := pod.Spec; pod.Labels["team"] != "blue" || pod.Annotations["example.com/note"] != "hello" || spec.NodeSelector["pool"] != "data" ||
		spec.ImagePullSecrets[0].Name != "login" || spec.Tolerations[0].Key != "data" || *spec.Priority != 7 ||
		spec.Affinity.NodeAffinity == nil || spec.Affinity.PodAntiAffinity == nil ||
		len(spec.TopologySpreadConstraints) != 1 || spec.TopologySpreadConstraints[0].TopologyKey != "rack" {
		t.Errorf("the pod is %+v", pod)
	}
	if service.Spec.Type != corev1.ServiceTypeLoadBalancer || service.Annotations["example.com/scheme"] != "internal" ||
		get[corev1.Service](t, "acme-leader").Spec.Type != corev1.ServiceTypeClusterIP {
		t.Errorf("the Service is %+v", service)
	}
	t.awaitMembers(2)
	t.expectNoWrites()

	t.applyStore(quiet, `pod: {nodeSelector: {"not a label": x}}`)
	t.await("Ready=False/ObjectRefused", "nodeSelector", "not a label")
	t.run("acme-0", "SADD", "other", "still counted")
	t.awaitMembers(3)
	t.expectSamePod(pod)

	t.applyStore(quiet)
	t.awaitReady()
	pod, service = t.pod(), get[corev1.Service](t, "acme")
	if pod.Labels["team"] != "" || pod.Spec.NodeSelector != nil || pod.Spec.Affinity.NodeAffinity != nil || pod.Spec.TopologySpreadConstraints[0].TopologyKey == "rack" ||
		service.Spec.Type != corev1.ServiceTypeClusterIP || service.Annotations["example.com/scheme"] != "" {
		t.Errorf("without the fields, there are %+v and %+v", pod, service)
	}
}

func TestSuspendedStoreHasNoPodsAndKeepsItsData(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()
	t.awaitMembers(2)
	id, password := t.storeID(), t.password()

	t.applyStore(quiet, three, "suspend: true")
	t.await("Ready=False/Suspended")
	t.eventually("the pods to go", func() (bool, any) {
		status := t.store().Status
		return status.Replicas == 0 && status.Leader == "" && status.Keyspace.Members == 2, status
	})
	t.await("Degraded=False/Suspended")
	t.expectNoWrites()

	// The members that are to leave have to come back for that.
	t.applyStore(quiet)
	t.awaitGroup(1)
	t.expectData()
	if t.storeID() != id || t.password() != password {
		t.Error("the store's id or its password changed")
	}
}
