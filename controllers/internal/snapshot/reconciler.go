// Package snapshot reconciles SetStoreSnapshots: it has them taken, and reports on them.
package snapshot

import (
	"context"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/tools/events"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/report"
)

// An unfinished snapshot is looked at soon at first, since most are quick, then less often.
const leastWait, mostWait = 200 * time.Millisecond, 2 * time.Second

type reconciler struct {
	client client.Client
	live   client.Reader
	events events.EventRecorder
	poller *poller.Poller
}

// Add runs the snapshot controller in the manager.
func Add(mgr manager.Manager, recorder events.EventRecorder, polls *poller.Poller) error {
	r := &reconciler{client: mgr.GetClient(), live: mgr.GetAPIReader(), events: recorder, poller: polls}
	return builder.ControllerManagedBy(mgr).
		For(&v1alpha1.SetStoreSnapshot{}).
		Watches(&corev1.PersistentVolumeClaim{}, handler.EnqueueRequestsFromMapFunc(func(ctx context.Context, claim client.Object) []reconcile.Request {
			return r.snapshotsOf(ctx, types.NamespacedName{Namespace: claim.GetNamespace(), Name: claim.GetLabels()[v1alpha1.LabelStore]})
		})).
		// Scaling down takes members away with their files.
		Watches(&v1alpha1.SetStore{}, handler.EnqueueRequestsFromMapFunc(func(ctx context.Context, store client.Object) []reconcile.Request {
			return r.snapshotsOf(ctx, client.ObjectKeyFromObject(store))
		}), builder.WithPredicates(predicate.GenerationChangedPredicate{})).
		WatchesRawSource(source.Func(r.watchFiles)).
		Complete(r)
}

func (r *reconciler) watchFiles(ctx context.Context, queue workqueue.TypedRateLimitingInterface[reconcile.Request]) error {
	r.poller.Subscribe(func(change poller.Change) {
		if change.Files {
			for _, request := range r.snapshotsOf(ctx, change.Store) {
				queue.Add(request)
			}
		}
	})
	return nil
}

func (r *reconciler) snapshotsOf(ctx context.Context, store types.NamespacedName) (requests []reconcile.Request) {
	snapshots, err := catalog.List(ctx, r.client, store)
	if err != nil && ctx.Err() == nil {
		log.FromContext(ctx).Error(err, "Cannot list snapshots", "store", store)
	}
	for i := range snapshots {
		requests = append(requests, reconcile.Request{NamespacedName: client.ObjectKeyFromObject(&snapshots[i])})
	}
	return requests
}

// Reconcile moves a snapshot on. It has nothing to do for a deleted one: the store's controller removes
// the file whenever the server is next there, so no finalizer waits for a pod.
func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	snapshot, err := apply.Find[v1alpha1.SetStoreSnapshot](ctx, request.NamespacedName, r.client)
	if err != nil || snapshot == nil || snapshot.DeletionTimestamp != nil {
		return reconcile.Result{}, err
	}
	before := snapshot.Status.DeepCopy()
	if catalog.Unfinished(snapshot) {
		err = r.take(ctx, snapshot)
	} else if !catalog.Failed(snapshot) {
		err = r.checkFile(ctx, snapshot)
	}
	if err != nil {
		return reconcile.Result{}, err
	}
	if err := r.writeStatus(ctx, snapshot, before); apierrors.IsConflict(err) {
		return reconcile.Result{RequeueAfter: leastWait}, nil
	} else if err != nil || !catalog.Unfinished(snapshot) {
		return reconcile.Result{}, client.IgnoreNotFound(err)
	}
	return reconcile.Result{RequeueAfter: min(max(time.Since(snapshot.CreationTimestamp.Time)/10, leastWait), mostWait)}, nil
}

func (r *reconciler) writeStatus(ctx context.Context, snapshot *v1alpha1.SetStoreSnapshot, before *v1alpha1.SetStoreSnapshotStatus) error {
	// Only the deadline can be edited, and that changes nothing about a finished snapshot.
	snapshot.Status.ObservedGeneration = snapshot.Generation
	for i := range snapshot.Status.Conditions {
		snapshot.Status.Conditions[i].ObservedGeneration = snapshot.Generation
	}
	if equality.Semantic.DeepEqual(*before, snapshot.Status) {
		return nil
	}
	if err := r.client.Status().Update(ctx, snapshot); err != nil {
		return err
	}
	report.Changes(r.events, snapshot, before.Conditions, snapshot.Status.Conditions)
	return nil
}

func storeKey(snapshot *v1alpha1.SetStoreSnapshot) types.NamespacedName {
	return types.NamespacedName{Namespace: snapshot.Namespace, Name: snapshot.Spec.StoreName}
}

func setReady(snapshot *v1alpha1.SetStoreSnapshot, finding *report.Finding) {
	finding.Set(&snapshot.Status.Conditions, v1alpha1.ConditionReady, snapshot.Generation)
}
