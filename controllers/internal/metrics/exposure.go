package metrics

import (
	"time"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/schedule"
)

// exposure brackets the time of the first write that a store's newest ready snapshot lacks. The log
// holds no times, so this comes from comparing the snapshot's revision with those that polls find.
type exposure struct {
	// takenAt and revision are the snapshot's, and zero without one.
	takenAt  time.Time
	revision uint64
	// known is set once a poll has been compared with them.
	known bool
	// The write came after savedAt, if that is set, and before unsavedAt, which is zero while there is none.
	savedAt, unsavedAt time.Time
}

// update takes a snapshot and a poll that may each be nil.
func (e exposure) update(newest *v1alpha1.SetStoreSnapshot, seen *poller.Observation) exposure {
	var basis exposure
	if newest != nil && newest.Status.TakenAt != nil {
		basis.takenAt, basis.revision = newest.Status.TakenAt.Time, uint64(newest.Status.Revision)
	}
	if !basis.takenAt.Equal(e.takenAt) || basis.revision != e.revision {
		e = basis
		e.savedAt = e.takenAt
	}
	switch {
	case !seen.Leads():
	case seen.Status.Revision == e.revision:
		e.known, e.savedAt, e.unsavedAt = true, seen.At, time.Time{}
	case seen.Status.Revision < e.revision && seen.At.Before(e.takenAt):
		// The poll is older than the snapshot.
		e.known = true
	case e.unsavedAt.IsZero():
		e.known, e.unsavedAt = true, seen.At
	}
	return e
}

// age errs on the high side, since it says how much could be lost.
func (e exposure) age(createdAt, now time.Time) time.Duration {
	switch {
	case e.unsavedAt.IsZero():
		return 0
	case e.savedAt.IsZero():
		return max(now.Sub(createdAt), 0)
	}
	return max(now.Sub(e.savedAt), 0)
}

// overdue errs on the low side, since it raises an alert: runs that were skipped while a store was idle do not count.
func (e exposure) overdue(plan schedule.Schedule, now time.Time) time.Duration {
	if e.unsavedAt.IsZero() {
		return 0
	}
	return max(now.Sub(plan.NextStart(e.unsavedAt)), 0)
}
