package resources

import (
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	appsv1ac "k8s.io/client-go/applyconfigurations/apps/v1"
	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// annotationPassword changes with the password, which the server in a template of the first format reads
// only when it starts.
const annotationPassword = "setstore.dev/password-revision"

// StatefulSet runs the recorded pod template. live is the present StatefulSet, or nil.
func StatefulSet(store *v1alpha1.SetStore, record Record, password string, live *appsv1.StatefulSet) (*appsv1ac.StatefulSetApplyConfiguration, error) {
	template, err := record.template()
	if err != nil {
		return nil, err
	}
	if record.PodFormat == "" {
		template.WithAnnotations(map[string]string{annotationPassword: fingerprint(password)})
	}

	replicas := int32(record.Roster.Size)
	if store.Spec.Suspend {
		replicas = 0
	}

	// Deleting or scaling the StatefulSet must never cost data, whatever storage.whenDeleted says.
	retain := appsv1ac.StatefulSetPersistentVolumeClaimRetentionPolicy().
		WithWhenDeleted(appsv1.RetainPersistentVolumeClaimRetentionPolicyType).
		WithWhenScaled(appsv1.RetainPersistentVolumeClaimRetentionPolicyType)

	return appsv1ac.StatefulSet(store.Name, store.Namespace).
		WithLabels(labels(store)).WithOwnerReferences(owner(store)).
		WithSpec(appsv1ac.StatefulSetSpec().
			WithReplicas(replicas).
			WithServiceName(NamesOf(store).MembersService()).
			WithSelector(podSelector(store)).
			WithPodManagementPolicy(appsv1.ParallelPodManagement).
			WithUpdateStrategy(appsv1ac.StatefulSetUpdateStrategy().WithType(appsv1.OnDeleteStatefulSetStrategyType)).
			WithPersistentVolumeClaimRetentionPolicy(retain).
			WithVolumeClaimTemplates(claimTemplate(store, live)).
			WithTemplate(template)), nil
}

// claimTemplate is frozen in every StatefulSet, so it keeps its first size, and claims are grown one by
// one. A claim gets its label from the selector.
func claimTemplate(store *v1alpha1.SetStore, live *appsv1.StatefulSet) *corev1ac.PersistentVolumeClaimApplyConfiguration {
	size := store.Spec.Storage.Size
	if live != nil && len(live.Spec.VolumeClaimTemplates) > 0 {
		size = live.Spec.VolumeClaimTemplates[0].Spec.Resources.Requests.Storage()
	}
	spec := corev1ac.PersistentVolumeClaimSpec().
		WithAccessModes(corev1.ReadWriteOnce).
		WithResources(corev1ac.VolumeResourceRequirements().
			WithRequests(corev1.ResourceList{corev1.ResourceStorage: *size}))
	spec.StorageClassName = store.Spec.Storage.StorageClassName
	return new(corev1ac.PersistentVolumeClaimApplyConfiguration).WithName(dataVolume).WithSpec(spec)
}
