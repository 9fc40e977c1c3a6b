package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// trial is one operator and its stores, with test servers behind them.
type trial struct {
	controlPlane
	*node
	figures *table

	// empty is the operator's usage before there is a store, and full once all are ready, which took so long.
	empty, full usage
	took        time.Duration
}

func measureTestServers(ctx context.Context, operator string, count int, figures *table) error {
	small, large := &trial{figures: figures}, &trial{figures: figures}
	if err := small.run(ctx, operator, count/10); err != nil {
		return err
	}
	compare := func(context.Context) error {
		growth := func(of func(*trial) float64) float64 {
			return of(large) / float64(count) / (of(small) / float64(count/10))
		}
		against := fmt.Sprintf(" for each store, against %d stores", count/10)
		figures.atMost("Time until ready"+against, "%.2f×", growth(func(t *trial) float64 { return t.took.Seconds() }), 1.5)
		figures.atMost("The operator's memory"+against, "%.2f×", growth(func(t *trial) float64 { return t.full.peakMemory - t.empty.memory }), 1.5)
		return nil
	}
	return large.run(ctx, operator, count, compare, large.idle, large.change, large.crowd, large.hang, large.peak)
}

func (t *trial) run(parent context.Context, operator string, count int, steps ...func(context.Context) error) (err error) {
	ctx, fail := context.WithCancelCause(parent)
	defer func() {
		if errors.Is(err, context.Canceled) {
			err = context.Cause(ctx)
		}
		fail(nil)
		err = t.stop(err)
	}()
	config, err := t.start(ctx, operator)
	if err != nil {
		return err
	}
	f, err := newFleet(ctx, config)
	if err != nil {
		return err
	}
	if t.node, err = startNode(ctx, f, fail); err != nil {
		return err
	}
	err = t.fill(ctx, count)
	for _, step := range steps {
		if err == nil {
			err = step(ctx)
		}
	}
	return err
}

func (t *trial) fill(ctx context.Context, count int) (err error) {
	if t.empty, err = t.usageAfter(ctx, 5*time.Second); err != nil {
		return err
	}
	if t.took, err = t.grow(ctx, count); err != nil {
		return err
	}
	t.figures.add(fmt.Sprintf("Time until all %d stores are ready", count), "%.0f s", t.took.Seconds())
	t.full, err = t.usageAfter(ctx, interval)
	return err
}

func (t *trial) usageAfter(ctx context.Context, wait time.Duration) (usage, error) {
	if err := sleep(ctx, wait); err != nil {
		return usage{}, err
	}
	return t.operator.usage()
}

func (t *trial) idle(ctx context.Context) error {
	const window = 3 * interval
	before, err := t.writes()
	used, failure := t.usageAfter(ctx, window)
	after, last := t.writes()
	if err := errors.Join(err, failure, last); err != nil {
		return err
	} else if before == 0 {
		return errors.New("the audit log has none of the writes that made the stores")
	}
	t.figures.atMost("API writes in 45 s while all are idle", "%.0f", float64(after-before), 0)
	t.figures.add("The operator's share of a core meanwhile", "%.1f%%", share(t.full, used, window))
	return nil
}

// staleness changes the data of every store at once, twice, and returns the longer time until every
// status that can has followed. The second change comes just after the last polls, which is the worst moment.
func (t *trial) staleness(ctx context.Context) (longest time.Duration, err error) {
	for range 2 {
		members := t.members.Add(10)
		took, err := t.awaitAll(ctx, "stores show old cardinalities", func(number int, store *v1alpha1.SetStore) bool {
			return t.hanging.Load() && hangs(number) || store.Status.Keyspace != nil && store.Status.Keyspace.Members == members
		})
		if err != nil {
			return 0, err
		}
		longest = max(longest, took)
	}
	return longest, nil
}

func (t *trial) change(ctx context.Context) error {
	stale, err := t.staleness(ctx)
	if err == nil {
		t.figures.atMost("The oldest cardinalities while all change", "%.1f s", stale.Seconds(), 2*interval.Seconds())
	}
	return err
}

// addOne returns the longest time that one more store takes, of three. Their numbers are not among those that hang.
func (t *trial) addOne(ctx context.Context) (longest time.Duration, err error) {
	for range 3 {
		took, err := t.grow(ctx, 1)
		if err != nil {
			return 0, err
		}
		longest = max(longest, took)
	}
	return longest, nil
}

func (t *trial) hang(ctx context.Context) error {
	usual, err := t.addOne(ctx)
	if err != nil {
		return err
	}
	t.hanging.Store(true)
	stale, err := t.staleness(ctx)
	if err != nil {
		return err
	}
	t.figures.atMost("The same for the rest, while a tenth hang", "%.1f s", stale.Seconds(), 2*interval.Seconds())
	delayed, err := t.addOne(ctx)
	if err == nil {
		t.figures.add("Time until one more store is ready", "%.1f s", usual.Seconds())
		t.figures.add("The same while a tenth hang", "%.1f s", delayed.Seconds())
	}
	return err
}

// crowd adds Secrets and pods that are no store's. An operator that cached them would grow by their size.
func (t *trial) crowd(ctx context.Context) error {
	const count, secretBytes = 5000, 8 << 10
	before, err := t.operator.usage()
	if err != nil {
		return err
	}
	err = inParallel(0, count, func(i int) error {
		name := metav1.ObjectMeta{Namespace: "default", Name: fmt.Sprint("unrelated", i)}
		return errors.Join(
			t.api.Create(ctx, &corev1.Secret{ObjectMeta: name, Data: map[string][]byte{"data": make([]byte, secretBytes)}}),
			t.api.Create(ctx, &corev1.Pod{ObjectMeta: name, Spec: corev1.PodSpec{Containers: []corev1.Container{{Name: "app", Image: "localhost/app:1"}}}}))
	})
	after, failure := t.usageAfter(ctx, interval)
	if err = errors.Join(err, failure); err == nil {
		t.figures.atMost("The operator's memory with 5,000 unrelated Secrets and 5,000 pods, against before", "%.2f×", after.memory/before.memory, 1.05)
	}
	return err
}

func (t *trial) peak(context.Context) error {
	used, err := t.operator.usage()
	if err == nil {
		t.figures.atMost("The operator's memory, at its peak in all this", "%.0f MiB", used.peakMemory, 200)
	}
	return err
}
