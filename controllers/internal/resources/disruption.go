package resources

import (
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"
	metav1ac "k8s.io/client-go/applyconfigurations/meta/v1"
	policyv1ac "k8s.io/client-go/applyconfigurations/policy/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// DisruptionBudget lets a drain take one member at a time. It never holds up a drain for a store of one
// member, or for a pod that is broken anyway.
func DisruptionBudget(store *v1alpha1.SetStore) *policyv1ac.PodDisruptionBudgetApplyConfiguration {
	return policyv1ac.PodDisruptionBudget(store.Name, store.Namespace).
		WithLabels(labels(store)).WithOwnerReferences(owner(store)).
		WithSpec(policyv1ac.PodDisruptionBudgetSpec().
			WithSelector(podSelector(store)).
			WithMaxUnavailable(intstr.FromInt32(1)).
			WithUnhealthyPodEvictionPolicy(policyv1.AlwaysAllow))
}

// spread prefers other nodes and zones, and insists on neither. Nodes are not a second spread constraint,
// because the scheduler would ignore both on nodes that have no zone.
func spread(store *v1alpha1.SetStore, pod *corev1ac.PodSpecApplyConfiguration) {
	otherNode := corev1ac.PodAffinityTerm().WithTopologyKey(corev1.LabelHostname).WithLabelSelector(podSelector(store))
	pod.WithAffinity(corev1ac.Affinity().WithPodAntiAffinity(corev1ac.PodAntiAffinity().
		WithPreferredDuringSchedulingIgnoredDuringExecution(corev1ac.WeightedPodAffinityTerm().WithWeight(100).WithPodAffinityTerm(otherNode))))
	pod.WithTopologySpreadConstraints(corev1ac.TopologySpreadConstraint().
		WithTopologyKey(corev1.LabelTopologyZone).WithLabelSelector(podSelector(store)).
		WithMaxSkew(1).WithWhenUnsatisfiable(corev1.ScheduleAnyway))
}

func podSelector(store *v1alpha1.SetStore) *metav1ac.LabelSelectorApplyConfiguration {
	return metav1ac.LabelSelector().WithMatchLabels(selector(store))
}
