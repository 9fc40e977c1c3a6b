package store

import (
	"context"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/schedule"
)

// snapshotRetry is the wait after the API server or the store refused a piece of snapshot work.
const snapshotRetry = 10 * time.Second

// scheduledDeadline is long, because a schedule has no field for it and a store can be large.
var scheduledDeadline = metav1.Duration{Duration: time.Hour}

// tendSnapshots runs the schedule and clears up. A refusal here leaves the store ready, and the other
// tasks still run: pruning may be what makes room under a quota.
func (p *pass) tendSnapshots(ctx context.Context) error {
	for _, task := range []func(context.Context) error{p.runSchedule, p.prune, p.tendFiles, p.tendBucket} {
		if err := task(ctx); isRefusal(err) {
			p.ScheduleFault = report.False(v1alpha1.ReasonObjectRefused, "%v", err)
			p.wakeIn(snapshotRetry)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (p *pass) runSchedule(ctx context.Context) error {
	spec := p.Store.Spec.Snapshots
	plan, err := schedule.Parse(spec.Schedule, spec.TimeZone, p.key.String())
	if err != nil {
		p.ScheduleFault = report.False(v1alpha1.ReasonInvalidSchedule, "Correct spec.snapshots: the schedule %q cannot run: %v", spec.Schedule, err)
		return nil
	}
	if spec.Suspend {
		return nil
	}
	p.wakeIn(plan.NextStart(p.Now).Sub(p.Now))

	taken := p.Snapshots.Scheduled()
	run, due := plan.Due(p.lastRun(taken), p.Now)
	if !due || !p.Verified() || p.Claim == nil || taken.Newest(catalog.Unfinished) != nil {
		return nil // A run that is due stays due, and the change that unblocks it starts a pass.
	}
	// Runs that were missed while the operator was away are spread like any others.
	if wait := p.memory.firstSeen.Add(plan.Delay).Sub(p.Now); wait > 0 {
		p.wakeIn(wait)
		return nil
	}
	return p.takeRun(ctx, run, taken.Newest(catalog.Ready))
}

// takeRun creates the run's snapshot unless last holds the same data. It decides by a poll made for the
// purpose, since an older one may have missed a write.
func (p *pass) takeRun(ctx context.Context, run time.Time, last *v1alpha1.SetStoreSnapshot) error {
	if p.memory.polledForRun.IsZero() {
		p.memory.polledForRun = p.Now
		p.Server.Refresh()
	}
	if p.Seen.At.Before(p.memory.polledForRun) {
		return errAwaitingPoll
	}
	if p.worthASnapshot(last) {
		if err := p.client.Create(ctx, p.scheduledSnapshot(run)); client.IgnoreAlreadyExists(err) != nil {
			return err
		}
	}
	p.memory.lastRun, p.memory.polledForRun = run, time.Time{}
	return nil
}

func (p *pass) worthASnapshot(last *v1alpha1.SetStoreSnapshot) bool {
	revision := p.Seen.Status.Revision
	// A store that was applied again without its restoreFrom must not make an empty snapshot the latest.
	if p.Store.Spec.Snapshots.S3 != nil && revision == 0 {
		return false
	}
	return last == nil || !catalog.InPlace(last, p.Store) || uint64(last.Status.Revision) != revision
}

func (p *pass) lastRun(taken catalog.History) time.Time {
	last := p.memory.lastRun
	for _, snapshot := range taken {
		if snapshot.CreationTimestamp.After(last) {
			last = snapshot.CreationTimestamp.Time
		}
	}
	return last
}

// scheduledSnapshot lives as long as its file may. On a volume it is owned by every claim, since any member
// may come to take it. In a bucket it has no owner.
func (p *pass) scheduledSnapshot(run time.Time) *v1alpha1.SetStoreSnapshot {
	var owners []metav1.OwnerReference
	for _, m := range p.Members {
		if m.Claim != nil && p.Store.Spec.Snapshots.S3 == nil {
			owners = append(owners, metav1.OwnerReference{APIVersion: "v1", Kind: "PersistentVolumeClaim", Name: m.Claim.Name, UID: m.Claim.UID})
		}
	}
	return &v1alpha1.SetStoreSnapshot{
		ObjectMeta: metav1.ObjectMeta{
			Name: schedule.Name(p.Store.Name, run), Namespace: p.Store.Namespace,
			Labels:          map[string]string{v1alpha1.LabelStore: p.Store.Name, v1alpha1.LabelScheduled: "true"},
			OwnerReferences: owners,
		},
		Spec: v1alpha1.SetStoreSnapshotSpec{StoreName: p.Store.Name, Deadline: new(scheduledDeadline)},
	}
}

// prune deletes objects, and tendFiles or tendBucket then removes their files. The precondition spares a snapshot whose
// label was just taken off to keep it.
func (p *pass) prune(ctx context.Context) error {
	if !p.Verified() {
		return nil
	}
	for _, snapshot := range p.Snapshots.Prunable(int(p.Store.Spec.Snapshots.Keep)) {
		err := p.client.Delete(ctx, &snapshot, client.Preconditions{ResourceVersion: &snapshot.ResourceVersion})
		if client.IgnoreNotFound(err) != nil {
			return err
		}
	}
	return nil
}
