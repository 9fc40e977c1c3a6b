package status

import (
	"cmp"
	"slices"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/report"
)

// claimPatience is how long a volume may take, with no warning, before that counts as a fault.
const claimPatience = 2 * time.Minute

// The kubelet's reasons for a waiting container.
var (
	pullFailures = []string{"ErrImagePull", "ImagePullBackOff", "InvalidImageName", "ErrImageNeverPull", "ImageInspectError", "RegistryUnavailable"}
	beingCreated = []string{"", "ContainerCreating", "PodInitializing"}
)

func (f *Facts) podMissing() *report.Finding {
	switch {
	case f.Pod != nil:
		return nil
	case f.StatefulSetWarning != "":
		return report.False(v1alpha1.ReasonPodRefused, "%s", f.StatefulSetWarning)
	}
	return report.False(v1alpha1.ReasonStarting, "Waiting for pod %s to be created.", f.Name)
}

func (f *Facts) podChanging() *report.Finding {
	switch {
	case f.PodOutdated() && f.ClaimDeleted() && f.Pod.DeletionTimestamp == nil:
		return report.False(v1alpha1.ReasonUpdating, "Pod %s is outdated, and stays because the deleted claim %s would go with it.", f.Pod.Name, f.Claim.Name)
	case f.PodOutdated() || !f.RevisionKnown() && f.StatefulSet.Generation > 1:
		return report.False(v1alpha1.ReasonUpdating, "Pod %s is being brought up to date.", f.Pod.Name)
	case f.Pod.DeletionTimestamp != nil:
		return report.False(v1alpha1.ReasonStarting, "Waiting for pod %s to stop and be created again.", f.Pod.Name)
	}
	return nil
}

func (f *Facts) claimUnbound() *report.Finding {
	claim := f.Claim
	switch {
	case claim == nil || claim.Status.Phase == corev1.ClaimBound || f.Pod.Spec.NodeName != "":
		return nil
	case f.StorageClassMissing:
		return report.False(v1alpha1.ReasonStorageClassMissing,
			"Storage class %q does not exist. Create it, or delete the store and claim %s and apply the store with another storage.storageClassName.",
			*claim.Spec.StorageClassName, claim.Name)
	case claim.Spec.StorageClassName == nil:
		return report.False(v1alpha1.ReasonStorageClassMissing,
			"The cluster has no default storage class. Mark one as the default, or delete the store and claim %s and apply the store with storage.storageClassName.",
			claim.Name)
	case f.ClaimWarning != "":
		return report.False(v1alpha1.ReasonClaimPending, "Claim %s has no volume: %s", claim.Name, f.ClaimWarning)
	case f.unschedulable():
		return nil // The volume may be waiting for the pod.
	case f.age(claim.CreationTimestamp) > claimPatience:
		return report.False(v1alpha1.ReasonClaimPending, "Claim %s has no volume. Check that the provisioner of its storage class runs.", claim.Name)
	}
	return report.False(v1alpha1.ReasonStarting, "Waiting for a volume for claim %s.", claim.Name)
}

// unschedulable ignores the scheduler's complaint about a volume that is still being made.
func (f *Facts) unschedulable() bool {
	scheduled := f.podCondition(corev1.PodScheduled)
	return scheduled.Status == corev1.ConditionFalse && !strings.Contains(scheduled.Message, "unbound immediate PersistentVolumeClaims")
}

func (f *Facts) podUnscheduled() *report.Finding {
	if !f.unschedulable() {
		return nil
	}
	return report.False(v1alpha1.ReasonUnschedulable, "No node can run pod %s: %s", f.Pod.Name, f.podCondition(corev1.PodScheduled).Message)
}

func (f *Facts) containerStopped() *report.Finding {
	container := f.Container()
	waiting := cmp.Or(container.State.Waiting, &corev1.ContainerStateWaiting{})
	ended := cmp.Or(container.State.Terminated, container.LastTerminationState.Terminated)
	switch {
	case container.State.Running != nil:
		return nil
	case slices.Contains(pullFailures, waiting.Reason):
		return report.False(v1alpha1.ReasonImagePullFailed, "Image %s cannot be pulled; check spec.image: %s", f.Record.Image(f.Store), waiting.Message)
	case ended != nil && (container.State.Terminated != nil || waiting.Reason == "CrashLoopBackOff"):
		return f.containerEnded(ended)
	case !slices.Contains(beingCreated, waiting.Reason):
		return report.False(v1alpha1.ReasonPodNotReady, "Pod %s cannot start: %s: %s", f.Pod.Name, waiting.Reason, waiting.Message)
	case f.PodWarning != "":
		return report.False(v1alpha1.ReasonPodNotReady, "Pod %s cannot start: %s", f.Pod.Name, f.PodWarning)
	}
	return report.False(v1alpha1.ReasonStarting, "Waiting for pod %s to start.", f.Pod.Name)
}

func (f *Facts) containerEnded(ended *corev1.ContainerStateTerminated) *report.Finding {
	if ended.Reason == "OOMKilled" {
		return report.False(v1alpha1.ReasonOutOfMemory, "The server was killed at its memory limit of %s. Raise spec.resources.limits.memory.",
			f.Store.Spec.Resources.Limits.Memory)
	}
	log := strings.TrimSpace(ended.Message)
	lastLine := log[strings.LastIndexByte(log, '\n')+1:]
	return report.False(v1alpha1.ReasonCrashLoop, "The server in pod %s exited with code %d: %s", f.Pod.Name, ended.ExitCode, cmp.Or(lastLine, ended.Reason))
}
