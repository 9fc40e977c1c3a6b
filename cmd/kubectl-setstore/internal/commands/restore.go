package commands

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/utils/ptr"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/kube"
)

type restoreFlags struct {
	from            string
	replicas        int32
	memory, storage resource.QuantityValue
	timeout         time.Duration
}

func (a *app) restoreCommand() *cobra.Command {
	var flags restoreFlags
	cmd := &cobra.Command{
		Use:   "restore NEW --from SNAPSHOT",
		Short: "Make a new store from a snapshot, and wait for it",
		Long: `Make a new store from a snapshot of the same namespace, and wait until it serves all of the data.

If the snapshot's store still exists, the new one gets its size, image, placement, TLS and snapshot settings.`,
		Example: `  kubectl setstore restore acme-copy --from acme-before-launch
  kubectl setstore restore acme-test --from acme-before-launch --replicas 1 --memory 2Gi`,
		Args:              arguments(1, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, args []string) error { return a.restore(cmd.Context(), args[0], flags) },
	}
	cmd.Flags().StringVar(&flags.from, "from", "", "the SetStoreSnapshot")
	cmd.Flags().Int32Var(&flags.replicas, "replicas", 0, "1, 3 or 5")
	cmd.Flags().Var(&flags.memory, "memory", "the memory limit of each member, such as 1Gi")
	cmd.Flags().Var(&flags.storage, "storage", "the size of each volume, such as 10Gi")
	cmd.Flags().DurationVar(&flags.timeout, "timeout", 10*time.Minute, "how long to wait")
	for _, size := range []string{"memory", "storage"} {
		cmd.Flags().Lookup(size).DefValue = ""
	}
	_ = cmd.RegisterFlagCompletionFunc("from", a.completeSnapshot)
	return cmd
}

func (a *app) restore(ctx context.Context, name string, flags restoreFlags) error {
	if flags.from == "" {
		return usagef("name the snapshot with --from")
	}
	if err := checkTimeout(flags.timeout); err != nil {
		return err
	}
	cluster, err := a.cluster()
	if err != nil {
		return err
	}
	snapshot, err := cluster.Snapshot(ctx, flags.from)
	if err != nil {
		return err
	}
	if _, _, err := snapshotState(snapshot); err != nil {
		return err
	}
	store := &v1alpha1.SetStore{ObjectMeta: metav1.ObjectMeta{Name: name}}
	if store.Spec, err = specLike(ctx, cluster, snapshot.Spec.StoreName); err != nil {
		return err
	}
	flags.apply(&store.Spec)
	if _, err := cluster.Stores().Create(ctx, store, metav1.CreateOptions{}); err != nil {
		return err
	}
	err = a.await(ctx, "the restore of "+name, flags.timeout, func(ctx context.Context) (string, bool, error) {
		if store, err = cluster.Store(ctx, name); err != nil {
			return "", false, err
		}
		return restoreState(store)
	})
	if err != nil {
		return err
	}
	return a.print(a.Out, reportOn(store), func(p *page) {
		p.line("Store %s serves snapshot %s. Applications find it in the Secret %s.", name, flags.from, ptr.Deref(store.Status.Binding, v1alpha1.Binding{}).Name)
	})
}

// specLike returns what a copy needs of a store's spec to fit, run and be backed up, or nothing if that store is gone.
func specLike(ctx context.Context, cluster *kube.Cluster, name string) (v1alpha1.SetStoreSpec, error) {
	source, err := cluster.Store(ctx, name)
	if apierrors.IsNotFound(err) {
		return v1alpha1.SetStoreSpec{}, nil
	} else if err != nil {
		return v1alpha1.SetStoreSpec{}, err
	}
	spec := source.Spec
	// A schedule is often suspended just before a restore, and the copy must not go without one.
	spec.Snapshots.Suspend = false
	if spec.TLS != nil {
		// A certificate of the user's is for the other store's name.
		spec.TLS = &v1alpha1.TLS{}
	}
	return v1alpha1.SetStoreSpec{
		Replicas: spec.Replicas, Durability: spec.Durability, Image: spec.Image, Resources: spec.Resources, Storage: spec.Storage,
		Snapshots: spec.Snapshots, ServiceAccountName: spec.ServiceAccountName, Cardinalities: spec.Cardinalities,
		Pod: spec.Pod, TLS: spec.TLS, NetworkPolicy: spec.NetworkPolicy,
	}, nil
}

func (f restoreFlags) apply(spec *v1alpha1.SetStoreSpec) {
	spec.RestoreFrom = &v1alpha1.RestoreFrom{SnapshotName: f.from}
	if f.replicas != 0 {
		spec.Replicas = f.replicas
	}
	if !f.memory.IsZero() {
		// The old request could be above the new limit.
		spec.Resources.Limits.Memory, spec.Resources.Requests.Memory = &f.memory.Quantity, nil
	}
	if !f.storage.IsZero() {
		spec.Storage.Size = &f.storage.Quantity
	}
}

// needsTheUser has the reasons that stay until someone acts.
var needsTheUser = []string{
	v1alpha1.ReasonDataKept, v1alpha1.ReasonSnapshotMissing, v1alpha1.ReasonSnapshotDamaged, v1alpha1.ReasonAccessDenied,
	v1alpha1.ReasonInsufficientMemory, v1alpha1.ReasonDiskFull, v1alpha1.ReasonNameConflict,
}

func restoreState(store *v1alpha1.SetStore) (state string, done bool, err error) {
	restored, ready := condition(store.Status.Conditions, v1alpha1.ConditionRestored), condition(store.Status.Conditions, v1alpha1.ConditionReady)
	for _, c := range []metav1.Condition{restored, ready} {
		if c.Status == metav1.ConditionFalse && slices.Contains(needsTheUser, c.Reason) {
			return "", false, failure{fmt.Errorf("store %s exists, but was not restored (%s): %s", store.Name, c.Reason, c.Message)}
		}
	}
	return ready.Message, restored.Status == metav1.ConditionTrue && isReady(store), nil
}
