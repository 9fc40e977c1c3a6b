package status

import (
	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

// Member is what a pass found at one ordinal of the StatefulSet.
type Member struct {
	// Name is the pod's, whether or not there is one.
	Name  string
	Pod   *corev1.Pod
	Claim *corev1.PersistentVolumeClaim
	// Server and Seen are nil unless the server runs.
	Server *poller.Server
	Seen   *poller.Observation

	// What is looked up only while the pod is not running. A warning is the message of an Event.
	StorageClassMissing      bool
	ClaimWarning, PodWarning string
}

// Present reports whether the member has a pod that is not being deleted.
func (m *Member) Present() bool { return m.Pod != nil && m.Pod.DeletionTimestamp == nil }

// PodReady reports whether the Services lead to the pod.
func (m *Member) PodReady() bool {
	return m.Present() && m.podCondition(corev1.PodReady).Status == corev1.ConditionTrue
}

// ClaimDeleted reports whether only the pod still keeps the claim from going.
func (m *Member) ClaimDeleted() bool { return m.Claim != nil && m.Claim.DeletionTimestamp != nil }

// Container returns the state of the server's container, which is zero if there is none yet.
func (m *Member) Container() corev1.ContainerStatus {
	if m.Pod != nil {
		for _, container := range m.Pod.Status.ContainerStatuses {
			if container.Name == resources.Container {
				return container
			}
		}
	}
	return corev1.ContainerStatus{}
}

// Reported returns what the server last said of itself, which is zero if it did not answer.
func (m *Member) Reported() admin.Status {
	if m.Seen == nil {
		return admin.Status{}
	}
	return m.Seen.Status
}

// Group returns the store as the member sees it, which is zero if it gave no account.
func (m *Member) Group() admin.Group {
	if group := m.Reported().Group; group != nil {
		return *group
	}
	return admin.Group{}
}

// OwnRole returns the role that the member takes itself to have.
func (m *Member) OwnRole() admin.Role {
	for _, seat := range m.Group().Members {
		if seat.ID == m.Group().Self {
			return seat.Role
		}
	}
	return ""
}

func (m *Member) claimName() string { return resources.ClaimOf(m.Name) }

func (m *Member) podCondition(conditionType corev1.PodConditionType) corev1.PodCondition {
	for _, condition := range m.Pod.Status.Conditions {
		if condition.Type == conditionType {
			return condition
		}
	}
	return corev1.PodCondition{}
}
