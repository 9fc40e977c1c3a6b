package store

import (
	"context"
	"crypto/rand"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/pki"
	"github.com/setstore/setstore/controllers/internal/resources"
)

func (p *pass) applyCredentials(ctx context.Context) (err error) {
	stored := resources.ReadCredentials(p.internalSecret, p.connectionSecret)
	p.credentials = stored
	if stored.Password == "" {
		p.credentials.Password = rand.Text()
	}
	if p.credentials.TLS, err = pki.Ensure(stored.TLS, resources.MembersDomain(p.Store), p.Now); err != nil {
		return err
	}
	p.internalSecret, err = apply.Converge(ctx, p.client, p.internalSecret, resources.InternalSecret(p.Store, p.credentials))
	if err != nil || p.StatefulSet == nil {
		return err
	}
	if p.credentials.Password != stored.Password {
		p.announce("PasswordReplaced", "Apply", "Secret %s gets a new password, and the server restarts.", p.names.ConnectionSecret())
	}
	if p.credentials.TLS != stored.TLS {
		p.announce("CertificatesRenewed", "Apply", "Secret %s has new certificates.", p.names.InternalSecret())
	}
	return nil
}

func (p *pass) applyRecord(ctx context.Context) (err error) {
	switch {
	case p.recordSecret == nil && p.StatefulSet != nil && p.Store.Status.Image != "":
		// Losing the record must not move a running store to another image.
		p.Record.DefaultImage = p.Store.Status.Image
	case p.Record.StoreID == "" && p.Container().State.Waiting != nil && p.Store.Status.Keyspace == nil:
		// A store that never started follows the operator, whose default may have been wrong.
		p.Record.DefaultImage = ""
	}
	if p.Record, err = p.Record.Revise(p.Store, p.platform); err != nil {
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
	wanted, err := resources.StatefulSet(p.Store, p.Record, p.credentials.Password)
	if err == nil {
		p.StatefulSet, err = apply.Converge(ctx, p.client, p.StatefulSet, wanted)
	}
	return err
}

// applyClaimPolicy makes the store an owner of its claim exactly when the claim is to go with it.
func (p *pass) applyClaimPolicy(ctx context.Context) error {
	if p.Claim == nil {
		return nil
	}
	isStore := func(owner metav1.OwnerReference) bool { return owner.UID == p.Store.UID }
	owns := p.Store.Spec.Storage.WhenDeleted == v1alpha1.ClaimDelete
	if slices.ContainsFunc(p.Claim.OwnerReferences, isStore) == owns {
		return nil
	}
	patch := client.MergeFromWithOptions(p.Claim.DeepCopy(), client.MergeFromWithOptimisticLock{})
	p.Claim.OwnerReferences = slices.DeleteFunc(p.Claim.OwnerReferences, isStore)
	if owns {
		p.Claim.OwnerReferences = append(p.Claim.OwnerReferences, metav1.OwnerReference{
			APIVersion: v1alpha1.GroupVersion.String(), Kind: resources.Kind, Name: p.Store.Name, UID: p.Store.UID,
		})
	}
	return p.client.Patch(ctx, p.Claim, patch, apply.FieldOwner)
}

// applyEndpoints writes what clients connect through: the Services and the connection Secret.
func (p *pass) applyEndpoints(ctx context.Context) (err error) {
	for _, wanted := range resources.Services(p.Store) {
		if _, err := apply.Converge(ctx, p.client, p.services[*wanted.Name], wanted); err != nil {
			return err
		}
	}
	p.connectionSecret, err = apply.Converge(ctx, p.client, p.connectionSecret, resources.ConnectionSecret(p.Store, p.credentials.Password))
	p.noteBinding()
	return err
}

func (p *pass) noteBinding() {
	if p.connectionSecret != nil {
		p.Binding = &v1alpha1.Binding{Name: p.connectionSecret.Name}
	}
}

// replaceOutdatedPod does not wait for the pod to be ready, or a wrong image could never be corrected.
func (p *pass) replaceOutdatedPod(ctx context.Context) error {
	if !p.PodOutdated() || p.Pod.DeletionTimestamp != nil || p.ClaimDeleted() {
		return nil
	}
	err := p.client.Delete(ctx, p.Pod, client.Preconditions{UID: &p.Pod.UID, ResourceVersion: &p.Pod.ResourceVersion})
	if err == nil {
		p.announce("PodReplaced", "Delete", "Deleted pod %s to bring it up to date.", p.Pod.Name)
	}
	return client.IgnoreNotFound(err)
}
