package snapshot

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
	"github.com/setstore/setstore/server/admin"
)

// firstPollGrace puts off the deadline of a snapshot whose server the operator has yet to ask, as after
// its own restart: the snapshot may have completed meanwhile.
const firstPollGrace = time.Minute

// take starts the snapshot or follows it, and fails it at its deadline. A recovered one has none: it was
// taken long ago, and only waits to be described.
func (r *reconciler) take(ctx context.Context, snapshot *v1alpha1.SetStoreSnapshot) error {
	store, err := apply.Find[v1alpha1.SetStore](ctx, storeKey(snapshot), r.client)
	if err != nil {
		return err
	}
	server := r.poller.Server(storeKey(snapshot))
	late := time.Since(snapshot.CreationTimestamp.Add(snapshot.Spec.Deadline.Duration))

	hindrance := unavailable(snapshot, store, server.Latest())
	if hindrance == "" {
		hindrance = advance(ctx, snapshot, store, server, late < 0)
	} else if isReady(store) && server.Latest() == nil {
		late -= firstPollGrace
	}
	switch {
	case !catalog.Unfinished(snapshot):
		server.Refresh()
	case late >= 0 && !catalog.Recovered(snapshot):
		fail(snapshot, v1alpha1.ReasonDeadlineExceeded, "Not completed within spec.deadline, %s. %s",
			snapshot.Spec.Deadline.Duration, cmp.Or(hindrance, "The server was still writing it."))
	case hindrance != "" && started(snapshot):
		setReady(snapshot, report.False(v1alpha1.ReasonRunning, "%s", hindrance))
	case hindrance != "":
		setReady(snapshot, report.False(v1alpha1.ReasonPending, "%s", hindrance))
	}
	return nil
}

// unavailable says why the store's server cannot be asked, if it cannot.
func unavailable(snapshot *v1alpha1.SetStoreSnapshot, store *v1alpha1.SetStore, seen *poller.Observation) string {
	if store == nil || store.DeletionTimestamp != nil {
		return fmt.Sprintf("There is no SetStore %s in this namespace.", snapshot.Spec.StoreName)
	}
	// Only a ready store is known to run on the right volume.
	if ready := meta.FindStatusCondition(store.Status.Conditions, v1alpha1.ConditionReady); !isReady(store) {
		return fmt.Sprintf("Store %s is not ready. %s", store.Name, cmp.Or(ready, &metav1.Condition{}).Message)
	}
	switch {
	case seen.Serving():
		return ""
	case seen != nil && seen.Failure != "":
		return "The server does not answer: " + seen.Failure
	}
	return "Waiting for the server."
}

func isReady(store *v1alpha1.SetStore) bool {
	return store != nil && meta.IsStatusConditionTrue(store.Status.Conditions, v1alpha1.ConditionReady)
}

func started(snapshot *v1alpha1.SetStoreSnapshot) bool {
	ready := meta.FindStatusCondition(snapshot.Status.Conditions, v1alpha1.ConditionReady)
	return ready != nil && ready.Reason == v1alpha1.ReasonRunning
}

// advance records the server's account of the snapshot, or returns why there is none. A snapshot is
// started once: if it is what killed the server, starting it again would do so again.
func advance(ctx context.Context, snapshot *v1alpha1.SetStoreSnapshot, store *v1alpha1.SetStore, server *poller.Server, inTime bool) (hindrance string) {
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	file, largest := catalog.File(snapshot), int(*store.Spec.Cardinalities.Largest)

	state, err := server.Admin.Snapshot(ctx, file)
	if admin.IsNotFound(err) {
		switch {
		case started(snapshot):
			fail(snapshot, v1alpha1.ReasonInterrupted, "The server stopped before it had written the snapshot.")
			return ""
		case catalog.Recovered(snapshot):
			return fmt.Sprintf("The store's volume has no snapshot file %s.", file)
		case !inTime:
			return "It was never started."
		}
		state, err = server.Admin.StartSnapshot(ctx, file, admin.SnapshotRequest{Largest: largest})
	}
	switch {
	case err != nil:
		return "The server does not answer: " + poller.Cause(err)
	case state.State == admin.SnapshotCompleted:
		complete(snapshot, state, largest)
	case state.State == admin.SnapshotFailed:
		fail(snapshot, v1alpha1.ReasonWriteFailed, "%s", state.Error)
	default:
		setReady(snapshot, report.False(v1alpha1.ReasonRunning, "The server is writing the snapshot."))
	}
	return ""
}

func complete(snapshot *v1alpha1.SetStoreSnapshot, state admin.Snapshot, largest int) {
	const sha256Digits, maxLocation = 64, 512
	snapshot.Status = v1alpha1.SetStoreSnapshotStatus{
		Conditions:  snapshot.Status.Conditions,
		TakenAt:     new(metav1.NewMicroTime(state.TakenAt)),
		CompletedAt: new(metav1.NewTime(state.CompletedAt)),
		Revision:    int64(state.Revision),
		Sets:        &state.Sets,
		Members:     &state.Members,
		Largest:     status.Largest(state.Largest, largest),
		SizeBytes:   state.SizeBytes,
		SHA256:      report.Clip(state.SHA256, sha256Digits),
		Location:    report.Clip("pvc://"+claimName(snapshot)+"/"+state.Path, maxLocation),
	}
	setReady(snapshot, completed(snapshot))
}

func completed(snapshot *v1alpha1.SetStoreSnapshot) *report.Finding {
	return report.True(v1alpha1.ReasonCompleted, "The snapshot is on claim %s.", claimName(snapshot))
}

func fail(snapshot *v1alpha1.SetStoreSnapshot, reason, format string, args ...any) {
	setReady(snapshot, report.False(reason, format, args...))
	report.True(reason, format, args...).Set(&snapshot.Status.Conditions, v1alpha1.ConditionFailed, snapshot.Generation)
}

func claimName(snapshot *v1alpha1.SetStoreSnapshot) string {
	return resources.ClaimOf(resources.Names(snapshot.Spec.StoreName).Pod(0))
}
