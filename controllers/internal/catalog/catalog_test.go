package catalog

import (
	"slices"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/server/admin"
)

// history makes a snapshot from each name, whose first letter says what it is: manual, or scheduled and
// ready, failed, lost or unfinished.
func history(names string) History {
	var snapshots History
	for name := range strings.FieldsSeq(names) {
		snapshot := v1alpha1.SetStoreSnapshot{ObjectMeta: metav1.ObjectMeta{Name: name}}
		if name[0] != 'm' {
			snapshot.Labels = map[string]string{v1alpha1.LabelScheduled: "true"}
		}
		switch name[0] {
		case 'm', 'r':
			snapshot.Status.Conditions = []metav1.Condition{{Type: v1alpha1.ConditionReady, Status: metav1.ConditionTrue}}
			snapshot.Status.CompletedAt = &metav1.Time{}
		case 'l':
			snapshot.Status.CompletedAt = &metav1.Time{}
		case 'f':
			snapshot.Status.Conditions = []metav1.Condition{{Type: v1alpha1.ConditionFailed, Status: metav1.ConditionTrue}}
		}
		snapshots = append(snapshots, snapshot)
	}
	return snapshots
}

func TestPruningSparesManualAndTheLastGoodSnapshots(t *testing.T) {
	for _, c := range []struct {
		newestFirst string
		keep        int
		pruned      string
	}{
		{"r1 r2 r3 r4", 2, "r3 r4"},
		{"m1 m2 r1 m3 r2 m4", 1, "r2"},
		{"u1 r1", 1, ""},
		{"f1 f2 f3 l1 r1", 1, "f2 f3 l1"},
		{"r1 f1 r2", 3, "f1"},
		{"f1 r1 r2", 0, "r2"},
	} {
		var pruned []string
		for _, snapshot := range history(c.newestFirst).Prunable(c.keep) {
			pruned = append(pruned, snapshot.Name)
		}
		if got := strings.Join(pruned, " "); got != c.pruned {
			t.Errorf("of %q, keeping %d prunes %q; want %q", c.newestFirst, c.keep, got, c.pruned)
		}
	}
}

func TestFailureAndSuccessOfOneSecondKeepTheirOrder(t *testing.T) {
	second := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	at := func(milliseconds time.Duration) *metav1.MicroTime {
		return new(metav1.NewMicroTime(second.Add(milliseconds * time.Millisecond)))
	}
	all := history("ready-before failed ready-after failed-in-an-earlier-release")
	all[0].Status.TakenAt, all[1].Status.FailedAt, all[2].Status.TakenAt = at(100), at(200), at(300)
	all[1].Status.Conditions[0].LastTransitionTime.Time, all[3].Status.Conditions[0].LastTransitionTime.Time = second, second
	for i := 1; i < len(all); i++ {
		if !moment(&all[i]).After(moment(&all[i-1])) {
			t.Errorf("%s does not count as later than %s", all[i].Name, all[i-1].Name)
		}
	}
}

func TestOnlyTheOperatorsUnneededFilesAreOrphans(t *testing.T) {
	all := history("ready unfinished failed manual-deleted")
	files := []string{"copied-by-hand"}
	for i := range all {
		files = append(files, File(&all[i]))
	}
	if orphans := Orphans(files, all[:3]); !slices.Equal(orphans, files[3:]) {
		t.Errorf("the orphans of %q are %q", files, orphans)
	}

	recovered, _ := Recover(&v1alpha1.SetStore{}, "acme-0", files[4])
	recovered.Status = all[2].Status
	if orphans := Orphans(files[4:], History{*recovered}); len(orphans) > 0 {
		t.Error("a file that was found on the volume goes because its object failed")
	}
}

func TestEveryFileCanBeRecoveredUnderAValidName(t *testing.T) {
	for _, name := range []string{"a", "before.launch", strings.Repeat("a", 160), strings.Repeat("a", 150) + ".bcdefghij"} {
		file := File(&v1alpha1.SetStoreSnapshot{ObjectMeta: metav1.ObjectMeta{Name: name, UID: "first"}})
		recovered, otherName := Recover(&v1alpha1.SetStore{}, "acme-0", file)
		if !admin.ValidSnapshotName(file) || File(recovered) != file || recovered.Name != name {
			t.Errorf("%s is recovered as %+v", file, recovered)
		}
		if faults := validation.IsDNS1123Subdomain(otherName); len(faults) > 0 || len(otherName) > maxObjectName || otherName == name {
			t.Errorf("the other name of %s is %s: %v", file, otherName, faults)
		}
	}
}
