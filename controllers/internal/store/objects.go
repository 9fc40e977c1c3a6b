package store

import (
	"cmp"
	"context"
	"slices"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
)

func (p *pass) applyRecord(ctx context.Context) (err error) {
	switch {
	case p.recordSecret == nil && p.StatefulSet != nil && p.Store.Status.Image != "":
		// Losing the record must not move a running store to another image.
		p.Record.DefaultImage = p.Store.Status.Image
	case p.Record.StoreID == "" && p.Container().State.Waiting != nil && p.Store.Status.Keyspace == nil:
		// A store that never started follows the operator, whose default may have been wrong.
		p.Record.DefaultImage = ""
	}
	p.Record.Roster.Size = len(p.Members)
	if p.certificateUnusable && p.Record.PodTemplate != "" {
		return p.saveRecord(ctx, p.Record) // A new pod could not start.
	}
	if p.Record, err = p.Record.Revise(p.storeForPods(ctx), p.platform); err != nil {
		return err
	}
	return p.saveRecord(ctx, p.Record)
}

func (p *pass) saveRecord(ctx context.Context, record resources.Record) (err error) {
	if p.recordSecret, err = apply.Converge(ctx, p.client, p.recordSecret, resources.RecordSecret(p.Store, record)); err == nil {
		p.Record = record
	}
	return err
}

func (p *pass) applyStatefulSet(ctx context.Context) error {
	store := *p.Store
	store.Spec.Suspend = p.Suspended()
	wanted, err := resources.StatefulSet(&store, p.Record, p.credentials.Default.Current, p.StatefulSet)
	if err == nil {
		p.StatefulSet, err = apply.Converge(ctx, p.client, p.StatefulSet, wanted)
	}
	return err
}

// applyClaimPolicy makes the store an owner of its claims exactly when they are to go with it.
func (p *pass) applyClaimPolicy(ctx context.Context) error {
	for i := range p.Claims {
		if err := p.setOwner(ctx, &p.Claims[i], p.Store.Spec.Storage.WhenDeleted == v1alpha1.ClaimDelete); client.IgnoreNotFound(err) != nil {
			return err
		}
	}
	return nil
}

func (p *pass) setOwner(ctx context.Context, claim *corev1.PersistentVolumeClaim, owns bool) error {
	isStore := func(owner metav1.OwnerReference) bool { return owner.UID == p.Store.UID }
	if slices.ContainsFunc(claim.OwnerReferences, isStore) == owns {
		return nil
	}
	patch := client.MergeFromWithOptions(claim.DeepCopy(), client.MergeFromWithOptimisticLock{})
	claim.OwnerReferences = slices.DeleteFunc(claim.OwnerReferences, isStore)
	if owns {
		claim.OwnerReferences = append(claim.OwnerReferences, metav1.OwnerReference{
			APIVersion: v1alpha1.GroupVersion.String(), Kind: resources.Kind, Name: p.Store.Name, UID: p.Store.UID,
		})
	}
	return p.client.Patch(ctx, claim, patch, apply.FieldOwner)
}

// applyEndpoints writes what clients connect through: the Services and the connection Secret.
func (p *pass) applyEndpoints(ctx context.Context) (err error) {
	var errs []error
	for _, wanted := range resources.Services(p.Store, p.leaderEndpoint()) {
		if p.disksDisagree() && *wanted.Name != p.names.MembersService() {
			// No pod has this label: clients must not be spread over two stores.
			wanted.Spec.WithSelector(map[string]string{"setstore.dev/withheld": "true"})
		}
		_, err := apply.Converge(ctx, p.client, p.services[*wanted.Name], wanted)
		errs = append(errs, err)
	}
	p.connectionSecret, err = apply.Converge(ctx, p.client, p.connectionSecret, resources.ConnectionSecret(p.Store, p.Record, p.credentials, p.clientCA))
	p.noteBinding()
	return cmp.Or(append(errs, err)...)
}

func (p *pass) noteBinding() {
	if p.connectionSecret != nil {
		p.Binding = &v1alpha1.Binding{Name: p.connectionSecret.Name}
	}
}

// leaderEndpoint stays with the last leader while no other is known: any member carries clients to the next.
func (p *pass) leaderEndpoint() string {
	if service := p.services[p.names.LeaderService()]; service != nil && !p.Verified() {
		last := service.Spec.Selector[appsv1.StatefulSetPodNameLabel]
		if slices.ContainsFunc(p.Members, func(m *status.Member) bool { return m.Name == last }) {
			return last
		}
	}
	return p.Name
}

func (p *pass) applyBudget(ctx context.Context) error {
	_, err := apply.Converge(ctx, p.client, p.budget, resources.DisruptionBudget(p.Store))
	return err
}

func (p *pass) applyNetworkPolicy(ctx context.Context) (err error) {
	if !p.Store.Spec.NetworkPolicy.Disabled {
		_, err = apply.Converge(ctx, p.client, p.policy, resources.NetworkPolicy(p.Store, p.platform))
	} else if p.policy != nil {
		err = client.IgnoreNotFound(p.client.Delete(ctx, p.policy, client.Preconditions{UID: &p.policy.UID}))
	}
	return err
}
