package resources

import (
	"encoding/json"

	corev1 "k8s.io/api/core/v1"
	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// placedPod returns a pod with the spec's placement. Where that is silent, members prefer other nodes and
// zones, and insist on neither. Nodes are not a second spread constraint, because the scheduler would ignore
// both on nodes that have no zone.
func placedPod(store *v1alpha1.SetStore) *corev1ac.PodSpecApplyConfiguration {
	pod := convert[corev1ac.PodSpecApplyConfiguration](store.Spec.Pod)
	if pod.Affinity == nil {
		pod.Affinity = corev1ac.Affinity()
	}
	if pod.Affinity.PodAntiAffinity == nil {
		otherNode := corev1ac.PodAffinityTerm().WithTopologyKey(corev1.LabelHostname).WithLabelSelector(podSelector(store))
		pod.Affinity.WithPodAntiAffinity(corev1ac.PodAntiAffinity().
			WithPreferredDuringSchedulingIgnoredDuringExecution(corev1ac.WeightedPodAffinityTerm().WithWeight(100).WithPodAffinityTerm(otherNode)))
	}
	if len(pod.TopologySpreadConstraints) == 0 {
		pod.WithTopologySpreadConstraints(corev1ac.TopologySpreadConstraint().
			WithTopologyKey(corev1.LabelTopologyZone).WithLabelSelector(podSelector(store)).
			WithMaxSkew(1).WithWhenUnsatisfiable(corev1.ScheduleAnyway))
	}
	return pod
}

func placementInputs(store *v1alpha1.SetStore) []string {
	if options, _ := json.Marshal(store.Spec.Pod); string(options) != "{}" {
		return []string{"pod=" + string(options)}
	}
	return nil
}

// convert copies the fields that have the same JSON names. Neither step can fail between an API type and
// its apply configuration.
func convert[To any](from any) *To {
	to := new(To)
	encoded, _ := json.Marshal(from)
	_ = json.Unmarshal(encoded, to)
	return to
}
