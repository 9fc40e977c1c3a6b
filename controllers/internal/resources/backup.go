package resources

import (
	"path"

	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// TokenFile holds the web identity of a pod whose store names a service account.
const TokenFile = "/var/run/secrets/setstore.dev/token"

const (
	tokenVolume = "web-identity"
	// tokenAudience is fixed, or whoever may write a store could get a token for the Kubernetes API.
	tokenAudience = "sts.amazonaws.com"
)

// addBackup gives a pod what its snapshots and its restore need. The server is the first container.
func addBackup(store *v1alpha1.SetStore, pod *corev1ac.PodSpecApplyConfiguration) {
	if name := store.Spec.ServiceAccountName; name != "" {
		pod.WithServiceAccountName(name).WithVolumes(corev1ac.Volume().WithName(tokenVolume).WithProjected(
			corev1ac.ProjectedVolumeSource().WithSources(corev1ac.VolumeProjection().WithServiceAccountToken(
				corev1ac.ServiceAccountTokenProjection().WithAudience(tokenAudience).WithPath(path.Base(TokenFile))))))
		pod.Containers[0].WithVolumeMounts(corev1ac.VolumeMount().WithName(tokenVolume).WithMountPath(path.Dir(TokenFile)).WithReadOnly(true))
	}
}

// backupInputs lists the fields that addBackup reads, for podInputs.
func backupInputs(store *v1alpha1.SetStore) (inputs []string) {
	if name := store.Spec.ServiceAccountName; name != "" {
		inputs = append(inputs, "serviceAccountName="+name)
	}
	return inputs
}
