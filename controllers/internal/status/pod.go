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

// podFault says why the member's server does not run, if it does not.
func (f *Facts) podFault(m *Member) *report.Finding {
	for _, check := range []func(*Member) *report.Finding{f.podMissing, f.claimUnbound, f.podUnscheduled, f.containerStopped} {
		if fault := check(m); fault != nil {
			return fault
		}
	}
	return nil
}

func (f *Facts) podMissing(m *Member) *report.Finding {
	switch {
	case m.Present():
		return nil
	case m.Pod != nil:
		return report.False(v1alpha1.ReasonStarting, "Waiting for pod %s to stop and be created again.", m.Name)
	case f.StatefulSetWarning != "":
		return report.False(v1alpha1.ReasonPodRefused, "%s", f.StatefulSetWarning)
	}
	return report.False(v1alpha1.ReasonStarting, "Waiting for pod %s to be created.", m.Name)
}

func (f *Facts) claimUnbound(m *Member) *report.Finding {
	claim := m.Claim
	switch {
	case claim == nil || claim.Status.Phase == corev1.ClaimBound || m.Pod.Spec.NodeName != "":
		return nil
	case m.StorageClassMissing:
		return report.False(v1alpha1.ReasonStorageClassMissing,
			"Storage class %q does not exist. Create it, or delete the store and claim %s and apply the store with another storage.storageClassName.",
			*claim.Spec.StorageClassName, claim.Name)
	case claim.Spec.StorageClassName == nil:
		return report.False(v1alpha1.ReasonStorageClassMissing,
			"The cluster has no default storage class. Mark one as the default, or delete the store and claim %s and apply the store with storage.storageClassName.",
			claim.Name)
	case m.ClaimWarning != "":
		return report.False(v1alpha1.ReasonClaimPending, "Claim %s has no volume: %s", claim.Name, m.ClaimWarning)
	case m.unschedulable():
		return nil // The volume may be waiting for the pod.
	case f.age(claim.CreationTimestamp) > claimPatience:
		return report.False(v1alpha1.ReasonClaimPending, "Claim %s has no volume. Check that the provisioner of its storage class runs.", claim.Name)
	}
	return report.False(v1alpha1.ReasonStarting, "Waiting for a volume for claim %s.", claim.Name)
}

// unschedulable ignores the scheduler's complaint about a volume that is still being made.
func (m *Member) unschedulable() bool {
	scheduled := m.podCondition(corev1.PodScheduled)
	return scheduled.Status == corev1.ConditionFalse && !strings.Contains(scheduled.Message, "unbound immediate PersistentVolumeClaims")
}

func (f *Facts) podUnscheduled(m *Member) *report.Finding {
	if !m.unschedulable() {
		return nil
	}
	return report.False(v1alpha1.ReasonUnschedulable, "No node can run pod %s: %s", m.Pod.Name, m.podCondition(corev1.PodScheduled).Message)
}

func (f *Facts) containerStopped(m *Member) *report.Finding {
	container := m.Container()
	waiting := cmp.Or(container.State.Waiting, &corev1.ContainerStateWaiting{})
	ended := cmp.Or(container.State.Terminated, container.LastTerminationState.Terminated)
	switch {
	case container.State.Running != nil:
		return nil
	case slices.Contains(pullFailures, waiting.Reason):
		return report.False(v1alpha1.ReasonImagePullFailed, "Image %s cannot be pulled; check spec.image: %s", f.Record.Image(f.Store), waiting.Message)
	case ended != nil && (container.State.Terminated != nil || waiting.Reason == "CrashLoopBackOff"):
		return f.containerEnded(m, ended)
	case !slices.Contains(beingCreated, waiting.Reason):
		return report.False(v1alpha1.ReasonPodNotReady, "Pod %s cannot start: %s: %s", m.Pod.Name, waiting.Reason, waiting.Message)
	case m.PodWarning != "":
		return report.False(v1alpha1.ReasonPodNotReady, "Pod %s cannot start: %s", m.Pod.Name, m.PodWarning)
	}
	return report.False(v1alpha1.ReasonStarting, "Waiting for pod %s to start.", m.Pod.Name)
}

func (f *Facts) containerEnded(m *Member, ended *corev1.ContainerStateTerminated) *report.Finding {
	if ended.Reason == "OOMKilled" {
		return report.False(v1alpha1.ReasonOutOfMemory, "The server was killed at its memory limit of %s. Raise spec.resources.limits.memory.",
			f.Store.Spec.Resources.Limits.Memory)
	}
	log := strings.TrimSpace(ended.Message)
	lastLine := log[strings.LastIndexByte(log, '\n')+1:]
	return report.False(v1alpha1.ReasonCrashLoop, "The server in pod %s exited with code %d: %s", m.Pod.Name, ended.ExitCode, cmp.Or(lastLine, ended.Reason))
}
