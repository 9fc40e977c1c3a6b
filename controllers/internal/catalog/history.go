package catalog

import (
	"cmp"
	"context"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
)

const indexStore = "spec.storeName"

// Index prepares a cache for List. The API server needs no preparing.
func Index(ctx context.Context, indexer client.FieldIndexer) error {
	return indexer.IndexField(ctx, &v1alpha1.SetStoreSnapshot{}, indexStore, func(object client.Object) []string {
		return []string{object.(*v1alpha1.SetStoreSnapshot).Spec.StoreName}
	})
}

// History holds snapshots of one store, newest first.
type History []v1alpha1.SetStoreSnapshot

// List returns the store's snapshots.
func List(ctx context.Context, reader client.Reader, store types.NamespacedName) (History, error) {
	var list v1alpha1.SetStoreSnapshotList
	err := reader.List(ctx, &list, client.InNamespace(store.Namespace), client.MatchingFields{indexStore: store.Name})
	slices.SortFunc(list.Items, func(a, b v1alpha1.SetStoreSnapshot) int {
		return cmp.Or(moment(&b).Compare(moment(&a)), cmp.Compare(b.Name, a.Name))
	})
	return list.Items, err
}

// moment is the point in time that a snapshot holds or, without one, when it failed or was asked for.
func moment(snapshot *v1alpha1.SetStoreSnapshot) time.Time {
	if at := cmp.Or(snapshot.Status.TakenAt, snapshot.Status.FailedAt); at != nil {
		return at.Time
	}
	if failed := meta.FindStatusCondition(snapshot.Status.Conditions, v1alpha1.ConditionFailed); failed != nil {
		// An earlier release left only this time, which is rounded down. A failure must not hide behind a success.
		return failed.LastTransitionTime.Add(time.Second)
	}
	return snapshot.CreationTimestamp.Time
}

// Ready reports whether the snapshot has completed and its file is there.
func Ready(snapshot *v1alpha1.SetStoreSnapshot) bool {
	return meta.IsStatusConditionTrue(snapshot.Status.Conditions, v1alpha1.ConditionReady)
}

// Failed reports whether the snapshot will never complete.
func Failed(snapshot *v1alpha1.SetStoreSnapshot) bool {
	return meta.IsStatusConditionTrue(snapshot.Status.Conditions, v1alpha1.ConditionFailed)
}

// Unfinished reports whether the snapshot has neither completed nor failed.
func Unfinished(snapshot *v1alpha1.SetStoreSnapshot) bool {
	return snapshot.Status.CompletedAt == nil && !Failed(snapshot)
}

// Newest returns the newest snapshot that matches, or nil.
func (h History) Newest(matches func(*v1alpha1.SetStoreSnapshot) bool) *v1alpha1.SetStoreSnapshot {
	for i := range h {
		if matches(&h[i]) {
			return &h[i]
		}
	}
	return nil
}

// Scheduled returns the snapshots that the schedule took and that are not being deleted.
func (h History) Scheduled() History {
	return slices.DeleteFunc(slices.Clone(h), func(snapshot v1alpha1.SetStoreSnapshot) bool {
		return snapshot.Labels[v1alpha1.LabelScheduled] != "true" || snapshot.DeletionTimestamp != nil
	})
}

// Prunable returns the scheduled snapshots to delete: the ready ones beyond keep, and those that failed
// or lost their file once a later run has finished. Only ready ones count toward keep, so no series of
// failures costs a good snapshot.
func (h History) Prunable(keep int) History {
	var prunable History
	ready, finished := 0, 0
	for _, snapshot := range h.Scheduled() {
		if Unfinished(&snapshot) {
			continue
		}
		finished++
		if Ready(&snapshot) {
			if ready++; ready <= max(keep, 1) {
				continue
			}
		}
		if finished > 1 {
			prunable = append(prunable, snapshot)
		}
	}
	return prunable
}
