package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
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
	return large.run(ctx, operator, count, compare, large.idle, large.crowd, large.scrape, large.hang, large.peak)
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

// scrape reads the operator's metrics as Prometheus does, compressed, and often enough to show in the peak of its memory.
func (t *trial) scrape(ctx context.Context) error {
	var text []byte
	times, err := sample(ctx, func() (_ time.Duration, err error) {
		start := time.Now()
		text, err = fetch(ctx, "http://"+metricsAddress+"/metrics")
		return time.Since(start), err
	})
	if err != nil {
		return err
	} else if listed := bytes.Count(text, []byte("\nsetstore_store_replicas{")); listed != t.size {
		return fmt.Errorf("the operator's metrics list %d of %d stores", listed, t.size)
	}
	t.figures.add("One scrape of the operator's metrics, the median", "%.2f s", times.median())
	t.figures.add("Its series", "%.0f", float64(bytes.Count(text, []byte("\n"))-bytes.Count(text, []byte("# HELP "))-bytes.Count(text, []byte("# TYPE "))))
	t.figures.add("Its size before compression", "%.1f MiB", float64(len(text))/(1<<20))
	return nil
}

func fetch(ctx context.Context, url string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	return io.ReadAll(response.Body)
}

func (t *trial) peak(context.Context) error {
	used, err := t.operator.usage()
	if err == nil {
		t.figures.atMost("The operator's memory, at its peak in all this", "%.0f MiB", used.peakMemory, 200)
	}
	return err
}
