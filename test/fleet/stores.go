package main

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
)

const (
	namespace = "fleet"
	// interval is the default of spec.cardinalities.interval.
	interval = 15 * time.Second
)

// fleet is a namespace of stores, and the newest state of each.
type fleet struct {
	api       client.Client
	informers cache.Cache
	size      int
	stores    sync.Map
}

// newFleet watches until ctx ends.
func newFleet(ctx context.Context, config *rest.Config) (f *fleet, err error) {
	f, config.QPS = &fleet{}, -1
	if err := v1alpha1.AddToScheme(scheme.Scheme); err != nil {
		return nil, err
	}
	if f.api, err = client.New(config, client.Options{}); err != nil {
		return nil, err
	}
	if f.informers, err = cache.New(config, cache.Options{DefaultNamespaces: map[string]cache.Config{namespace: {}}}); err != nil {
		return nil, err
	}
	go func() { _ = f.informers.Start(ctx) }()
	note := func(store any) { f.stores.Store(store.(*v1alpha1.SetStore).Name, store) }
	return f, errors.Join(
		f.api.Create(ctx, &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: namespace}}),
		f.watch(ctx, &v1alpha1.SetStore{}, toolscache.ResourceEventHandlerFuncs{AddFunc: note, UpdateFunc: func(_, store any) { note(store) }}))
}

func (f *fleet) watch(ctx context.Context, kind client.Object, handler toolscache.ResourceEventHandler) error {
	informer, err := f.informers.GetInformer(ctx, kind)
	if err == nil {
		_, err = informer.AddEventHandler(handler)
	}
	return err
}

func storeName(number int) string { return fmt.Sprint("tenant", number) }

// inParallel calls work for each number from first up to, but without, end.
func inParallel(first, end int, work func(int) error) error {
	var group errgroup.Group
	group.SetLimit(8)
	for i := first; i < end; i++ {
		group.Go(func() error { return work(i) })
	}
	return group.Wait()
}

// grow adds stores, and returns how long it took until all of them were ready.
func (f *fleet) grow(ctx context.Context, count int) (time.Duration, error) {
	start, first := time.Now(), f.size
	f.size += count
	err := inParallel(first, f.size, func(number int) error {
		store := &v1alpha1.SetStore{ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: storeName(number)}}
		store.Spec.Resources.Limits.Memory = new(resource.MustParse("64Mi"))
		// Otherwise the figures would depend on whether the run crosses a full hour.
		store.Spec.Snapshots.Suspend = true
		return f.api.Create(ctx, store)
	})
	if err != nil {
		return 0, err
	}
	_, err = f.awaitAll(ctx, "stores are not ready", func(number int, store *v1alpha1.SetStore) bool {
		return number < first || meta.IsStatusConditionTrue(store.Status.Conditions, v1alpha1.ConditionReady)
	})
	return time.Since(start), err
}

func (f *fleet) awaitAll(ctx context.Context, what string, holds func(int, *v1alpha1.SetStore) bool) (time.Duration, error) {
	return await(ctx, what, func() (left int) {
		for number := range f.size {
			if store, seen := f.stores.Load(storeName(number)); !seen || !holds(number, store.(*v1alpha1.SetStore)) {
				left++
			}
		}
		return left
	})
}
