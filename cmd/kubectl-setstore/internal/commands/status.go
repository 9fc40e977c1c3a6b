package commands

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

const shownSnapshots = 5

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status NAME",
		Short: "Show a store's health, members, memory, largest sets and snapshots",
		Long:  "Show a store's health, members, memory, largest sets and snapshots. The exit code is 1 unless it is ready.",
		Example: `  kubectl setstore status acme
  kubectl setstore status acme -n tenant-a -o json`,
		Args:              arguments(1, 1),
		ValidArgsFunction: a.completeStore(cobra.ShellCompDirectiveNoFileComp),
		RunE:              func(cmd *cobra.Command, args []string) error { return a.status(cmd.Context(), args[0]) },
	}
}

// storeReport is a store, and its snapshots from the newest on.
type storeReport struct {
	Namespace string                  `json:"namespace"`
	Name      string                  `json:"name"`
	Ready     bool                    `json:"ready"`
	Spec      v1alpha1.SetStoreSpec   `json:"spec"`
	Status    v1alpha1.SetStoreStatus `json:"status"`
	Snapshots []snapshotReport        `json:"snapshots,omitempty"`
}

func reportOn(store *v1alpha1.SetStore) storeReport {
	return storeReport{Namespace: store.Namespace, Name: store.Name, Ready: isReady(store), Spec: store.Spec, Status: store.Status}
}

// condition returns one that says Unknown if there is none.
func condition(conditions []metav1.Condition, kind string) metav1.Condition {
	return *cmp.Or(meta.FindStatusCondition(conditions, kind),
		&metav1.Condition{Type: kind, Status: metav1.ConditionUnknown, Reason: "Pending", Message: "The operator has not reported on it yet."})
}

func isReady(store *v1alpha1.SetStore) bool {
	ready := condition(store.Status.Conditions, v1alpha1.ConditionReady)
	return ready.Status == metav1.ConditionTrue && ready.ObservedGeneration == store.Generation
}

func (a *app) status(ctx context.Context, name string) error {
	cluster, err := a.cluster()
	if err != nil {
		return err
	}
	store, err := cluster.Store(ctx, name)
	if err != nil {
		return err
	}
	snapshots, err := cluster.Snapshots().List(ctx, metav1.ListOptions{FieldSelector: "spec.storeName=" + name})
	if err != nil {
		return err
	}
	report := reportOn(store)
	slices.SortFunc(snapshots.Items, func(a, b v1alpha1.SetStoreSnapshot) int { return b.CreationTimestamp.Compare(a.CreationTimestamp.Time) })
	for _, snapshot := range snapshots.Items {
		report.Snapshots = append(report.Snapshots, reportOnSnapshot(&snapshot))
	}
	if err := a.print(a.Out, report, report.describe); err != nil || report.Ready {
		return err
	}
	return errReported
}

func (r storeReport) describe(p *page) {
	r.describeHealth(p)
	if keys := r.Status.Keyspace; keys != nil {
		p.line("Data\t%s in %s", plural(keys.Members, "member"), plural(keys.Sets, "set"))
		if limit := memoryLimit(keys); limit > 0 {
			p.line("Memory\t%s  %s of %s (%d%%)", bar(keys.MemoryBytes, limit), byteSize(keys.MemoryBytes), byteSize(limit), 100*keys.MemoryBytes/limit)
		}
		describeSets(p, keys)
	}
	r.describeSnapshots(p)
}

func (r storeReport) describeHealth(p *page) {
	p.line("Store\t%s/%s", r.Namespace, r.Name)
	switch ready := condition(r.Status.Conditions, v1alpha1.ConditionReady); {
	case r.Ready:
		p.line("Health\tReady (%s)", ready.Reason)
	case ready.Status == metav1.ConditionTrue:
		p.line("Health\tNot ready: the operator has not yet seen the newest spec.")
	default:
		p.line("Health\tNot ready (%s): %s", ready.Reason, ready.Message)
	}
	for _, c := range r.Status.Conditions {
		if c.Type != v1alpha1.ConditionReady && isWarning(c) {
			p.line("Warning\t%s (%s): %s", c.Type, c.Reason, c.Message)
		}
	}
	p.line("Replicas\t%d of %d ready", r.Status.ReadyReplicas, r.Spec.Replicas)
	for _, member := range r.Status.Members {
		p.line("  %s\t%s", member.Name, describeMember(member))
	}
	if r.Status.Image != "" {
		p.line("Image\t%s (server %s)", r.Status.Image, cmp.Or(r.Status.Version, "unknown"))
	}
	if r.Status.AvailableImage != "" {
		p.line("\tThe operator's is %s: set spec.image to move to it.", r.Status.AvailableImage)
	}
}

func isWarning(c metav1.Condition) bool {
	if c.Type == v1alpha1.ConditionDegraded {
		return c.Status == metav1.ConditionTrue
	}
	return c.Status == metav1.ConditionFalse
}

func describeMember(member v1alpha1.MemberStatus) string {
	text := cmp.Or(member.Role, "No role")
	if !member.Ready {
		text += ", not ready"
	}
	if member.Lag > 0 {
		text += ", behind by " + humanize.Comma(member.Lag) + " log entries"
	}
	return text
}

// memoryLimit reads the data limit from a figure such as 20Mi/288Mi. It is zero if there is none.
func memoryLimit(keys *v1alpha1.Keyspace) int64 {
	_, text, _ := strings.Cut(keys.Memory, "/")
	limit, _ := resource.ParseQuantity(text)
	return limit.Value()
}

func describeSets(p *page, keys *v1alpha1.Keyspace) {
	if len(keys.Largest) > 0 {
		p.line("\nLARGEST SETS\tMEMBERS")
	}
	for _, set := range keys.Largest {
		most := keys.Largest[0].Cardinality
		p.line("%s\t%*s  %s", set.Key, len(humanize.Comma(most)), humanize.Comma(set.Cardinality), strings.TrimRight(bar(set.Cardinality, most), "░"))
	}
	if len(keys.Watched) > 0 {
		p.line("\nWATCHED\tSETS\tMEMBERS")
	}
	for _, watched := range keys.Watched {
		p.line("%s\t%s\t%s", watched.Pattern, humanize.Comma(watched.Sets), humanize.Comma(watched.Cardinality))
	}
}

func (r storeReport) describeSnapshots(p *page) {
	if len(r.Snapshots) == 0 {
		p.line("\nNo snapshots.")
		return
	}
	p.line("\nSNAPSHOTS\tSTATUS\tMEMBERS\tSIZE\tCREATED")
	for _, s := range r.Snapshots[:min(len(r.Snapshots), shownSnapshots)] {
		members, size := "-", "-"
		if s.Status.Members != nil {
			members, size = humanize.Comma(*s.Status.Members), byteSize(s.Status.SizeBytes)
		}
		p.line("%s\t%s\t%s\t%s\t%s", s.Name, condition(s.Status.Conditions, v1alpha1.ConditionReady).Reason, members, size, ago(s.CreatedAt.Time))
	}
	if older := len(r.Snapshots) - shownSnapshots; older > 0 {
		p.line("and %d older", older)
	}
}
