package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"k8s.io/client-go/tools/clientcmd"
)

// measurePods runs inside the local cluster, where the operator is installed and the pods' processes are in sight.
func measurePods(ctx context.Context, count int, figures *table) error {
	kubeconfig := "/var/tmp/setstore-fleet/kubeconfig"
	if os.Getenv("KUBECONFIG") != kubeconfig {
		return errors.New("not inside the local cluster: run test/fleet/run pods")
	}
	config, err := clientcmd.BuildConfigFromFlags("", kubeconfig)
	if err != nil {
		return err
	}
	f, err := newFleet(ctx, config)
	if err != nil {
		return err
	}
	took, err := f.grow(ctx, count)
	if err != nil {
		return err
	}
	figures.add(fmt.Sprintf("Time until all %d stores are ready", count), "%.0f s", took.Seconds())

	operators, servers := processesOf("/setstore-operator"), processesOf("/setstore-server")
	if len(operators) != 1 || len(servers) != count {
		return fmt.Errorf("found %d operators and %d servers, want 1 and %d", len(operators), len(servers), count)
	}
	const window = 4 * interval
	before, after, err := usageAround(ctx, append(operators, servers...), window)
	if err != nil {
		return err
	}
	var memory, cpu float64
	for i := 1; i < len(after); i++ {
		memory, cpu = max(memory, after[i].memory), max(cpu, share(before[i], after[i], window))
	}
	figures.atMost("The operator's memory, at its peak", "%.0f MiB", after[0].peakMemory, 100)
	figures.add("The operator's share of a core, idle", "%.1f%%", share(before[0], after[0], window))
	figures.atMost("An idle server's memory, the largest", "%.1f MiB", memory, 20)
	figures.atMost("An idle server's share of a core, the largest", "%.2f%%", cpu, 0.5)
	return nil
}

// usageAround lets the processes settle, and reads their usage at both ends of a window.
func usageAround(ctx context.Context, processes []process, window time.Duration) (before, after []usage, err error) {
	read := func(wait time.Duration) (all []usage) {
		err = errors.Join(err, sleep(ctx, wait))
		for _, p := range processes {
			used, failure := p.usage()
			all, err = append(all, used), errors.Join(err, failure)
		}
		return all
	}
	before = read(interval)
	after = read(window)
	return before, after, err
}
