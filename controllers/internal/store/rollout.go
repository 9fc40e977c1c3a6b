package store

import (
	"context"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
)

// claimlessWait is how long the StatefulSet gets to make a claim for a pod that has none.
const claimlessWait = 5 * time.Second

// replaceIdlePods replaces the pods that no other member has to stand in for. It waits for nothing to be
// ready, or a wrong image could never be corrected.
func (p *pass) replaceIdlePods(ctx context.Context) error {
	for _, m := range p.Members {
		if purpose := p.idleReplacement(m); purpose != "" {
			if err := p.deletePod(ctx, m, purpose); err != nil {
				return err
			}
		}
	}
	return nil
}

// idleReplacement says why the member's pod is to go now, if it is.
func (p *pass) idleReplacement(m *status.Member) (purpose string) {
	if !m.Present() {
		return ""
	}
	// A member votes some seconds before its pod is ready.
	idle := !m.PodReady() && (m.Server == nil || !p.Votes(m) && !slices.ContainsFunc(p.Members, unpolled))
	switch {
	case m.Claim == nil && m.Pod.Spec.NodeName == "" && p.Now.Sub(m.Pod.CreationTimestamp.Time) > claimlessWait:
		return "to have its claim made again"
	case m.ClaimDeleted() && idle && p.Verified():
		return forLostClaim
	case p.Outdated(m) && !m.ClaimDeleted() && (idle || len(p.Members) == 1 || !takesPeers(m.Pod)):
		return forUpdate
	}
	return ""
}

const (
	forUpdate    = "to bring it up to date"
	forLostClaim = "because its claim was deleted"
)

// takesPeers is false for a pod of a release whose stores had one member.
func takesPeers(pod *corev1.Pod) bool {
	return slices.ContainsFunc(pod.Spec.Containers, func(container corev1.Container) bool {
		return slices.ContainsFunc(container.Ports, func(port corev1.ContainerPort) bool { return port.ContainerPort == resources.PeerPort })
	})
}

// rollOut replaces one working pod, while every member is sound. The leader hands over, and goes last.
func (p *pass) rollOut(ctx context.Context) error {
	due := slices.DeleteFunc(slices.Clone(p.Members), func(m *status.Member) bool { return !p.Outdated(m) && !m.ClaimDeleted() })
	if len(due) == 0 || !p.canSpareOne() || !p.confirm(ctx, p.Member) || !p.canSpareOne() {
		return nil
	}
	if current, err := p.podsAreCurrent(ctx); err != nil || !current {
		p.wakeIn(staleWait)
		return err
	}
	for _, m := range slices.Backward(due) {
		switch {
		case m == p.Member:
		case m.ClaimDeleted():
			return p.deletePod(ctx, m, forLostClaim)
		default:
			return p.deletePod(ctx, m, forUpdate)
		}
	}
	p.handOver(ctx, p.Members[slices.IndexFunc(p.Members, func(m *status.Member) bool { return m != p.Member })])
	return nil
}

// canSpareOne lets a scale-down go first, unless that waits for a deleted claim to be replaced.
func (p *pass) canSpareOne() bool {
	shrinking := len(p.Members) > len(p.staying()) && !slices.ContainsFunc(p.staying(), (*status.Member).ClaimDeleted)
	return len(p.Members) >= 3 && !shrinking && len(p.Seats()) == len(p.Members) && every(p.Members, p.Sound)
}

// podsAreCurrent asks the API server whether a pod is going that the cache still shows as ready.
func (p *pass) podsAreCurrent(ctx context.Context) (bool, error) {
	for _, m := range p.Members {
		pod, err := apply.Find[corev1.Pod](ctx, client.ObjectKeyFromObject(m.Pod), p.live)
		if err != nil || pod == nil || pod.ResourceVersion != m.Pod.ResourceVersion {
			return false, err
		}
	}
	return true, nil
}

func (p *pass) deletePod(ctx context.Context, m *status.Member, purpose string) error {
	err := p.client.Delete(ctx, m.Pod, client.Preconditions{UID: &m.Pod.UID, ResourceVersion: &m.Pod.ResourceVersion})
	if err == nil {
		p.announce("PodReplaced", "Delete", "Deleted pod %s %s.", m.Name, purpose)
	}
	return client.IgnoreNotFound(err)
}
