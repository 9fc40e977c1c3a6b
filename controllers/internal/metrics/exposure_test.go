package metrics

import (
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/schedule"
	"github.com/setstore/setstore/server/admin"
)

func TestTheOldestUnsavedWrite(t *testing.T) {
	created := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	at := func(minute int) time.Time { return created.Add(time.Duration(minute) * time.Minute) }
	poll := func(minute int, revision uint64) *poller.Observation {
		return &poller.Observation{At: at(minute), Status: admin.Status{Phase: admin.PhaseServing, Revision: revision}}
	}
	snapshot := func(minute int, revision int64) *v1alpha1.SetStoreSnapshot {
		return &v1alpha1.SetStoreSnapshot{Status: v1alpha1.SetStoreSnapshotStatus{TakenAt: new(metav1.NewMicroTime(at(minute))), Revision: revision}}
	}
	hourly, err := schedule.Parse("@hourly", "", "shop/acme")
	if err != nil {
		t.Fatal(err)
	}
	hourly.Delay = 0
	first, second := snapshot(60, 5), snapshot(1080, 9)

	var risk exposure
	if risk.update(first, nil).known {
		t.Error("the exposure is known before any poll")
	}
	for _, step := range []struct {
		story             string
		restart           bool
		newest            *v1alpha1.SetStoreSnapshot
		seen              *poller.Observation
		now, age, overdue int
	}{
		{story: "an empty store needs no snapshot", seen: poll(10, 0), now: 10},
		{story: "the first writes", seen: poll(20, 2), now: 20, age: 10},
		{story: "a restart with no snapshot", restart: true, seen: poll(30, 3), now: 30, age: 30},
		{story: "a snapshot that is newer than the poll", newest: first, seen: poll(59, 4), now: 61},
		{story: "a long time without writes", newest: first, seen: poll(900, 5), now: 900},
		{story: "a write after that", newest: first, seen: poll(910, 6), now: 910, age: 10},
		{story: "a missed run", newest: first, seen: poll(970, 7), now: 970, age: 70, overdue: 10},
		{story: "the server stops answering", newest: first, seen: &poller.Observation{Failure: "refused"}, now: 1000, age: 100, overdue: 40},
		{story: "a restart knows only the snapshot", restart: true, newest: first, seen: poll(1010, 8), now: 1010, age: 950},
		{story: "writes during a snapshot", newest: second, seen: poll(1082, 11), now: 1083, age: 3},
		{story: "that snapshot is deleted", newest: first, seen: poll(1090, 11), now: 1090, age: 1030},
		{story: "another store's snapshot", newest: second, seen: poll(1100, 1), now: 1100, age: 20},
	} {
		if step.restart {
			risk = exposure{}
		}
		risk = risk.update(step.newest, step.seen)
		age, overdue := int(risk.age(created, at(step.now)).Minutes()), int(risk.overdue(hourly, at(step.now)).Minutes())
		if !risk.known || age != step.age || overdue != step.overdue {
			t.Errorf("%s: known %v, age %d and overdue %d minutes, want %d and %d", step.story, risk.known, age, overdue, step.age, step.overdue)
		}
	}
}
