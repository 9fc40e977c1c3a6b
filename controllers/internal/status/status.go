// Package status works out a store's status from what was observed. It does no I/O.
package status

import (
	"cmp"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
)

// Facts are what one pass over a store found. An object that is missing or was not reached is nil.
type Facts struct {
	Now    time.Time
	Store  *v1alpha1.SetStore
	Record resources.Record
	// Obstacle is what stopped the pass.
	Obstacle *report.Finding

	StatefulSet *appsv1.StatefulSet
	Binding     *v1alpha1.Binding
	// Members are in the order of their ordinals, and there is at least one.
	Members []*Member
	// Member speaks for the store: it is the leader, or the first while none is known.
	*Member
	// Origin says why a new store does not have the data that it is to start with.
	Origin *report.Finding

	// What is looked up only while the pod is not running. A warning is the message of an Event.
	StorageClassMissing                          bool
	StatefulSetWarning, ClaimWarning, PodWarning string

	Snapshots catalog.History
	// ScheduleFault is why the schedule cannot run.
	ScheduleFault *report.Finding
}

// Compute returns the store's status. It equals the stored one unless something worth a write changed.
func (f *Facts) Compute() v1alpha1.SetStoreStatus {
	status := v1alpha1.SetStoreStatus{
		ObservedGeneration: f.Store.Generation,
		Conditions:         f.Store.Status.DeepCopy().Conditions,
		Image:              cmp.Or(f.Record.Image(f.Store), f.Store.Status.Image),
		Binding:            f.Binding,
		Keyspace:           f.keyspace(),
	}
	if f.PodReady() {
		status.ReadyReplicas, status.Leader = 1, f.Pod.Name
	}
	if last := f.Snapshots.Newest(catalog.Ready); last != nil && last.Status.CompletedAt != nil {
		status.LastSnapshot = &v1alpha1.LastSnapshot{Name: last.Name, CompletedAt: *last.Status.CompletedAt}
	}
	f.ready().Set(&status.Conditions, v1alpha1.ConditionReady, f.Store.Generation)
	f.reachable().Set(&status.Conditions, v1alpha1.ConditionReachable, f.Store.Generation)
	f.memory().Set(&status.Conditions, v1alpha1.ConditionMemoryAvailable, f.Store.Generation)
	f.storage().Set(&status.Conditions, v1alpha1.ConditionStorageAvailable, f.Store.Generation)
	f.snapshots().Set(&status.Conditions, v1alpha1.ConditionSnapshotsHealthy, f.Store.Generation)
	return status
}

// Verified reports whether the leader is serving the store that is on record.
func (f *Facts) Verified() bool { return f.Serves(f.Member) }

// Serves reports whether the member takes part in the store that is on record.
func (f *Facts) Serves(m *Member) bool {
	return m.Seen.Serving() && m.Seen.Status.StoreID == f.Record.StoreID
}

// PodReady reports whether the Services lead to the pod.
func (f *Facts) PodReady() bool {
	return f.Pod != nil && f.Pod.DeletionTimestamp == nil && f.podCondition(corev1.PodReady).Status == corev1.ConditionTrue
}

// RevisionKnown reports whether the StatefulSet's status names the revision of its present template.
func (f *Facts) RevisionKnown() bool {
	return f.StatefulSet.Status.ObservedGeneration == f.StatefulSet.Generation
}

// PodOutdated reports whether the pod is known to be of another revision than the StatefulSet's newest.
func (f *Facts) PodOutdated() bool {
	return f.Pod != nil && f.RevisionKnown() &&
		f.Pod.Labels[appsv1.ControllerRevisionHashLabelKey] != f.StatefulSet.Status.UpdateRevision
}

// ClaimDeleted reports whether only the pod still keeps the claim from going.
func (f *Facts) ClaimDeleted() bool { return f.Claim != nil && f.Claim.DeletionTimestamp != nil }

// Container returns the state of the server's container, which is zero if there is none yet.
func (f *Facts) Container() corev1.ContainerStatus {
	if f.Pod != nil {
		for _, container := range f.Pod.Status.ContainerStatuses {
			if container.Name == resources.Container {
				return container
			}
		}
	}
	return corev1.ContainerStatus{}
}

func (f *Facts) podCondition(conditionType corev1.PodConditionType) corev1.PodCondition {
	for _, condition := range f.Pod.Status.Conditions {
		if condition.Type == conditionType {
			return condition
		}
	}
	return corev1.PodCondition{}
}

func (f *Facts) names() resources.Names { return resources.NamesOf(f.Store) }

func (f *Facts) age(since metav1.Time) time.Duration { return f.Now.Sub(since.Time) }
