package store

import (
	"context"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
)

// growthRetry is the wait after a claim was not allowed to grow. Its class or a quota may change meanwhile.
const growthRetry = 5 * time.Minute

// refusedGrowth keeps a claim that cannot grow from costing a request in every pass.
type refusedGrowth struct {
	generation int64
	at         time.Time
	message    string
}

// growClaims raises the members' claims to storage.size. A claim must be bound before it can be changed.
func (p *pass) growClaims(ctx context.Context) error {
	if last := p.memory.refusedGrowth; last.generation == p.Store.Generation && p.Now.Sub(last.at) < growthRetry {
		p.GrowthRefusal = last.message
		p.wakeIn(growthRetry - p.Now.Sub(last.at))
		return nil
	}
	size := p.Store.Spec.Storage.Size
	for _, m := range p.Members {
		if m.Claim == nil || m.Claim.Status.Phase != corev1.ClaimBound || m.ClaimDeleted() || m.Claim.Spec.Resources.Requests.Storage().Cmp(*size) >= 0 {
			continue
		}
		grown := m.Claim.DeepCopy()
		grown.Spec.Resources.Requests[corev1.ResourceStorage] = *size
		switch err := p.client.Patch(ctx, grown, client.MergeFromWithOptions(m.Claim, client.MergeFromWithOptimisticLock{}), apply.FieldOwner); {
		case isRefusal(err):
			p.GrowthRefusal = err.Error()
			p.memory.refusedGrowth = refusedGrowth{generation: p.Store.Generation, at: p.Now, message: p.GrowthRefusal}
			p.wakeIn(growthRetry)
			return nil
		case err != nil:
			return client.IgnoreNotFound(err)
		}
		m.Claim = grown
		p.announce("ClaimGrown", "Patch", "Claim %s now requests %s.", grown.Name, size)
	}
	return nil
}

// storeForPods returns the store as its pods are to be made from it: with its former memory, if the spec
// lowers the limit too far for the data. Such a server would be killed while it loads.
func (p *pass) storeForPods(ctx context.Context) *v1alpha1.SetStore {
	wanted := p.Store.Spec.Resources.Limits.Memory
	limit, request := p.Record.Memory()
	if limit == nil || wanted.Cmp(*limit) >= 0 {
		return p.Store
	}
	room := resources.DataLimit(wanted.Value())
	if p.Verified() && p.dataBytes() <= room {
		p.confirm(ctx, p.Member)
	}
	if p.dataBytes() <= room {
		return p.Store
	}
	p.HeldBack = report.False(v1alpha1.ReasonLimitHeldBack,
		"The data does not fit under a memory limit of %s, so the pods keep %s. Set spec.resources.limits.memory to at least %s, or remove data.",
		wanted, limit, resources.MemoryFor(p.dataBytes()))
	held := p.Store.DeepCopy()
	held.Spec.Resources.Limits.Memory, held.Spec.Resources.Requests.Memory = limit, request
	return held
}

// dataBytes falls back on the last known figure while no leader can be asked.
func (p *pass) dataBytes() int64 {
	switch {
	case p.Verified():
		return p.Seen.Status.MemoryBytes
	case p.Store.Status.Keyspace != nil:
		return p.Store.Status.Keyspace.MemoryBytes
	}
	return 0
}
