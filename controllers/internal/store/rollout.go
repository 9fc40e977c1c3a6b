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
	case mayComeBack(m) && p.NewPodsFail():
		// Its successor would fail too.
	case p.Outdated(m) && !m.ClaimDeleted() && (idle || len(p.Members) == 1 || !takesPeers(m.Pod)):
		return forUpdate
	}
	return ""
}

func mayComeBack(m *status.Member) bool {
	waiting := m.Container().State.Waiting
	return m.Pod.Status.Phase == corev1.PodRunning && (waiting == nil || waiting.Reason != "CrashLoopBackOff")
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

// rollOut replaces one pod that others must stand in for. The leader hands over, and goes last.
func (p *pass) rollOut(ctx context.Context) error {
	next := p.nextToReplace()
	if next == nil || !p.confirm(ctx, p.Member) || p.nextToReplace() != next {
		return nil
	}
	if current, err := p.podsAreCurrent(ctx); err != nil || !current {
		p.wakeIn(staleWait)
		return err
	}
	switch {
	case next == p.Member:
		p.handOver(ctx, p.Members[slices.IndexFunc(p.Members, func(m *status.Member) bool { return m != p.Member })])
		return nil
	case next.ClaimDeleted():
		return p.deletePod(ctx, next, forLostClaim)
	}
	return p.deletePod(ctx, next, forUpdate)
}

func (p *pass) nextToReplace() (next *status.Member) {
	for _, m := range p.Members {
		if m.Present() && (p.Outdated(m) || m.ClaimDeleted()) && p.canSpare(m) && (next == nil || m != p.Member) {
			next = m
		}
	}
	return next
}

// canSpare asks that all the other members are sound. For one that has no vote to lose, and whose claim is
// to go anyway, a majority is enough. A scale-down goes first, unless it waits for a claim to be replaced.
func (p *pass) canSpare(m *status.Member) bool {
	switch {
	case !p.MajorityWithout(m):
		return false
	case m.ClaimDeleted() && !p.Votes(m):
		return true
	case len(p.Members) > len(p.staying()) && !slices.ContainsFunc(p.staying(), (*status.Member).ClaimDeleted):
		return false
	}
	return len(p.Seats()) <= len(p.Members) && every(p.Members, func(other *status.Member) bool { return other == m || p.Sound(other) })
}

// podsAreCurrent asks the API server whether a pod is going that the cache still shows as ready.
func (p *pass) podsAreCurrent(ctx context.Context) (bool, error) {
	for _, m := range p.Members {
		if !m.Present() {
			continue
		}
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
