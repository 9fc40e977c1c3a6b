package commands

import (
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/kube"
)

// hideRareFlags keeps a command's own flags from drowning in kubectl's.
func hideRareFlags(root *cobra.Command) {
	root.PersistentFlags().VisitAll(func(flag *pflag.Flag) {
		flag.Hidden = !slices.Contains([]string{"namespace", "context", "kubeconfig", "output"}, flag.Name)
	})
	root.SetUsageTemplate(root.UsageTemplate() + "\nkubectl's other flags for reaching a cluster work too: see 'kubectl options'.\n")
}

// offer completes the values of a flag.
func offer(cmd *cobra.Command, flag string, choices ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// completeStore completes a first argument with the names of stores, and later ones as rest says.
func (a *app) completeStore(rest cobra.ShellCompDirective) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, rest
		}
		return a.completeFrom(cmd, func(ctx context.Context, cluster *kube.Cluster) (names []string) {
			if stores, err := cluster.Stores().List(ctx, metav1.ListOptions{}); err == nil {
				for _, store := range stores.Items {
					names = append(names, store.Name)
				}
			}
			return names
		})
	}
}

func (a *app) completeSnapshot(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return a.completeFrom(cmd, func(ctx context.Context, cluster *kube.Cluster) (names []string) {
		if snapshots, err := cluster.Snapshots().List(ctx, metav1.ListOptions{}); err == nil {
			for _, snapshot := range snapshots.Items {
				names = append(names, snapshot.Name)
			}
		}
		return names
	})
}

func (a *app) completeFrom(cmd *cobra.Command, list func(context.Context, *kube.Cluster) []string) ([]string, cobra.ShellCompDirective) {
	cluster, err := a.cluster()
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), 10*time.Second)
	defer cancel()
	return list(ctx, cluster), cobra.ShellCompDirectiveNoFileComp
}
