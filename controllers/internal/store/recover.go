package store

import (
	"context"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/status"
	"github.com/setstore/setstore/server/admin"
)

// recoverStore restarts a store that has lost its majority from its most complete member, if the user asks
// for just that. As with a new store, the id reaches the record once the server reports it.
func (p *pass) recoverStore(ctx context.Context) error {
	if p.Record.StoreID == "" {
		return nil
	}
	for _, m := range p.Members {
		if id := m.Reported().StoreID; id != p.Record.StoreID && id == p.Record.RecoveredID(p.Store, m.Name) {
			return p.recordRecovery(ctx, m)
		}
	}
	survivor := p.askedSurvivor()
	if survivor == nil || !p.confirm(ctx, survivor) || p.askedSurvivor() != survivor {
		return nil
	}
	if survivor.Reported().RecoverError != "" && p.Now.Sub(p.memory.lastRecover) < askAgainWait {
		return nil
	}
	p.memory.lastRecover = p.Now
	request := admin.RecoverRequest{StoreID: p.Record.StoreID, NewStoreID: p.Record.RecoveredID(p.Store, survivor.Name)}
	p.call(ctx, survivor, "start the recovery", func(ctx context.Context, server *admin.Client) error { return server.Recover(ctx, request) })
	return nil
}

func (p *pass) askedSurvivor() *status.Member {
	if survivor := p.Survivor(); survivor != nil && p.Store.Annotations[v1alpha1.AnnotationRecover] == p.RecoveryToken(survivor) {
		return survivor
	}
	return nil
}

func (p *pass) recordRecovery(ctx context.Context, survivor *status.Member) error {
	record := p.Record
	record.Roster.FormerStores = record.Roster.FormerStores.With(record.StoreID)
	record.StoreID, record.Roster.Formed, record.Roster.Members = survivor.Reported().StoreID, 1, ""
	if err := p.saveRecord(ctx, record); err != nil {
		return err
	}
	p.chooseSpeaker()
	clear(p.memory.lastJoin) // A member may still be asking for the former store.
	p.announce("StoreRecovered", "Recover", "The store restarted from pod %s, as store %s. The other members copy its data.", survivor.Name, record.StoreID)
	return nil
}
