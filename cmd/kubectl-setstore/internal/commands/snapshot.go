package commands

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/setstore/setstore/api/v1alpha1"
)

func (a *app) snapshotCommand() *cobra.Command {
	var name string
	var timeout time.Duration
	cmd := &cobra.Command{
		Use:   "snapshot NAME",
		Short: "Take a snapshot of a store, and wait for it",
		Example: `  kubectl setstore snapshot acme
  kubectl setstore snapshot acme --name acme-before-launch`,
		Args:              arguments(1, 1),
		ValidArgsFunction: a.completeStore(cobra.ShellCompDirectiveNoFileComp),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.snapshot(cmd.Context(), args[0], name, timeout)
		},
	}
	cmd.Flags().StringVar(&name, "name", "", "the snapshot's name (default: the store's, the time in UTC and a random end)")
	cmd.Flags().DurationVar(&timeout, "timeout", 10*time.Minute, "how long to wait, which is also the snapshot's deadline")
	return cmd
}

type snapshotReport struct {
	Name      string                          `json:"name"`
	CreatedAt metav1.Time                     `json:"createdAt"`
	Status    v1alpha1.SetStoreSnapshotStatus `json:"status"`
}

func reportOnSnapshot(snapshot *v1alpha1.SetStoreSnapshot) snapshotReport {
	return snapshotReport{snapshot.Name, snapshot.CreationTimestamp, snapshot.Status}
}

func (a *app) snapshot(ctx context.Context, store, name string, timeout time.Duration) error {
	if err := checkTimeout(timeout); err != nil {
		return err
	}
	cluster, err := a.cluster()
	if err != nil {
		return err
	}
	if _, err := cluster.Store(ctx, store); err != nil {
		return err
	}
	snapshot := &v1alpha1.SetStoreSnapshot{Spec: v1alpha1.SetStoreSnapshotSpec{StoreName: store, Deadline: &metav1.Duration{Duration: timeout}}}
	if snapshot.Name = name; name == "" {
		snapshot.GenerateName = store + time.Now().UTC().Format("-200601021504-")
	}
	if snapshot, err = cluster.Snapshots().Create(ctx, snapshot, metav1.CreateOptions{}); err != nil {
		return err
	}
	name = snapshot.Name
	// The operator gets a moment to report a deadline that has passed, with its cause.
	const grace = 5 * time.Second
	err = a.await(ctx, "snapshot "+name, timeout+grace, func(ctx context.Context) (string, bool, error) {
		if snapshot, err = cluster.Snapshot(ctx, name); err != nil {
			return "", false, err
		}
		return snapshotState(snapshot)
	})
	if err != nil {
		return err
	}
	return a.print(a.Out, reportOnSnapshot(snapshot), func(p *page) {
		status := snapshot.Status
		p.line("Snapshot %s holds %s in %s: %s at %s", name,
			plural(ptr.Deref(status.Members, 0), "member"), plural(ptr.Deref(status.Sets, 0), "set"), byteSize(status.SizeBytes), status.Location)
	})
}

func snapshotState(snapshot *v1alpha1.SetStoreSnapshot) (state string, done bool, err error) {
	conditions := snapshot.Status.Conditions
	if meta.IsStatusConditionTrue(conditions, v1alpha1.ConditionFailed) {
		return "", false, failure{fmt.Errorf("snapshot %s has failed: %s", snapshot.Name, condition(conditions, v1alpha1.ConditionFailed).Message)}
	}
	ready := condition(conditions, v1alpha1.ConditionReady)
	return ready.Message, ready.Status == metav1.ConditionTrue, nil
}
