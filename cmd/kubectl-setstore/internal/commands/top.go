package commands

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

func (a *app) topCommand() *cobra.Command {
	var everywhere bool
	var order string
	cmd := &cobra.Command{
		Use:   "top",
		Short: "List stores by members or memory",
		Example: `  kubectl setstore top
  kubectl setstore top -A --sort-by memory`,
		Args:              arguments(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return a.top(cmd.Context(), everywhere, order) },
	}
	cmd.Flags().BoolVarP(&everywhere, "all-namespaces", "A", false, "list the stores of every namespace")
	cmd.Flags().StringVar(&order, "sort-by", "members", "members or memory")
	offer(cmd, "sort-by", "members", "memory")
	return cmd
}

// usage is a row of top.
type usage struct {
	Namespace string `json:"namespace"`
	Name      string `json:"name"`
	Ready     bool   `json:"ready"`
	Reason    string `json:"reason"`
	// Observed is false, and the figures zero, until the operator has read them once.
	Observed         bool  `json:"observed"`
	Sets             int64 `json:"sets"`
	Members          int64 `json:"members"`
	MemoryBytes      int64 `json:"memoryBytes"`
	MemoryLimitBytes int64 `json:"memoryLimitBytes"`
}

func usageOf(store *v1alpha1.SetStore) usage {
	u := usage{Namespace: store.Namespace, Name: store.Name, Ready: isReady(store), Reason: condition(store.Status.Conditions, v1alpha1.ConditionReady).Reason}
	if keys := store.Status.Keyspace; keys != nil {
		u.Observed, u.Sets, u.Members, u.MemoryBytes, u.MemoryLimitBytes = true, keys.Sets, keys.Members, keys.MemoryBytes, memoryLimit(keys)
	}
	return u
}

func (a *app) top(ctx context.Context, everywhere bool, order string) error {
	if err := oneOf("--sort-by", order, "members", "memory"); err != nil {
		return err
	}
	cluster, err := a.cluster()
	if err != nil {
		return err
	}
	place := fmt.Sprintf("namespace %q", cluster.Namespace)
	if everywhere {
		cluster.Namespace, place = metav1.NamespaceAll, "any namespace"
	}
	stores, err := cluster.Stores().List(ctx, metav1.ListOptions{})
	if err != nil {
		return err
	}
	rows := make([]usage, len(stores.Items))
	for i := range stores.Items {
		rows[i] = usageOf(&stores.Items[i])
	}
	slices.SortStableFunc(rows, func(a, b usage) int {
		if order == "memory" {
			return cmp.Compare(b.MemoryBytes, a.MemoryBytes)
		}
		return cmp.Compare(b.Members, a.Members)
	})
	if len(rows) == 0 && a.output == "" {
		a.warn("There are no stores in %s.", place)
		return nil
	}
	return a.print(a.Out, rows, func(p *page) { describeUsage(p, rows, everywhere) })
}

func describeUsage(p *page, rows []usage, withNamespace bool) {
	line := func(namespace, rest string) {
		if withNamespace {
			rest = namespace + "\t" + rest
		}
		p.line("%s", rest)
	}
	line("NAMESPACE", "NAME\tSTATUS\tSETS\tMEMBERS\tMEMORY\tOF LIMIT")
	for _, u := range rows {
		figures := "-\t-\t-\t-"
		if u.Observed && u.MemoryLimitBytes > 0 {
			figures = fmt.Sprintf("%s\t%s\t%s\t%d%%", humanize.Comma(u.Sets), humanize.Comma(u.Members), byteSize(u.MemoryBytes), 100*u.MemoryBytes/u.MemoryLimitBytes)
		}
		line(u.Namespace, u.Name+"\t"+u.Reason+"\t"+figures)
	}
}
