package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/server/admin"
)

const (
	// sweepInterval is how long a bucket goes unlisted while no snapshot comes or goes.
	sweepInterval = time.Hour
	// mostRetryWait is the longest pause before a sweep or a restore that failed is tried again.
	mostRetryWait = 5 * time.Minute
	// sweepPatience is longer than a server tries a bucket that does not answer.
	sweepPatience = 15 * time.Minute
)

// sweepMemory follows the sweeps in which the leader prunes and lists the store's folder.
type sweepMemory struct {
	// place stands for the folder, and basis for all else that calls for a new sweep when it changes.
	place, basis string
	// awaited is the id of the sweep that is running, which removes removing.
	awaited                    string
	removing                   []string
	startedAt, askedAt, nextAt time.Time

	// known says that some sweep has ended. The names are from the last that succeeded.
	known          bool
	whole, partial []string
	orphans        orphanAges
	fault          string
	pause          time.Duration
}

// tendBucket removes the snapshots in the store's folder that have no object, and has the leader say
// which are missing. The listing reaches both controllers with the polls.
func (p *pass) tendBucket(ctx context.Context) (err error) {
	m, spec := &p.memory.sweep, p.Store.Spec.Snapshots.S3
	if spec == nil {
		*m = sweepMemory{}
		return nil
	}
	if place := fingerprint(spec.Endpoint, spec.Bucket, spec.Prefix); place != m.place {
		*m = sweepMemory{place: place}
	}
	if p.Verified() {
		p.collectSweep()
		err = p.sweepIfDue(ctx)
	}
	was := meta.FindStatusCondition(p.Store.Status.Conditions, v1alpha1.ConditionSnapshotsHealthy)
	if !m.known && was != nil && was.Reason == v1alpha1.ReasonBucketUnavailable {
		m.fault = was.Message
	}
	if m.fault != "" {
		p.ScheduleFault = cmp.Or(p.ScheduleFault, report.False(v1alpha1.ReasonBucketUnavailable, "%s", m.fault))
	}
	return err
}

func (p *pass) collectSweep() {
	m, result := &p.memory.sweep, p.Seen.Status.Sweep
	switch {
	case m.awaited == "":
	case result == nil || result.ID != m.awaited:
		// The next poll may be an hour away.
		wait := max(m.askedAt.Sub(m.startedAt), 500*time.Millisecond)
		if p.Now.Sub(m.askedAt) >= wait {
			m.askedAt = p.Now
			p.Server.Refresh()
		}
		p.wakeIn(m.askedAt.Add(wait).Sub(p.Now))
	case result.Error != "":
		m.fail(p.Now, result.Error)
	default:
		for _, file := range m.removing {
			delete(m.orphans, file)
		}
		m.awaited, m.known, m.fault, m.pause = "", true, "", 0
		m.whole, m.partial, m.nextAt = result.Whole, result.Partial, p.Now.Add(sweepInterval)
	}
}

func (m *sweepMemory) fail(now time.Time, why string) {
	m.pause = min(max(2*m.pause, 2*time.Second), mostRetryWait)
	m.awaited, m.known, m.fault, m.nextAt = "", true, why, now.Add(m.pause)
}

func (p *pass) sweepIfDue(ctx context.Context) (err error) {
	m, spec := &p.memory.sweep, p.Store.Spec.Snapshots.S3
	request := admin.SweepRequest{ID: rand.Text(), Folder: catalog.Folder(p.Store, spec)}
	var finished, expired []string
	for i := range p.Snapshots {
		if snapshot := &p.Snapshots[i]; !catalog.Unfinished(snapshot) {
			if finished = append(finished, catalog.File(snapshot)); catalog.InPlace(snapshot, p.Store) {
				request.Expect = append(request.Expect, catalog.File(snapshot))
			}
		}
	}
	m.orphans, expired = p.ageOrphans(m.orphans, slices.Concat(m.whole, m.partial))
	// Objects can be lost wholesale, as with their CRD or an old copy of etcd. That must not empty the folder.
	if !slices.ContainsFunc(request.Expect, func(file string) bool { return slices.Contains(m.whole, file) }) {
		expired = slices.DeleteFunc(expired, func(file string) bool { return slices.Contains(m.whole, file) })
	}
	basis := fingerprint(spec, finished, p.Pod.UID, p.Container().RestartCount)
	defer func() { p.wakeIn(m.nextAt.Sub(p.Now)) }()
	onlyToRemove := basis == m.basis && p.Now.Before(m.nextAt)
	if onlyToRemove && (m.awaited != "" || m.fault != "") {
		return nil
	}
	if request.Remove, err = p.condemn(ctx, expired); err != nil || onlyToRemove && len(request.Remove) == 0 {
		return err
	}
	var lacking string
	if request.Bucket, lacking, err = catalog.Access(ctx, p.live, p.Store, spec); err != nil {
		return err
	}
	if m.basis = basis; lacking != "" {
		m.fail(p.Now, lacking)
	} else {
		p.startSweep(ctx, request)
	}
	return nil
}

func (p *pass) startSweep(ctx context.Context, request admin.SweepRequest) {
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	m := &p.memory.sweep
	switch err := p.Server.Admin.StartSweep(ctx, request); {
	case catalog.Refused(err) != "":
		m.fail(p.Now, catalog.Refused(err))
	case err != nil:
		// That says nothing about the bucket, and the Reachable condition tells of the server.
		m.awaited, m.nextAt = "", p.Now.Add(snapshotRetry)
		m.orphans = nil
	default:
		m.awaited, m.removing, m.startedAt, m.askedAt, m.nextAt = request.ID, request.Remove, p.Now, p.Now, p.Now.Add(sweepPatience)
		p.collectSweep()
	}
}

// fingerprint returns 16 hexadecimal digits that change with any of the values.
func fingerprint(values ...any) string {
	encoded, _ := json.Marshal(values)
	return fmt.Sprintf("%.8x", sha256.Sum256(encoded))
}
