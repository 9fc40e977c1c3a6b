package snapshot

import (
	"context"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

// checkFile keeps a completed snapshot ready only while its file is there, as far as can be told. A lost
// file can come back with its volume.
func (r *reconciler) checkFile(ctx context.Context, snapshot *v1alpha1.SetStoreSnapshot) error {
	if snapshot.Status.S3 != nil {
		checkBucket(snapshot, r.poller.Server(storeKey(snapshot)).Latest())
		return nil
	}
	pod, key := catalog.Pod(snapshot), client.ObjectKey{Namespace: snapshot.Namespace, Name: catalog.Claim(snapshot)}
	claim, err := apply.Find[corev1.PersistentVolumeClaim](ctx, key, r.client, r.live)
	if err != nil {
		return err
	}
	store, err := apply.Find[v1alpha1.SetStore](ctx, storeKey(snapshot), r.client)
	if err != nil {
		return err
	}
	server := r.poller.Member(storeKey(snapshot), pod)
	switch seen := server.Latest(); {
	case claim == nil:
		setReady(snapshot, report.False(v1alpha1.ReasonFileLost, "Claim %s, which held the file, is gone.", key.Name))
	case store != nil && !hasMember(store, pod):
		setReady(snapshot, report.False(v1alpha1.ReasonFileLost, "The store was scaled down, and claim %s, which holds the file, is no longer a part of it.", key.Name))
	case seen != nil && seen.Status.Phase == admin.PhaseEmpty:
		setReady(snapshot, lost(snapshot))
	case seen.Serving() && slices.Contains(seen.Files, catalog.File(snapshot)):
		setReady(snapshot, completed(snapshot))
	case seen.Serving() && seen.FilesKnown && catalog.Ready(snapshot):
		return confirmLoss(ctx, snapshot, server)
	}
	return nil
}

// checkBucket goes by the store's last listing. A bucket that cannot be listed changes nothing.
func checkBucket(snapshot *v1alpha1.SetStoreSnapshot, leader *poller.Observation) {
	switch file := catalog.File(snapshot); {
	case leader == nil || leader.Status.Sweep == nil:
	case slices.Contains(leader.Status.Sweep.Missing, file):
		setReady(snapshot, report.False(v1alpha1.ReasonFileLost, "Bucket %s no longer holds the object.", snapshot.Status.S3.Bucket))
	case slices.Contains(leader.Status.Sweep.Whole, file):
		setReady(snapshot, completed(snapshot))
	}
}

func hasMember(store *v1alpha1.SetStore, pod string) bool {
	for ordinal := range int(store.Spec.Replicas) {
		if resources.NamesOf(store).Pod(ordinal) == pod {
			return true
		}
	}
	return false
}

// confirmLoss asks the server, because the last poll may be older than the file.
func confirmLoss(ctx context.Context, snapshot *v1alpha1.SetStoreSnapshot, server *poller.Server) error {
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	_, err := server.Admin.Snapshot(ctx, catalog.File(snapshot))
	if admin.IsNotFound(err) {
		setReady(snapshot, lost(snapshot))
		return nil
	}
	return err
}

func lost(snapshot *v1alpha1.SetStoreSnapshot) *report.Finding {
	return report.False(v1alpha1.ReasonFileLost, "Claim %s no longer holds the file.", catalog.Claim(snapshot))
}
