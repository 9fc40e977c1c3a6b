package store

import (
	"context"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
	"github.com/setstore/setstore/server/admin"
)

// establishIdentity starts a store on empty disks, and puts the id that the disks hold on record. It does
// neither once an id is on record: empty disks then mean lost data, which must not pass for a new store.
//
// A new store's id reaches the record the way a retained disk's does, from the server. So a crash of the
// operator between the two steps does no harm.
func (p *pass) establishIdentity(ctx context.Context) error {
	switch {
	case p.Record.StoreID != "":
		return nil
	case every(p.Members, isEmpty):
		return p.startStore(ctx)
	}
	holder := p.agreedHolder()
	if holder == nil {
		return nil
	}
	record := p.Record
	record.StoreID = holder.Reported().StoreID
	if err := p.saveRecord(ctx, record); err != nil {
		return err
	}
	p.chooseSpeaker()
	p.announce("StoreRecorded", "Record", "Claim %s holds store %s.", resources.ClaimOf(holder.Name), record.StoreID)
	return nil
}

func every(members []*status.Member, holds func(*status.Member) bool) bool {
	return !slices.ContainsFunc(members, func(m *status.Member) bool { return !holds(m) })
}

func isEmpty(m *status.Member) bool { return m.Reported().Phase == admin.PhaseEmpty }

func (p *pass) startStore(ctx context.Context) error {
	if left := p.retainedBeyondMembers(); left != "" {
		p.Origin = report.False(v1alpha1.ReasonTooFewReplicas,
			"Claim %s is left from an earlier store, and may hold its data. Raise spec.replicas to use it, or delete it to start empty.", left)
		return nil
	}
	// Starting a store is not something to decide from a cache.
	current, err := apply.Find[corev1.Secret](ctx, client.ObjectKeyFromObject(p.recordSecret), p.live)
	if err != nil || current == nil || resources.ReadRecord(current).StoreID != "" {
		return err
	}
	defer p.poller.Nudge(p.key)
	return p.originate(ctx, p.Members[0])
}

// retainedBeyondMembers names a claim with a volume that the store did not make, and that no pod reports on.
func (p *pass) retainedBeyondMembers() string {
	for _, claim := range p.Claims {
		mounted := slices.ContainsFunc(p.Members, func(m *status.Member) bool { return resources.ClaimOf(m.Name) == claim.Name })
		if !mounted && claim.Status.Phase == corev1.ClaimBound && claim.DeletionTimestamp == nil && !p.Store.CreationTimestamp.Before(&claim.CreationTimestamp) {
			return claim.Name
		}
	}
	return ""
}

// disksDisagree reports whether the members hold several stores, and the record does not say which is right.
func (p *pass) disksDisagree() bool {
	ids := map[string]bool{"": true}
	for _, m := range p.Members {
		ids[m.Reported().StoreID] = true
	}
	return p.Record.StoreID == "" && len(ids) > 2
}

// agreedHolder returns a member whose store no other disk contradicts. It waits for every disk, unless that
// store has a leader: a pod that cannot run must not keep a working store off the record.
func (p *pass) agreedHolder() (holder *status.Member) {
	complete, coming, led := true, false, false
	for _, m := range p.Members {
		switch id := m.Reported().StoreID; {
		case id == "":
			complete, coming = complete && isEmpty(m), coming || !isEmpty(m) && (m.Server != nil || p.OnItsWay(m))
		case holder == nil:
			holder = m
		case id != holder.Reported().StoreID:
			p.Origin = report.False(v1alpha1.ReasonWrongVolume, "Claim %s holds store %s, and claim %s holds store %s. Delete the claims and pods of the one that you do not want.",
				resources.ClaimOf(holder.Name), holder.Reported().StoreID, resources.ClaimOf(m.Name), id)
			return nil
		}
		led = led || m.Seen.Leads()
	}
	if coming || !complete && !led {
		return nil
	}
	return holder
}
