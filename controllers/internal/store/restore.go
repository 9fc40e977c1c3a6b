package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/status"
	"github.com/setstore/setstore/server/admin"
)

// restoreMemory follows the attempts at one restore. An operator that has forgotten it knows a running
// attempt by its id, which starts with the basis.
type restoreMemory struct {
	// basis stands for the source, its credentials and the pod. When one changes, the restore starts at once.
	basis string
	// id is the running attempt's, and askedAt when the server last had to have heard of it.
	id      string
	askedAt time.Time
	relay   *relay

	// fault stays the condition during the attempts after it, so that the status does not flap.
	fault  *report.Finding
	pause  time.Duration
	nextAt time.Time
}

var restoreReasons = map[admin.Cause]string{
	admin.CauseUnavailable: v1alpha1.ReasonSourceUnavailable,
	admin.CauseDenied:      v1alpha1.ReasonAccessDenied,
	admin.CauseMissing:     v1alpha1.ReasonSnapshotMissing,
	admin.CauseDamaged:     v1alpha1.ReasonSnapshotDamaged,
	admin.CauseMemory:      v1alpha1.ReasonInsufficientMemory,
	admin.CauseDiskFull:    v1alpha1.ReasonDiskFull,
}

// restore has first, whose disk is empty, load the snapshot. No fault ends in an empty store: it is
// reported, and the restore is tried again.
func (p *pass) restore(ctx context.Context, first *status.Member) error {
	from, finding, err := p.findSource(ctx)
	if err != nil {
		return err
	}
	if finding == nil {
		from.request.StoreID = p.restoredIDPrefix() + string(first.Pod.UID)[len(p.restoredIDPrefix()):]
		finding = p.followRestore(ctx, first, from)
	}
	p.Origin, p.Restored = finding, finding
	return nil
}

// restoredIDPrefix starts the id of a store that this object restored from this source. That tells it from
// data which was there before, with nothing to record ahead of time. The rest of the id is a pod's UID.
func (p *pass) restoredIDPrefix() string {
	digits := fingerprint(p.Store.UID, p.Store.Spec.RestoreFrom)
	return digits[:8] + "-" + digits[8:12]
}

// stopOutdatedRestore keeps a source that restoreFrom no longer names from becoming the store's data.
func (p *pass) stopOutdatedRestore(ctx context.Context, first *status.Member) {
	seen := first.Seen.Status.Restore
	if seen == nil || seen.State != admin.SnapshotRunning || strings.HasPrefix(seen.ID, p.restoredIDPrefix()) {
		return
	}
	// The poll may be older than an attempt that has replaced that one.
	if strings.HasPrefix(p.memory.restore.id, p.restoredIDPrefix()) {
		return
	}
	p.memory.restore.relay.stop()
	p.memory.restore = restoreMemory{}
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	if err := first.Server.Admin.StopRestore(ctx); err != nil {
		log.FromContext(ctx).Error(err, "Cannot call off a restore", "pod", first.Name)
	}
}

func (p *pass) followRestore(ctx context.Context, first *status.Member, from restoreSource) *report.Finding {
	m, seen := &p.memory.restore, first.Seen.Status.Restore
	if basis := p.restoredIDPrefix() + fingerprint(from.request); basis != m.basis {
		m.relay.stop()
		if *m = (restoreMemory{basis: basis}); seen != nil && strings.HasPrefix(seen.ID, basis) {
			m.id = seen.ID
		}
	}
	if seen != nil && seen.ID != m.id {
		seen = nil
	}
	if m.id != "" {
		p.judgeAttempt(first.Seen.At, seen)
	}
	if m.id == "" && !p.Now.Before(m.nextAt) {
		seen = nil
		p.startAttempt(ctx, first, from)
	}
	if m.id == "" {
		p.wakeIn(m.nextAt.Sub(p.Now))
	}
	// Steps of a tenth keep the status from being written at every poll.
	var percent int64
	if seen != nil && seen.SizeBytes > 0 && m.id != "" {
		percent = min(seen.ReadBytes*10/seen.SizeBytes, 9) * 10
	}
	if m.fault != nil && (percent == 0 || m.fault.Reason == v1alpha1.ReasonSnapshotDamaged || m.fault.Reason == v1alpha1.ReasonDiskFull) {
		return m.fault
	}
	return report.False(v1alpha1.ReasonRestoring, "Restoring from %s: %d%% done.", p.sourceName(seen), percent)
}

// judgeAttempt ends the attempt if it has failed. seen is nil if the poll at polledAt did not know of it.
func (p *pass) judgeAttempt(polledAt time.Time, seen *admin.Restore) {
	m, relayed := &p.memory.restore, p.memory.restore.relay.outcome()
	switch {
	case seen != nil && seen.State == admin.SnapshotFailed && seen.Cause == admin.CauseMemory:
		p.failAttempt(v1alpha1.ReasonInsufficientMemory, seen, seen.Error+". Raise spec.resources.limits.memory; the data may take three fifths of it.")
		// Only a new pod or another source can help, and either is a new basis.
		m.nextAt = p.Now.Add(idleWait)
	case seen != nil && seen.State == admin.SnapshotFailed:
		p.failAttempt(cmp.Or(restoreReasons[seen.Cause], v1alpha1.ReasonRestoreFailed), seen, seen.Error)
	case seen != nil || m.relay != nil && relayed == nil:
	case relayed != nil && relayed.reason != "" && polledAt.After(relayed.at):
		p.failAttempt(relayed.reason, nil, relayed.why)
	case relayed == nil && polledAt.After(m.askedAt) || relayed != nil && polledAt.After(relayed.at):
		p.failAttempt(v1alpha1.ReasonRestoreFailed, nil, "the server restarted, or did not get the request")
	}
}

func (p *pass) failAttempt(reason string, seen *admin.Restore, why string) {
	m := &p.memory.restore
	m.relay.stop()
	m.fault = report.False(reason, "Cannot restore from %s: %s", p.sourceName(seen), why)
	// What is mended elsewhere shows only by trying. An attempt that reads the whole snapshot may wait longer.
	most := 30 * time.Second
	if seen != nil && seen.ReadBytes > 0 {
		most = mostRetryWait
	}
	m.id, m.relay, m.pause = "", nil, min(max(2*m.pause, time.Second), most)
	m.nextAt = p.Now.Add(m.pause)
}

func (p *pass) startAttempt(ctx context.Context, first *status.Member, from restoreSource) {
	m := &p.memory.restore
	m.id = m.basis + rand.Text()
	from.request.ID = m.id
	if snapshot := from.onVolume; snapshot != nil {
		holder := p.poller.Member(types.NamespacedName{Namespace: p.key.Namespace, Name: snapshot.Spec.StoreName}, catalog.Pod(snapshot))
		if holder == nil {
			p.failAttempt(v1alpha1.ReasonSourceUnavailable, nil, fmt.Sprintf("it is on claim %s, which is read through pod %s. Store %s must be running.",
				catalog.Claim(snapshot), catalog.Pod(snapshot), snapshot.Spec.StoreName))
			return
		}
		m.relay = startRelay(holder, catalog.File(snapshot), first.Server, from.request)
		return
	}
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	// If the answer was lost, the next poll tells whether the request was.
	err := first.Server.Admin.StartRestore(ctx, from.request)
	if m.askedAt = time.Now(); catalog.Refused(err) != "" {
		p.failAttempt(v1alpha1.ReasonRestoreFailed, nil, catalog.Refused(err))
		return
	}
	first.Server.Refresh()
}

// noteRestore says where the data of a store with restoreFrom came from, once there is data.
func (p *pass) noteRestore(context.Context) error {
	if p.Store.Spec.RestoreFrom == nil || p.Record.StoreID != "" {
		p.memory.restore.relay.stop()
		p.memory.restore = restoreMemory{}
	}
	switch {
	case p.Store.Spec.RestoreFrom == nil || p.Record.StoreID == "":
	case meta.IsStatusConditionTrue(p.Store.Status.Conditions, v1alpha1.ConditionRestored):
	case strings.HasPrefix(p.Record.StoreID, p.restoredIDPrefix()):
		p.Restored = p.restored(p.Members[0].Seen)
	default:
		p.Restored = report.False(v1alpha1.ReasonDataKept,
			"Nothing was restored, because the store's claims already held data, which is served. To restore, apply a store with another name, or delete this store and its claims first.")
	}
	return nil
}

func (p *pass) restored(first *poller.Observation) *report.Finding {
	const once = "A later change to restoreFrom has no effect."
	if first == nil || first.Status.Restore == nil || first.Status.Restore.TakenAt.IsZero() {
		return report.True(v1alpha1.ReasonRestored, "Restored from %s. "+once, p.sourceName(nil))
	}
	seen := first.Status.Restore
	return report.True(v1alpha1.ReasonRestored, "Restored %s with %s from %s, as of %s. "+once,
		counted(seen.Sets, "set"), counted(seen.Members, "member"), p.sourceName(seen), seen.TakenAt.UTC().Format(time.RFC3339))
}

func counted(count int64, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
