package main

import (
	"context"
	"time"

	"github.com/setstore/setstore/api/v1alpha1"
)

// delays are what tenants wait for.
type delays struct {
	staleness time.Duration
	newStore  seconds
}

// hang takes the same steps without and with hung servers, so that nothing else tells the two apart.
func (t *trial) hang(ctx context.Context) error {
	stores := int64(t.size)
	usual, err := t.delays(ctx)
	if err != nil {
		return err
	}
	t.hanging.Store(stores)
	hung, err := t.delays(ctx)
	if err != nil {
		return err
	}
	const same = "The same for the rest, while a tenth hang"
	t.figures.atMost("The oldest cardinalities while all change", "%.1f s", usual.staleness.Seconds(), 2*interval.Seconds())
	t.figures.atMost(same, "%.1f s", hung.staleness.Seconds(), 2*interval.Seconds())
	t.figures.add("Time until one more store is ready, the median", "%.2f s", usual.newStore.median())
	t.figures.atMost("The same while a tenth hang", "%.2f s", hung.newStore.median(), 1.5*usual.newStore.median())
	t.figures.add("Time until one more store is ready, the longest", "%.2f s", usual.newStore.longest())
	t.figures.add("The same while a tenth hang", "%.2f s", hung.newStore.longest())
	return nil
}

func (t *trial) delays(ctx context.Context) (found delays, err error) {
	if found.staleness, err = t.staleness(ctx); err == nil {
		found.newStore, err = sample(ctx, func() (time.Duration, error) { return t.grow(ctx, 1) })
	}
	return found, err
}

// staleness changes the data of every store at once, twice, and returns the longer time until every
// status that can has followed. The second change comes just after the last polls, which is the worst moment.
func (t *trial) staleness(ctx context.Context) (longest time.Duration, err error) {
	for range 2 {
		members := t.members.Add(10)
		took, err := t.awaitAll(ctx, "stores show old cardinalities", func(number int, store *v1alpha1.SetStore) bool {
			return t.hangs(number) || store.Status.Keyspace != nil && store.Status.Keyspace.Members == members
		})
		if err != nil {
			return 0, err
		}
		longest = max(longest, took)
	}
	return longest, nil
}
