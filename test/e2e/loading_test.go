//go:build e2e

package e2e

import (
	"net"
	"net/http"
	"strconv"
	"testing"

	corev1 "k8s.io/api/core/v1"
)

func TestPodIsLiveWhileLoadingAndReadyOnlyAfter(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "loading")
	n.applyStore("")
	n.awaitReady()
	const size = 400_000
	n.fill(n.connect(), "audience", size)

	// With so little CPU, loading takes long enough to watch.
	old := n.pod()
	n.applyStore("resources: {limits: {cpu: 100m}}")
	pod := n.awaitPod(old, func(pod *corev1.Pod) bool { return pod.Status.PodIP != "" })
	server := pod.Spec.Containers[0]

	eventually(t, func() error { return expect(probe(pod, server.LivenessProbe) == http.StatusOK, "not live") })
	whileLoading := 0
	eventually(t, func() error {
		// In this order, so that a load that ends between two looks is not taken for a fault.
		markedReady, live := isReady(n.pod()), probe(pod, server.LivenessProbe)
		ready := probe(pod, server.ReadinessProbe)
		if live != http.StatusOK || (markedReady && ready != http.StatusOK) {
			t.Fatalf("the probes say %d and %d, and the pod's readiness is %t", live, ready, markedReady)
		}
		if ready != http.StatusOK {
			whileLoading++
		}
		return expect(ready == http.StatusOK, "not ready")
	})
	if whileLoading == 0 {
		t.Error("the pod was ready as soon as it was live")
	}
	if got, err := n.connect().SCard(t.Context(), "audience").Result(); got != size {
		t.Errorf("once ready, the set has %d members, want %d: %v", got, size, err)
	}
	n.awaitReady()
	n.checkUndisturbed(pod)
}

// probe does what the kubelet does, and returns the HTTP status, or 0 if there is no answer.
func probe(pod *corev1.Pod, p *corev1.Probe) int {
	port := p.HTTPGet.Port.String()
	for _, named := range pod.Spec.Containers[0].Ports {
		if named.Name == port {
			port = strconv.Itoa(int(named.ContainerPort))
		}
	}
	client := http.Client{Timeout: patience}
	response, err := client.Get("http://" + net.JoinHostPort(pod.Status.PodIP, port) + p.HTTPGet.Path)
	if err != nil {
		return 0
	}
	_ = response.Body.Close()
	return response.StatusCode
}
