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
	"github.com/setstore/setstore/server/admin"
)

// checkFile keeps a completed snapshot ready only while its file is there, as far as can be told. A lost
// file can come back with its volume.
func (r *reconciler) checkFile(ctx context.Context, snapshot *v1alpha1.SetStoreSnapshot) error {
	key := client.ObjectKey{Namespace: snapshot.Namespace, Name: claimName(snapshot)}
	claim, err := apply.Find[corev1.PersistentVolumeClaim](ctx, key, r.client, r.live)
	if err != nil {
		return err
	}
	server := r.poller.Server(storeKey(snapshot))
	switch seen := server.Latest(); {
	case claim == nil:
		setReady(snapshot, report.False(v1alpha1.ReasonFileLost, "Claim %s, which held the file, is gone.", key.Name))
	case seen != nil && seen.Status.Phase == admin.PhaseEmpty:
		setReady(snapshot, lost(snapshot))
	case seen.Serving() && slices.Contains(seen.Files, catalog.File(snapshot)):
		setReady(snapshot, completed(snapshot))
	case seen.Serving() && seen.FilesKnown && catalog.Ready(snapshot):
		return confirmLoss(ctx, snapshot, server)
	}
	return nil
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
	return report.False(v1alpha1.ReasonFileLost, "Claim %s no longer holds the file.", claimName(snapshot))
}
