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
	// Obstacle is what stopped the pass, and RefusedObject a refusal that it went on after.
	Obstacle, RefusedObject *report.Finding
	// DefaultImage is the operator's.
	DefaultImage string
	// HeldBack says why the pods keep their former memory limit.
	HeldBack *report.Finding
	// GrowthRefusal says why a claim cannot have the size in the spec.
	GrowthRefusal string

	StatefulSet *appsv1.StatefulSet
	Binding     *v1alpha1.Binding
	// Members are in the order of their ordinals, and there is at least one.
	Members []*Member
	// Member speaks for the store: it is the leader, or the first while none is known.
	*Member
	// Origin says why a new store does not have the data that it is to start with.
	Origin *report.Finding

	// Claims are all that carry the store's label, those of former members too.
	Claims []corev1.PersistentVolumeClaim
	// StatefulSetWarning is the message of an Event that says why a pod is missing.
	StatefulSetWarning string
	// Refusal says why a change to the members did not go through.
	Refusal string

	Snapshots catalog.History
	// Restored is the condition of a store with restoreFrom, if this pass could tell.
	Restored *report.Finding
	// ScheduleFault is why the schedule cannot run.
	ScheduleFault *report.Finding
}

// Compute returns the store's status. It equals the stored one unless something worth a write changed.
func (f *Facts) Compute() v1alpha1.SetStoreStatus {
	status := v1alpha1.SetStoreStatus{
		ObservedGeneration: f.Store.Generation,
		Conditions:         f.Store.Status.DeepCopy().Conditions,
		Image:              cmp.Or(f.Record.Image(f.Store), f.Store.Status.Image),
		Selector:           v1alpha1.LabelStore + "=" + f.Store.Name,
		Binding:            f.Binding,
		Keyspace:           f.keyspace(),
	}
	f.describeMembers(&status)
	f.describeRelease(&status)
	if last := f.Snapshots.Newest(catalog.Ready); last != nil && last.Status.CompletedAt != nil {
		status.LastSnapshot = &v1alpha1.LastSnapshot{Name: last.Name, CompletedAt: *last.Status.CompletedAt}
	}
	ready := f.ready()
	if ready.Reason == v1alpha1.ReasonNoMajority {
		status.RecoveryToken = f.RecoveryToken(f.Survivor())
	}
	ready.Set(&status.Conditions, v1alpha1.ConditionReady, f.Store.Generation)
	f.degraded(ready).Set(&status.Conditions, v1alpha1.ConditionDegraded, f.Store.Generation)
	f.reachable().Set(&status.Conditions, v1alpha1.ConditionReachable, f.Store.Generation)
	f.memory().Set(&status.Conditions, v1alpha1.ConditionMemoryAvailable, f.Store.Generation)
	f.storage().Set(&status.Conditions, v1alpha1.ConditionStorageAvailable, f.Store.Generation)
	f.snapshots().Set(&status.Conditions, v1alpha1.ConditionSnapshotsHealthy, f.Store.Generation)
	f.setRestored(&status.Conditions)
	return status
}

func (f *Facts) describeMembers(status *v1alpha1.SetStoreStatus) {
	for _, m := range f.Members {
		member := f.memberStatus(m)
		status.Members = append(status.Members, member)
		if m.Pod != nil {
			status.Replicas++
		}
		if member.Ready {
			status.ReadyReplicas++
		}
	}
	// The only member leads whenever it is ready, whether or not the operator can ask it.
	if f.servesClients(f.Member) && (f.Verified() || len(f.Members) == 1 && f.available()) {
		status.Leader = f.Name
	}
}

func (f *Facts) describeRelease(status *v1alpha1.SetStoreStatus) {
	const longestVersion = 64
	if status.Version = f.Store.Status.Version; f.Verified() {
		status.Version = report.Clip(f.Seen.Status.Version, longestVersion)
	}
	if status.Image != "" && status.Image != f.DefaultImage {
		status.AvailableImage = f.DefaultImage
	}
}

// RevisionKnown reports whether the StatefulSet's status names the revision of its present template.
func (f *Facts) RevisionKnown() bool {
	return f.StatefulSet.Status.ObservedGeneration == f.StatefulSet.Generation
}

// Outdated reports whether the pod is known to be of another revision than the StatefulSet's newest.
func (f *Facts) Outdated(m *Member) bool {
	return m.Pod != nil && f.RevisionKnown() &&
		m.Pod.Labels[appsv1.ControllerRevisionHashLabelKey] != f.StatefulSet.Status.UpdateRevision
}

func (f *Facts) names() resources.Names { return resources.NamesOf(f.Store) }

func (f *Facts) age(since metav1.Time) time.Duration { return f.Now.Sub(since.Time) }
