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
	server := r.poller.Member(storeKey(snapshot), catalog.Pod(snapshot))
	late := time.Since(snapshot.CreationTimestamp.Add(snapshot.Spec.Deadline.Duration))

	hindrance := fmt.Sprintf("There is no SetStore %s in this namespace.", snapshot.Spec.StoreName)
	if store != nil && store.DeletionTimestamp == nil {
		a := attempt{reconciler: r, snapshot: snapshot, store: store, server: server, inTime: late < 0}
		if hindrance, err = a.advance(ctx); err != nil {
			return err
		}
		if hindrance != "" && store.Status.Leader != "" && server.Latest() == nil {
			late -= firstPollGrace
		}
	}
	switch {
	case !catalog.Unfinished(snapshot):
		if server != nil {
			server.Refresh()
		}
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

// silence says why a member cannot be asked, if it cannot.
func silence(store *v1alpha1.SetStore, seen *poller.Observation) string {
	switch {
	case seen.Serving():
		return ""
	case store.Status.Leader == "":
		return notReady(store)
	case seen != nil && seen.Failure != "":
		return "The server does not answer: " + seen.Failure
	}
	return "Waiting for the server."
}

func notReady(store *v1alpha1.SetStore) string {
	ready := meta.FindStatusCondition(store.Status.Conditions, v1alpha1.ConditionReady)
	return fmt.Sprintf("Store %s is not ready. %s", store.Name, cmp.Or(ready, &metav1.Condition{}).Message)
}

func started(snapshot *v1alpha1.SetStoreSnapshot) bool {
	ready := meta.FindStatusCondition(snapshot.Status.Conditions, v1alpha1.ConditionReady)
	return ready != nil && ready.Reason == v1alpha1.ReasonRunning
}

func complete(snapshot *v1alpha1.SetStoreSnapshot, store *v1alpha1.SetStore, state admin.Snapshot) {
	const sha256Digits = 64
	s := &snapshot.Status
	if s.Pod = catalog.Pod(snapshot); s.S3 == nil {
		s.Location = catalog.Locate(snapshot, store, nil)
	}
	s.TakenAt, s.CompletedAt = new(metav1.NewMicroTime(state.TakenAt)), new(metav1.NewTime(state.CompletedAt))
	s.Revision, s.Sets, s.Members = int64(state.Revision), &state.Sets, &state.Members
	s.Largest = status.Largest(state.Largest, int(*store.Spec.Cardinalities.Largest))
	s.SizeBytes, s.SHA256 = state.SizeBytes, report.Clip(state.SHA256, sha256Digits)
	setReady(snapshot, completed(snapshot))
}

func completed(snapshot *v1alpha1.SetStoreSnapshot) *report.Finding {
	if s3 := snapshot.Status.S3; s3 != nil {
		return report.True(v1alpha1.ReasonCompleted, "The snapshot is in bucket %s.", s3.Bucket)
	}
	return report.True(v1alpha1.ReasonCompleted, "The snapshot is on claim %s.", catalog.Claim(snapshot))
}

func fail(snapshot *v1alpha1.SetStoreSnapshot, reason, format string, args ...any) {
	snapshot.Status.Location, snapshot.Status.S3 = "", nil
	snapshot.Status.FailedAt = new(metav1.NowMicro())
	setReady(snapshot, report.False(reason, format, args...))
	report.True(reason, format, args...).Set(&snapshot.Status.Conditions, v1alpha1.ConditionFailed, snapshot.Generation)
}
