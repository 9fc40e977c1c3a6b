package store

import (
	"context"
	"errors"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
)

// find asks the API server too, since the cache holds no object of another owner and may lag behind.
func find[T any, P apply.Object[T]](ctx context.Context, p *pass, name string) (P, error) {
	return apply.Find[T, P](ctx, client.ObjectKey{Namespace: p.key.Namespace, Name: name}, p.client, p.live)
}

// findOwn stores the named object in into, unless it is not the store's own.
func findOwn[T any, P apply.Object[T]](ctx context.Context, p *pass, kind, name string, into *P) error {
	object, err := find[T, P](ctx, p, name)
	switch {
	case err != nil || object == nil:
		return err
	case metav1.IsControlledBy(object, p.Store):
		*into = object
		return nil
	case p.ofFormerStore(object):
		return awaitRemoval(kind, name)
	}
	return nameConflict(kind, name)
}

func nameConflict(kind, name string) error {
	return obstacle{report.False(v1alpha1.ReasonNameConflict,
		"%s %s exists and does not belong to this store. Delete it, or give the store another name.", kind, name)}
}

func awaitRemoval(kind, name string) error {
	return obstacle{report.False(v1alpha1.ReasonStarting, "Waiting for %s %s, which is being deleted, to go.", kind, name)}
}

// ofFormerStore reports whether the object is about to go with a deleted store of the same name.
func (p *pass) ofFormerStore(object client.Object) bool {
	return slices.ContainsFunc(object.GetOwnerReferences(), func(owner metav1.OwnerReference) bool {
		return owner.Kind == resources.Kind && owner.Name == p.Store.Name && owner.UID != p.Store.UID
	})
}

func (p *pass) findSnapshots(ctx context.Context) (err error) {
	p.Snapshots, err = catalog.List(ctx, p.client, p.key)
	return err
}

// findOwned checks every name before anything is written, so a store that clashes creates nothing.
func (p *pass) findOwned(ctx context.Context) error {
	errs := []error{
		findOwn[appsv1.StatefulSet](ctx, p, "StatefulSet", p.Store.Name, &p.StatefulSet),
		findOwn[corev1.Secret](ctx, p, "Secret", p.names.RecordSecret(), &p.recordSecret),
		findOwn[corev1.Secret](ctx, p, "Secret", p.names.InternalSecret(), &p.internalSecret),
		findOwn[corev1.Secret](ctx, p, "Secret", p.names.ConnectionSecret(), &p.connectionSecret),
		findOwn[policyv1.PodDisruptionBudget](ctx, p, "PodDisruptionBudget", p.names.Guard(), &p.budget),
		p.findNetworkPolicy(ctx),
	}
	p.services = map[string]*corev1.Service{}
	for _, wanted := range resources.Services(p.Store, p.Name) {
		var service *corev1.Service
		errs = append(errs, findOwn[corev1.Service](ctx, p, "Service", *wanted.Name, &service))
		p.services[*wanted.Name] = service
	}
	if p.recordSecret != nil {
		p.Record = resources.ReadRecord(p.recordSecret)
	}
	p.noteBinding()
	return errors.Join(errs...)
}

// findNetworkPolicy leaves the name to anyone while the store wants no policy.
func (p *pass) findNetworkPolicy(ctx context.Context) error {
	if !p.Store.Spec.NetworkPolicy.Disabled {
		return findOwn[networkingv1.NetworkPolicy](ctx, p, "NetworkPolicy", p.names.Guard(), &p.policy)
	}
	policy, err := apply.Find[networkingv1.NetworkPolicy](ctx, client.ObjectKey{Namespace: p.key.Namespace, Name: p.names.Guard()}, p.client)
	if err == nil && policy != nil && metav1.IsControlledBy(policy, p.Store) {
		p.policy = policy
	}
	return err
}

// findMembers looks at as many ordinals as the StatefulSet is to have.
func (p *pass) findMembers(ctx context.Context) error {
	size := p.Record.Roster.Size
	if size == 0 && p.StatefulSet != nil {
		size = int(*p.StatefulSet.Spec.Replicas)
	}
	size = min(max(size, int(p.Store.Spec.Replicas)), resources.MostMembers)
	for len(p.Members) < size {
		p.Members = append(p.Members, &status.Member{Name: p.names.Pod(len(p.Members))})
	}
	for _, m := range p.Members {
		if err := errors.Join(p.findClaim(ctx, m), p.findPod(ctx, m)); err != nil {
			return err
		}
	}
	return nil
}

// findClaims finds the claims of members past and present. A copy under another name is not the store's.
func (p *pass) findClaims(ctx context.Context) error {
	for ordinal := range resources.MostMembers {
		key := client.ObjectKey{Namespace: p.key.Namespace, Name: resources.ClaimOf(p.names.Pod(ordinal))}
		claim, err := apply.Find[corev1.PersistentVolumeClaim](ctx, key, p.client)
		if err != nil {
			return err
		}
		if claim != nil && claim.Labels[v1alpha1.LabelStore] == p.Store.Name && !p.ofFormerStore(claim) {
			p.Claims = append(p.Claims, *claim)
		}
	}
	return nil
}

// findClaim goes by the label, because a retained claim has no owner. Other charts name their claims
// data-NAME-0 too, and a StatefulSet would mount one without asking.
func (p *pass) findClaim(ctx context.Context, m *status.Member) error {
	claim, err := find[corev1.PersistentVolumeClaim](ctx, p, resources.ClaimOf(m.Name))
	switch {
	case err != nil || claim == nil:
		return err
	case claim.Labels[v1alpha1.LabelStore] != p.Store.Name:
		return obstacle{report.False(v1alpha1.ReasonNameConflict,
			"Claim %[1]s exists and does not belong to this store. Give the store another name or, if the claim is meant for it: kubectl label pvc -n %[2]s %[1]s --overwrite %[3]s=%[4]s",
			claim.Name, claim.Namespace, v1alpha1.LabelStore, p.Store.Name)}
	case p.ofFormerStore(claim) || claim.DeletionTimestamp != nil && p.StatefulSet == nil:
		return awaitRemoval("claim", claim.Name)
	}
	m.Claim = claim
	return nil
}

// findPod passes over the pod of an earlier StatefulSet, which is about to go or to be adopted.
func (p *pass) findPod(ctx context.Context, m *status.Member) error {
	pod, err := find[corev1.Pod](ctx, p, m.Name)
	switch {
	case err != nil || pod == nil:
		return err
	case pod.Labels[v1alpha1.LabelStore] != p.Store.Name:
		return nameConflict("Pod", pod.Name)
	case p.StatefulSet != nil && metav1.IsControlledBy(pod, p.StatefulSet):
		m.Pod = pod
	}
	return nil
}
