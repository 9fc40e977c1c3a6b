package resources

import (
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	metav1ac "k8s.io/client-go/applyconfigurations/meta/v1"
	policyv1ac "k8s.io/client-go/applyconfigurations/policy/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// DisruptionBudget lets a drain take one member at a time. It never holds up a drain for a store of one
// member, or for a pod that is broken anyway.
func DisruptionBudget(store *v1alpha1.SetStore) *policyv1ac.PodDisruptionBudgetApplyConfiguration {
	return policyv1ac.PodDisruptionBudget(NamesOf(store).Guard(), store.Namespace).
		WithLabels(labels(store)).WithOwnerReferences(owner(store)).
		WithSpec(policyv1ac.PodDisruptionBudgetSpec().
			WithSelector(podSelector(store)).
			WithMaxUnavailable(intstr.FromInt32(1)).
			WithUnhealthyPodEvictionPolicy(policyv1.AlwaysAllow))
}

func podSelector(store *v1alpha1.SetStore) *metav1ac.LabelSelectorApplyConfiguration {
	return metav1ac.LabelSelector().WithMatchLabels(selector(store))
}
