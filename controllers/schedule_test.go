package controllers_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/schedule"
)

const (
	period      = 5 * time.Second
	everyPeriod = `schedule: "@every 5s"`
)

func (t *tenant) scheduled() []v1alpha1.SetStoreSnapshot {
	t.Helper()
	return t.snapshots(client.MatchingLabels{v1alpha1.LabelScheduled: "true"})
}

// awaitScheduled waits for a scheduled snapshot of that many members.
func (t *tenant) awaitScheduled(members int64) (found *v1alpha1.SetStoreSnapshot) {
	t.Helper()
	t.eventually(fmt.Sprint("a scheduled snapshot of ", members, " members"), func() (bool, any) {
		all := t.scheduled()
		if i := slices.IndexFunc(all, func(s v1alpha1.SetStoreSnapshot) bool { return s.Status.Members != nil && *s.Status.Members == members }); i >= 0 {
			found = &all[i]
		}
		return found != nil, all
	})
	return found
}

func TestScheduleFollowsChangesAndPrunesOnlyItsOwn(test *testing.T) {
	t := parallelTenant(test)
	// With an hour between polls, the schedule has to ask for itself whether the data changed.
	t.startStore("cardinalities: {interval: 1h}, snapshots: {keep: 1, " + everyPeriod + "}")
	manual, pinned := t.takeSnapshot("manual"), t.awaitScheduled(2)
	t.patch(pinned, `{metadata: {labels: {setstore.dev/scheduled: null}}}`)

	must(t, t.connect().SAdd(t.Context(), "vip", "cy").Err())
	pruned := t.awaitScheduled(3)
	must(t, t.connect().SAdd(t.Context(), "vip", "di").Err())
	last := t.awaitScheduled(4)
	t.awaitGone(pruned)

	// Several runs come and go while the file waits, and the data is unchanged in each.
	t.awaitFileGone(t.fileOf(pruned))
	if all := t.scheduled(); len(all) != 1 || all[0].Name != last.Name {
		t.Errorf("the scheduled snapshots are %+v; want only %s", all, last.Name)
	}
	for _, kept := range []*v1alpha1.SetStoreSnapshot{manual, pinned, last} {
		if !exists(t.fileOf(t.awaitSnapshot(kept.Name, "Ready=True/Completed"))) {
			t.Errorf("the file of %s is gone", kept.Name)
		}
	}
	t.awaitLastSnapshot(last.Name)

	t.remove(t.store(), t.claim())
	t.awaitGone(last)
	t.awaitSnapshot("manual", "Ready=False/FileLost", "is gone")
}

func TestScheduleStepsOverANameThatIsTaken(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	for i := range 3 {
		name := schedule.Name("acme", time.Now().Truncate(period).Add(time.Duration(i-1)*period))
		t.apply(v1alpha1.GroupVersion.String(), "SetStoreSnapshot", name, "spec: {storeName: other}")
	}
	t.applyStore("snapshots: {" + everyPeriod + "}")
	t.awaitScheduled(2)
	t.await("SnapshotsHealthy=True/Scheduled")
}

func TestScheduleThatCannotRunIsReported(test *testing.T) {
	t := parallelTenant(test)
	t.applyStore(`snapshots: {schedule: "0 0 30 2 *"}`)
	t.await("SnapshotsHealthy=False/InvalidSchedule", "0 0 30 2 *")
	t.awaitEvent("Warning", "acme", "InvalidSchedule")
	t.awaitReady()

	t.apply("v1", "ResourceQuota", "quota", "spec: {hard: {count/setstoresnapshots.setstore.dev: 0}}")
	t.eventually("the quota to count", func() (bool, any) { return len(get[corev1.ResourceQuota](t, "quota").Status.Hard) == 1, nil })
	t.applyStore("snapshots: {" + everyPeriod + "}")
	t.await("SnapshotsHealthy=False/ObjectRefused", "quota")
	t.awaitReady()
}
