package store

import (
	"context"
	"fmt"
	"net"
	"strconv"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

// observe has the server polled while it runs, and takes the latest result.
func (p *pass) observe(context.Context) (err error) {
	if p.Container().State.Running == nil || p.Pod.Status.PodIP == "" || p.Pod.DeletionTimestamp != nil {
		p.poller.Forget(p.key)
		return nil
	}
	if p.Server, err = p.poller.Track(p.key, p.Name, p.target()); err != nil {
		return err
	}
	p.poller.Lead(p.key, p.Name)
	if p.Seen = p.Server.Latest(); p.Seen == nil {
		return errAwaitingPoll
	}
	return nil
}

func (p *pass) target() poller.Target {
	spec := p.Store.Spec.Cardinalities
	return poller.Target{
		// Readiness is a part of it, so that a ready pod is never judged by a poll from before.
		Process:  fmt.Sprint(p.Pod.UID, p.Container().RestartCount, p.PodReady()),
		Address:  net.JoinHostPort(p.Pod.Status.PodIP, strconv.Itoa(resources.AdminPort)),
		Host:     p.Pod.Name + "." + resources.MembersDomain(p.Store),
		TLS:      p.credentials.TLS,
		Request:  admin.CardinalitiesRequest{Largest: int(*spec.Largest), Watch: spec.Watch},
		Interval: spec.Interval.Duration,
	}
}

// establishIdentity starts a store on an empty disk, and puts the id that a disk holds on record. It does
// neither once an id is on record: an empty disk then means lost data, which must not pass for a new store.
//
// A new store's id reaches the record the way a retained disk's does, from the server. So a crash of the
// operator between the two steps does no harm.
func (p *pass) establishIdentity(ctx context.Context) error {
	switch {
	case p.Record.StoreID != "" || p.Seen == nil:
		return nil
	case p.Seen.Status.Phase == admin.PhaseEmpty:
		// Starting a store is not something to decide from a cache.
		current, err := apply.Find[corev1.Secret](ctx, client.ObjectKeyFromObject(p.recordSecret), p.live)
		if err != nil || current == nil || resources.ReadRecord(current).StoreID != "" {
			return err
		}
		return p.originate(ctx, p.Members[0])
	case p.Seen.Status.StoreID == "":
		return nil
	}
	record := p.Record
	record.StoreID = p.Seen.Status.StoreID
	if err := p.saveRecord(ctx, record); err != nil {
		return err
	}
	p.announce("StoreRecorded", "Record", "Claim %s holds store %s.", resources.ClaimOf(p.Name), record.StoreID)
	return nil
}
