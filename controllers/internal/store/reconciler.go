// Package store reconciles SetStores.
package store

import (
	"context"
	"reflect"
	"sync"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/tools/events"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/predicate"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/resources"
)

type reconciler struct {
	// client reads from the cache, which holds only labelled objects. live reads from the API server.
	client   client.Client
	live     client.Reader
	events   events.EventRecorder
	poller   *poller.Poller
	platform resources.Platform

	mu       sync.Mutex
	memories map[types.NamespacedName]*memory
}

// Add runs the store controller in the manager.
func Add(mgr manager.Manager, recorder events.EventRecorder, polls *poller.Poller, platform resources.Platform) error {
	r := &reconciler{
		client: mgr.GetClient(), live: mgr.GetAPIReader(), events: recorder, poller: polls, platform: platform,
		memories: map[types.NamespacedName]*memory{},
	}
	controller := builder.ControllerManagedBy(mgr).
		For(&v1alpha1.SetStore{}, builder.WithPredicates(predicate.Funcs{UpdateFunc: moreThanFigures})).
		Watches(&v1alpha1.SetStoreSnapshot{}, toStore(func(object client.Object) string {
			return object.(*v1alpha1.SetStoreSnapshot).Spec.StoreName
		})).
		WatchesRawSource(source.Func(func(_ context.Context, queue workqueue.TypedRateLimitingInterface[reconcile.Request]) error {
			polls.Subscribe(func(change poller.Change) { queue.Add(reconcile.Request{NamespacedName: change.Store}) })
			return nil
		}))
	// By label and not by owner: pods and claims have other owners, and so have a deleted store's objects.
	for _, kind := range []client.Object{
		&appsv1.StatefulSet{}, &corev1.Service{}, &corev1.Secret{}, &corev1.Pod{}, &corev1.PersistentVolumeClaim{},
		&policyv1.PodDisruptionBudget{}, &networkingv1.NetworkPolicy{},
	} {
		controller.Watches(kind, toStore(func(object client.Object) string { return object.GetLabels()[v1alpha1.LabelStore] }))
	}
	return controller.Complete(r)
}

// moreThanFigures is false for the echo of a status write that only moved the figures. Busy stores have one
// in every interval, and a pass for each would keep other work waiting.
func moreThanFigures(update event.UpdateEvent) bool {
	before, after := update.ObjectOld.(*v1alpha1.SetStore), *update.ObjectNew.(*v1alpha1.SetStore)
	if before.ResourceVersion == after.ResourceVersion || before.Status.Keyspace == nil || after.Status.Keyspace == nil {
		return true
	}
	after.ResourceVersion, after.Status.Keyspace = before.ResourceVersion, before.Status.Keyspace
	return !reflect.DeepEqual(before, &after)
}

func toStore(name func(client.Object) string) handler.EventHandler {
	return handler.EnqueueRequestsFromMapFunc(func(_ context.Context, object client.Object) []reconcile.Request {
		return []reconcile.Request{{NamespacedName: types.NamespacedName{Namespace: object.GetNamespace(), Name: name(object)}}}
	})
}

// Reconcile makes one pass over a store. A deleted one needs none: owner references do the cleaning up.
func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	store, err := apply.Find[v1alpha1.SetStore](ctx, request.NamespacedName, r.client)
	if err != nil {
		return reconcile.Result{}, err
	}
	if store == nil || store.DeletionTimestamp != nil {
		r.forget(request.NamespacedName)
		return reconcile.Result{}, nil
	}
	return r.newPass(store).run(ctx)
}
