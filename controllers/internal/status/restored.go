package status

import (
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/report"
)

// setRestored leaves the condition as it was when the pass could not tell, as while the pod restarts.
func (f *Facts) setRestored(conditions *[]metav1.Condition) {
	switch was := meta.FindStatusCondition(*conditions, v1alpha1.ConditionRestored); {
	case f.Store.Spec.RestoreFrom == nil:
		meta.RemoveStatusCondition(conditions, v1alpha1.ConditionRestored)
	case f.Restored != nil:
		f.Restored.Set(conditions, v1alpha1.ConditionRestored, f.Store.Generation)
	case was == nil || was.ObservedGeneration != f.Store.Generation && was.Reason != v1alpha1.ReasonRestored && was.Reason != v1alpha1.ReasonDataKept:
		report.Unknown("The restore waits for the store's pods; see the Ready condition.").Set(conditions, v1alpha1.ConditionRestored, f.Store.Generation)
	default:
		was.ObservedGeneration = f.Store.Generation
	}
}
