package snapshot

import (
	"cmp"
	"context"
	"fmt"
	"path"

	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/server/admin"
)

// maxAttempts also keeps a snapshot that kills its server from going round the members for ever.
const maxAttempts = 5

// attempt is a snapshot on one member. The status names the member and the place before the server is
// asked, so that whatever a server writes is either on record or an orphan.
type attempt struct {
	*reconciler
	snapshot *v1alpha1.SetStoreSnapshot
	store    *v1alpha1.SetStore
	// server is that member's, or nil.
	server *poller.Server
	inTime bool
}

// advance takes one step, or returns why it cannot.
func (a attempt) advance(ctx context.Context) (hindrance string, err error) {
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	recovered := catalog.Recovered(a.snapshot)
	if a.snapshot.Status.Pod == "" && !started(a.snapshot) && !recovered {
		return a.assign(ctx), nil
	}
	if hindrance = silence(a.store, a.server.Latest()); hindrance == "" {
		state, err := a.server.Admin.Snapshot(ctx, catalog.File(a.snapshot))
		if admin.IsNotFound(err) {
			return a.unknown(ctx)
		} else if err == nil {
			return a.record(state), nil
		}
		hindrance = noAnswer(err)
	}
	if a.leaderMoved() && !recovered {
		return a.again(v1alpha1.ReasonInterrupted, fmt.Sprintf("Pod %s stopped answering.", catalog.Pod(a.snapshot))), nil
	}
	return hindrance, nil
}

func noAnswer(err error) string { return "The server does not answer: " + poller.Cause(err) }

func (a attempt) leaderMoved() bool {
	return a.store.Status.Leader != "" && a.store.Status.Leader != catalog.Pod(a.snapshot)
}

// assign gives the snapshot to the leader. The store's status names only one that is on the right volume,
// and the server is asked too, or a leader that was just deposed would use up the attempts.
func (a attempt) assign(ctx context.Context) (hindrance string) {
	if a.store.Status.Leader == "" {
		return notReady(a.store)
	}
	leader := a.poller.Member(storeKey(a.snapshot), a.store.Status.Leader)
	if hindrance := silence(a.store, leader.Latest()); hindrance != "" {
		return hindrance
	}
	if now, err := leader.Admin.Status(ctx); err != nil {
		return noAnswer(err)
	} else if now.Phase != admin.PhaseServing || now.Group != nil && now.Group.Leader != now.Group.Self {
		return "Waiting for a leader."
	}
	if !a.inTime {
		return "It was not started in time."
	}
	s := &a.snapshot.Status
	s.Pod, s.Attempts, s.S3 = a.store.Status.Leader, s.Attempts+1, a.store.Spec.Snapshots.S3.DeepCopy()
	s.Location = catalog.Locate(a.snapshot, a.store, s.S3)
	return fmt.Sprintf("Pod %s is about to take it.", s.Pod)
}

// unknown deals with a member that does not know the snapshot. The only member of a store gets no second
// attempt: if the snapshot is what killed it, the store would go down again.
func (a attempt) unknown(ctx context.Context) (hindrance string, err error) {
	const stopped = "The server stopped before it had written the snapshot."
	switch {
	case catalog.Recovered(a.snapshot):
		return fmt.Sprintf("Claim %s has no snapshot file %s.", catalog.Claim(a.snapshot), catalog.File(a.snapshot)), nil
	case started(a.snapshot) && a.store.Spec.Replicas == 1 && !a.leaderMoved():
		fail(a.snapshot, v1alpha1.ReasonInterrupted, stopped)
		return "", nil
	case started(a.snapshot):
		return a.again(v1alpha1.ReasonInterrupted, stopped), nil
	case !a.inTime:
		return a.lastHindrance(), nil
	case a.store.Status.Leader == "":
		return notReady(a.store), nil
	case a.leaderMoved() || !equality.Semantic.DeepEqual(a.snapshot.Status.S3, a.store.Spec.Snapshots.S3):
		return a.assign(ctx), nil
	}
	return a.start(ctx)
}

func (a attempt) lastHindrance() string {
	ready := meta.FindStatusCondition(a.snapshot.Status.Conditions, v1alpha1.ConditionReady)
	return "It was never started. " + cmp.Or(ready, &metav1.Condition{}).Message
}

func (a attempt) start(ctx context.Context) (hindrance string, err error) {
	var state admin.Snapshot
	file, request := catalog.File(a.snapshot), admin.SnapshotRequest{Largest: int(*a.store.Spec.Cardinalities.Largest)}
	if s3 := a.snapshot.Status.S3; s3 == nil {
		state, err = a.server.Admin.StartSnapshot(ctx, file, request)
	} else {
		upload := admin.UploadRequest{SnapshotRequest: request, Folder: path.Dir(catalog.Key(a.snapshot))}
		if upload.Bucket, hindrance, err = catalog.Access(ctx, a.live, a.store, s3); hindrance != "" || err != nil {
			return hindrance, err
		}
		state, err = a.server.Admin.StartUpload(ctx, file, upload)
	}
	if refused := catalog.Refused(err); refused != "" {
		fail(a.snapshot, v1alpha1.ReasonWriteFailed, "%s", refused)
		return "", nil
	} else if err != nil {
		return noAnswer(err), nil
	}
	return a.record(state), nil
}

func (a attempt) record(state admin.Snapshot) (hindrance string) {
	switch {
	case state.State == admin.SnapshotCompleted:
		complete(a.snapshot, a.store, state)
	case state.State != admin.SnapshotFailed:
		setReady(a.snapshot, report.False(v1alpha1.ReasonRunning, "The server is writing the snapshot."))
	case state.Cause == admin.CauseNotLeader:
		return a.again(v1alpha1.ReasonInterrupted, fmt.Sprintf("Pod %s stopped leading the store.", catalog.Pod(a.snapshot)))
	case state.Cause == admin.CauseUnavailable:
		return a.again(v1alpha1.ReasonWriteFailed, state.Error)
	default:
		fail(a.snapshot, v1alpha1.ReasonWriteFailed, "%s", state.Error)
	}
	return ""
}

// again has the snapshot assigned anew, or fails it for the given reason after the last attempt.
func (a attempt) again(reason, why string) (hindrance string) {
	if a.snapshot.Status.Attempts >= maxAttempts {
		fail(a.snapshot, reason, "The last of %d attempts failed: %s", a.snapshot.Status.Attempts, why)
		return ""
	}
	a.snapshot.Status.Pod, a.snapshot.Status.Attempts = "", max(a.snapshot.Status.Attempts, 1)
	hindrance = "It is started again: " + why
	setReady(a.snapshot, report.False(v1alpha1.ReasonPending, "%s", hindrance))
	return hindrance
}
