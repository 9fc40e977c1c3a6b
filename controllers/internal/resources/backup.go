package resources

import (
	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// addBackup gives a pod what its snapshots and its restore need. The server is the first container.
func addBackup(store *v1alpha1.SetStore, pod *corev1ac.PodSpecApplyConfiguration) {
	if name := store.Spec.ServiceAccountName; name != "" {
		pod.WithServiceAccountName(name)
	}
}

// backupInputs lists the fields that addBackup reads, for podInputs.
func backupInputs(store *v1alpha1.SetStore) (inputs []string) {
	if name := store.Spec.ServiceAccountName; name != "" {
		inputs = append(inputs, "serviceAccountName="+name)
	}
	return inputs
}
