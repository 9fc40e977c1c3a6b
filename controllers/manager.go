// Package controllers is the SetStore operator: it turns stores into Kubernetes objects, takes their
// snapshots and reports their cardinalities.
package controllers

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/discovery"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/config"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/metrics"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/snapshot"
	"github.com/setstore/setstore/controllers/internal/store"
)

// name is that of the operator's lease, and of the source of its Events.
const name = "setstore-operator"

// Options configure the operator.
type Options struct {
	// ServerImage is the image of a new store whose spec names none.
	ServerImage string
	// Namespaces confines the operator to the stores in them. Without any, it runs those of the whole cluster.
	Namespaces []string
	// OwnNamespace is that of the operator's pod, if it has one. NetworkPolicies let it in from there.
	OwnNamespace string
	// LeaderElect makes the operator act only while it holds a lease in LeaderElectionNamespace, which is
	// by default the namespace of its pod.
	LeaderElect             bool
	LeaderElectionNamespace string
	// HealthAddress serves /healthz and /readyz, and MetricsAddress /metrics. "0" turns either off.
	HealthAddress, MetricsAddress string
}

// Run runs the operator until the context ends. With leader election, the process must then exit, since
// the lease is given up.
func Run(ctx context.Context, cluster *rest.Config, options Options) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	platform, err := detectPlatform(cluster, options.ServerImage)
	if err != nil {
		return fmt.Errorf("reaching the API server: %w", err)
	}
	platform.OperatorNamespace = options.OwnNamespace
	mgr, err := newManager(cluster, options)
	if err == nil {
		err = addControllers(ctx, mgr, platform)
	}
	switch {
	case ctx.Err() != nil:
		// Being stopped while starting is no failure, whatever it cut short.
		return nil
	case meta.IsNoMatchError(err):
		return fmt.Errorf("the setstore.dev CRDs are not installed: %w", err)
	case err != nil:
		return err
	}
	return mgr.Start(ctx)
}

func detectPlatform(cluster *rest.Config, image string) (resources.Platform, error) {
	api, err := discovery.NewDiscoveryClientForConfig(cluster)
	if err != nil {
		return resources.Platform{}, err
	}
	groups, err := api.ServerGroups()
	if err != nil {
		return resources.Platform{}, err
	}
	openShift := slices.ContainsFunc(groups.Groups, func(group metav1.APIGroup) bool { return group.Name == "security.openshift.io" })
	return resources.Platform{DefaultImage: image, AssignsGroup: openShift}, nil
}

func newManager(cluster *rest.Config, options Options) (manager.Manager, error) {
	scheme := runtime.NewScheme()
	kinds := runtime.NewSchemeBuilder(corev1.AddToScheme, appsv1.AddToScheme, policyv1.AddToScheme, networkingv1.AddToScheme, storagev1.AddToScheme, v1alpha1.AddToScheme)
	if err := kinds.AddToScheme(scheme); err != nil {
		return nil, err
	}
	ofAStore, err := labels.Parse(v1alpha1.LabelStore)
	if err != nil {
		return nil, err
	}
	everything := cache.ByObject{Label: labels.Everything()}
	return manager.New(cluster, manager.Options{
		Scheme: scheme,
		// The operator's memory follows the number of stores, not the size of the cluster.
		Cache: cache.Options{
			DefaultNamespaces:    cached(options.Namespaces),
			DefaultLabelSelector: ofAStore,
			DefaultTransform:     store.Trim,
			ByObject:             map[client.Object]cache.ByObject{&v1alpha1.SetStore{}: everything, &v1alpha1.SetStoreSnapshot{}: everything},
		},
		// Controllers' names are unique in a run, but a process may call Run again.
		Controller:                    config.Controller{MaxConcurrentReconciles: 8, ReconciliationTimeout: time.Minute, SkipNameValidation: new(true)},
		LeaderElection:                options.LeaderElect,
		LeaderElectionID:              name,
		LeaderElectionNamespace:       options.LeaderElectionNamespace,
		LeaderElectionReleaseOnCancel: true,
		HealthProbeBindAddress:        options.HealthAddress,
		Metrics:                       metricsserver.Options{BindAddress: options.MetricsAddress},
	})
}

// cached is nil, which stands for every namespace, if there are none.
func cached(namespaces []string) map[string]cache.Config {
	if len(namespaces) == 0 {
		return nil
	}
	configs := map[string]cache.Config{}
	for _, namespace := range namespaces {
		configs[namespace] = cache.Config{}
	}
	return configs
}

func addControllers(ctx context.Context, mgr manager.Manager, platform resources.Platform) error {
	if err := catalog.Index(ctx, mgr.GetFieldIndexer()); err != nil {
		return err
	}
	recorder, err := report.NewRecorder(ctx, mgr.GetConfig(), mgr.GetScheme(), name)
	if err != nil {
		return err
	}
	polls := poller.New()
	return errors.Join(
		mgr.Add(polls),
		store.Add(mgr, recorder, polls, platform),
		snapshot.Add(mgr, recorder, polls),
		metrics.Add(mgr, polls),
		mgr.AddHealthzCheck("ping", healthz.Ping),
		mgr.AddReadyzCheck("cache", cacheSynced(mgr.GetCache())),
	)
}

// cacheSynced holds for a standby too, so that a rolling update does not wait for the lease.
func cacheSynced(informers cache.Informers) healthz.Checker {
	return func(request *http.Request) error {
		ctx, cancel := context.WithTimeout(request.Context(), 500*time.Millisecond)
		defer cancel()
		if !informers.WaitForCacheSync(ctx) {
			return errors.New("the cache is not filled yet")
		}
		return nil
	}
}
