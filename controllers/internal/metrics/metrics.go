// Package metrics tells Prometheus what the operator knows of each store. It reads the cache and the
// latest polls, so a scrape costs the API server and the stores nothing.
package metrics

import (
	"context"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/metrics"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/schedule"
)

func perStore(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("setstore_store_"+name, help, append([]string{"namespace", "store"}, labels...), nil)
}

var (
	stores          = prometheus.NewDesc("setstore_operator_stores", "Stores that the leading operator runs.", nil, nil)
	condition       = perStore("condition", "1 for each condition as it stands.", "type", "status", "reason")
	replicas        = perStore("replicas", "Members that should be running.")
	readyReplicas   = perStore("ready_replicas", "Members that serve clients.")
	watchedSets     = perStore("watched_sets", "Sets that match a watched pattern.", "pattern")
	watchedMembers  = perStore("watched_members", "The sum of those sets' cardinalities.", "pattern")
	lastSnapshot    = perStore("last_snapshot_timestamp_seconds", "The point in time that the newest ready snapshot holds.")
	unsavedWriteAge = perStore("unsaved_write_age_seconds", "At most how old the oldest write is that no snapshot holds.")
	snapshotOverdue = perStore("snapshot_overdue_seconds", "How long ago the schedule should have started a snapshot of that write.")
)

// Add has the metrics served while the manager leads. A standby polls nothing, and would count each store twice.
func Add(mgr manager.Manager, polls *poller.Poller) error {
	return mgr.Add(manager.RunnableFunc(func(ctx context.Context) error {
		c := &collector{ctx: ctx, cache: mgr.GetCache(), polls: polls}
		if err := metrics.Registry.Register(c); err != nil {
			return err
		}
		defer metrics.Registry.Unregister(c)
		<-ctx.Done()
		return nil
	}))
}

type collector struct {
	ctx   context.Context
	cache client.Reader
	polls *poller.Poller

	mu        sync.Mutex
	exposures map[types.UID]exposure
}

// Describe names one metric, which is all that the registry needs to tell collectors apart.
func (*collector) Describe(out chan<- *prometheus.Desc) { out <- stores }

func (c *collector) Collect(out chan<- prometheus.Metric) {
	if err := c.collect(out); err != nil {
		out <- prometheus.NewInvalidMetric(stores, err)
	}
}

func (c *collector) collect(out chan<- prometheus.Metric) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	var list v1alpha1.SetStoreList
	if err := c.cache.List(c.ctx, &list, client.UnsafeDisableDeepCopy); err != nil {
		return err
	}
	out <- prometheus.MustNewConstMetric(stores, prometheus.GaugeValue, float64(len(list.Items)))
	exposures := make(map[types.UID]exposure, len(list.Items))
	for i := range list.Items {
		store, key := samples{&list.Items[i], out}, client.ObjectKeyFromObject(&list.Items[i])
		history, err := catalog.List(c.ctx, c.cache, key)
		if err != nil {
			return err
		}
		risk := c.exposures[store.UID].update(history.Newest(catalog.Ready), c.polls.Server(key).Latest())
		exposures[store.UID] = risk
		store.status()
		store.snapshots(risk, time.Now())
	}
	c.exposures = exposures
	return nil
}

// samples writes the metrics of one store.
type samples struct {
	*v1alpha1.SetStore
	out chan<- prometheus.Metric
}

func (s samples) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	s.out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, append([]string{s.Namespace, s.Name}, labels...)...)
}

// status leaves out the largest sets, whose names would be labels without a bound.
func (s samples) status() {
	for _, c := range s.Status.Conditions {
		s.gauge(condition, 1, c.Type, string(c.Status), c.Reason)
	}
	wanted := s.Spec.Replicas
	if s.Spec.Suspend {
		wanted = 0
	}
	s.gauge(replicas, float64(wanted))
	s.gauge(readyReplicas, float64(s.Status.ReadyReplicas))
	if s.Status.Keyspace == nil || !meta.IsStatusConditionTrue(s.Status.Conditions, v1alpha1.ConditionReachable) {
		return
	}
	for _, watched := range s.Status.Keyspace.Watched {
		s.gauge(watchedSets, float64(watched.Sets), watched.Pattern)
		s.gauge(watchedMembers, float64(watched.Cardinality), watched.Pattern)
	}
}

func (s samples) snapshots(risk exposure, now time.Time) {
	if !risk.takenAt.IsZero() {
		s.gauge(lastSnapshot, float64(risk.takenAt.Unix()))
	}
	if !risk.known {
		return
	}
	s.gauge(unsavedWriteAge, risk.age(s.CreationTimestamp.Time, now).Seconds())
	spec := s.Spec.Snapshots
	if spec.Suspend || s.Spec.Suspend {
		return
	}
	if plan, err := schedule.Parse(spec.Schedule, spec.TimeZone, client.ObjectKeyFromObject(s).String()); err == nil {
		s.gauge(snapshotOverdue, risk.overdue(plan, now).Seconds())
	}
}
