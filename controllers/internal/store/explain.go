package store

import (
	"context"
	"slices"

	corev1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/util/resourceversion"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/status"
)

// explainWaitingPods looks up the causes that no object's status shows. It reads from the API server, so
// it looks only at members whose container has not started.
func (p *pass) explainWaitingPods(ctx context.Context) error {
	for _, m := range p.Members {
		if err := p.explainWaitingPod(ctx, m); err != nil {
			return err
		}
	}
	if p.Store.Spec.Suspend || !slices.ContainsFunc(p.Members, func(m *status.Member) bool { return m.Pod == nil }) {
		return nil
	}
	// The API server reads all of a namespace's Events to find these, so a thousand new stores must not ask in vain.
	if p.StatefulSet.Status.ObservedGeneration == 0 {
		return nil
	}
	// An earlier refusal is over once a later Event tells of a success.
	last, err := p.lastEvent(ctx, p.StatefulSet, func(corev1.Event) bool { return true })
	if last.Type == corev1.EventTypeWarning && last.Reason == "FailedCreate" {
		p.StatefulSetWarning = last.Message
	}
	return err
}

func (p *pass) explainWaitingPod(ctx context.Context, m *status.Member) error {
	switch {
	case m.Pod == nil:
	case m.Pod.Spec.NodeName == "" && m.Claim != nil && m.Claim.Status.Phase != corev1.ClaimBound:
		return p.explainUnboundClaim(ctx, m)
	case m.Pod.Spec.NodeName != "" && m.Pod.Status.Phase == corev1.PodPending:
		last, err := p.lastEvent(ctx, m.Pod, func(event corev1.Event) bool { return isWarning(event) && event.Reason != "FailedScheduling" })
		m.PodWarning = last.Message
		return err
	}
	return nil
}

func (p *pass) explainUnboundClaim(ctx context.Context, m *status.Member) error {
	if name := ptr.Deref(m.Claim.Spec.StorageClassName, ""); name != "" {
		class, err := apply.Find[storagev1.StorageClass](ctx, client.ObjectKey{Name: name}, p.live)
		if err != nil {
			return err
		}
		m.StorageClassMissing = class == nil
	}
	last, err := p.lastEvent(ctx, m.Claim, isWarning)
	m.ClaimWarning = last.Message
	return err
}

func isWarning(event corev1.Event) bool { return event.Type == corev1.EventTypeWarning }

// lastEvent returns the latest Event about the object that matches, or a zero one.
func (p *pass) lastEvent(ctx context.Context, about client.Object, matches func(corev1.Event) bool) (corev1.Event, error) {
	var list corev1.EventList
	err := p.live.List(ctx, &list, client.InNamespace(about.GetNamespace()), client.MatchingFields{"involvedObject.uid": string(about.GetUID())})
	found := slices.DeleteFunc(list.Items, func(event corev1.Event) bool { return !matches(event) })
	if len(found) == 0 {
		return corev1.Event{}, err
	}
	// Timestamps count whole seconds, too coarse to order a failure and the success that follows it.
	return slices.MaxFunc(found, func(a, b corev1.Event) int {
		order, _ := resourceversion.CompareResourceVersion(a.ResourceVersion, b.ResourceVersion)
		return order
	}), nil
}
