package store

import (
	"cmp"
	"context"
	"fmt"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/server/admin"
)

// restoreSource is where a restore reads.
type restoreSource struct {
	request admin.RestoreRequest
	// onVolume is the snapshot to relay, unless the request has a bucket.
	onVolume *v1alpha1.SetStoreSnapshot
}

// findSource works out what restoreFrom means now, or says why that cannot be read.
func (p *pass) findSource(ctx context.Context) (found restoreSource, fault *report.Finding, err error) {
	var spec *v1alpha1.S3
	if s3 := p.Store.Spec.RestoreFrom.S3; s3 != nil {
		if spec, found.request.Object = &s3.S3, s3.Object; s3.Object == "" {
			found.request.LatestIn = p.latestIn(s3)
		}
	} else {
		key := client.ObjectKey{Namespace: p.key.Namespace, Name: p.Store.Spec.RestoreFrom.SnapshotName}
		snapshot, err := apply.Find[v1alpha1.SetStoreSnapshot](ctx, key, p.client)
		if fault := unusable(key.Name, snapshot); err != nil || fault != nil {
			return found, fault, err
		}
		found.request.SizeBytes, found.request.SHA256 = snapshot.Status.SizeBytes, snapshot.Status.SHA256
		if spec = snapshot.Status.S3; spec == nil {
			found.onVolume = snapshot
			return found, nil, nil
		}
		found.request.Object = catalog.Key(snapshot)
	}
	bucket, lacking, err := catalog.Access(ctx, p.live, p.Store, spec)
	if found.request.Bucket = &bucket; lacking != "" {
		fault = report.False(v1alpha1.ReasonAccessDenied, "%s", lacking)
	}
	return found, fault, err
}

func (p *pass) latestIn(s3 *v1alpha1.S3Source) string {
	return catalog.StoreFolder(&s3.S3, cmp.Or(s3.Namespace, p.key.Namespace), s3.StoreName)
}

// unusable says why a snapshot cannot be restored from. Whether a bucket has it is for the bucket to say.
func unusable(name string, snapshot *v1alpha1.SetStoreSnapshot) *report.Finding {
	switch {
	case snapshot == nil:
		return report.False(v1alpha1.ReasonSnapshotMissing, "There is no SetStoreSnapshot %s in this namespace.", name)
	case catalog.Unfinished(snapshot):
		return report.False(v1alpha1.ReasonRestoring, "Waiting for snapshot %s to complete.", name)
	case catalog.Failed(snapshot) || !catalog.Ready(snapshot) && snapshot.Status.S3 == nil:
		ready := cmp.Or(meta.FindStatusCondition(snapshot.Status.Conditions, v1alpha1.ConditionReady), &metav1.Condition{})
		return report.False(v1alpha1.ReasonSnapshotMissing, "Snapshot %s is not ready (%s): %s", name, ready.Reason, ready.Message)
	}
	return nil
}

// sourceName names the snapshot for people, as closely as the server's account, if any, allows.
func (p *pass) sourceName(seen *admin.Restore) string {
	s3 := p.Store.Spec.RestoreFrom.S3
	if s3 == nil {
		return "snapshot " + p.Store.Spec.RestoreFrom.SnapshotName
	}
	if object := cmp.Or(s3.Object, cmp.Or(seen, &admin.Restore{}).Object); object != "" {
		return fmt.Sprintf("s3://%s/%s", s3.Bucket, object)
	}
	return fmt.Sprintf("the latest snapshot in s3://%s/%s", s3.Bucket, p.latestIn(s3))
}
