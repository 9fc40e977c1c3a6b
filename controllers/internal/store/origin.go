package store

import (
	"context"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/status"
)

// originate starts a store of one member on first. Each pass calls it while no id is on record and every
// member reports an empty disk. The others join once first reports a store id.
func (p *pass) originate(ctx context.Context, first *status.Member) error {
	p.stopOutdatedRestore(ctx, first)
	if p.Store.Spec.RestoreFrom != nil {
		return p.restore(ctx, first)
	}
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	// The pod's UID is a random UUID that stays the same if this call is repeated.
	if err := first.Server.Admin.Bootstrap(ctx, string(first.Pod.UID)); err != nil {
		p.Origin = report.False(v1alpha1.ReasonPodNotReady, "Pod %s cannot start a new store: %s", first.Name, poller.Cause(err))
	}
	return nil
}
