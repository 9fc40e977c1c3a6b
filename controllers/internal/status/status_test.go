package status

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

const mebibyte = 1 << 20

// healthy returns the facts of a store that has served for an hour.
func healthy() *Facts {
	now := time.Date(2026, 12, 21, 10, 0, 0, 0, time.UTC)
	started := metav1.NewTime(now.Add(-time.Hour))
	f := &Facts{
		Now:         now,
		Store:       &v1alpha1.SetStore{ObjectMeta: metav1.ObjectMeta{Name: "acme", Generation: 1}},
		Record:      resources.Record{StoreID: "id"},
		StatefulSet: &appsv1.StatefulSet{},
		Member: &Member{
			Name:  "acme-0",
			Pod:   &corev1.Pod{ObjectMeta: metav1.ObjectMeta{Name: "acme-0"}, Spec: corev1.PodSpec{NodeName: "node"}},
			Claim: &corev1.PersistentVolumeClaim{ObjectMeta: metav1.ObjectMeta{Name: "data-acme-0", CreationTimestamp: started}},
			Seen:  &poller.Observation{Status: admin.Status{Phase: admin.PhaseServing, StoreID: "id", MaxMemoryBytes: 100 * mebibyte}},
		},
	}
	f.Members = []*Member{f.Member}
	f.Store.Spec.Replicas, f.Store.Spec.Cardinalities.Largest = 1, new(int32(2))
	f.Store.Spec.Resources.Limits.Memory = new(resource.MustParse("512Mi"))
	f.Store.Spec.Storage.Size = &resource.Quantity{}
	f.Claim.Spec.StorageClassName, f.Claim.Status.Phase = new("fast"), corev1.ClaimBound
	f.Pod.Status.Conditions = []corev1.PodCondition{{Type: corev1.PodReady, Status: corev1.ConditionTrue}}
	f.Pod.Status.ContainerStatuses = []corev1.ContainerStatus{
		{Name: resources.Container, State: corev1.ContainerState{Running: &corev1.ContainerStateRunning{StartedAt: started}}},
	}
	return f
}

// expect stores the computed status, and checks one condition against "Status/Reason: part of the message".
func expect(t *testing.T, f *Facts, conditionType, want string) {
	t.Helper()
	f.Store.Status = f.Compute()
	got := meta.FindStatusCondition(f.Store.Status.Conditions, conditionType)
	state, part, _ := strings.Cut(want, ": ")
	if fmt.Sprintf("%s/%s", got.Status, got.Reason) != state || !strings.Contains(got.Message, part) {
		t.Errorf("%s is %s/%s: %s; want %s", conditionType, got.Status, got.Reason, got.Message, want)
	}
}

func unready(f *Facts) { f.Pod.Status.Conditions = nil }

func waiting(f *Facts, reason string, last *corev1.ContainerStateTerminated) {
	unready(f)
	f.Seen = nil
	f.Pod.Status.ContainerStatuses[0].State = corev1.ContainerState{Waiting: &corev1.ContainerStateWaiting{Reason: reason, Message: "kubelet says"}}
	f.Pod.Status.ContainerStatuses[0].LastTerminationState.Terminated = last
}

func unscheduled(f *Facts, message string) {
	f.Seen, f.Pod.Spec.NodeName, f.Claim.Status.Phase = nil, "", corev1.ClaimPending
	f.Pod.Status = corev1.PodStatus{Conditions: []corev1.PodCondition{{Type: corev1.PodScheduled, Status: corev1.ConditionFalse, Message: message}}}
}

func TestReadyNamesTheCause(t *testing.T) {
	const unbound = "0/3 nodes are available: pod has unbound immediate PersistentVolumeClaims."
	crash := &corev1.ContainerStateTerminated{ExitCode: 1, Message: "starting\nlog-1.wal is damaged\n"}
	for want, change := range map[string]func(*Facts){
		"True/Serving":               func(*Facts) {},
		"True/Serving: acme-0":       func(f *Facts) { f.Seen = &poller.Observation{Failure: "no answer in time"} },
		"False/Starting: be created": func(f *Facts) { f.Pod, f.Seen = nil, nil },
		"False/PodRefused: quota":    func(f *Facts) { f.Pod, f.Seen, f.StatefulSetWarning = nil, nil, "exceeded quota" },
		"False/Updating":             func(f *Facts) { f.StatefulSet.Status.UpdateRevision = "newer" },
		"False/Updating: up to date": func(f *Facts) { f.StatefulSet.Generation = 2 },

		"False/StorageClassMissing: \"fast\"":   func(f *Facts) { unscheduled(f, unbound); f.StorageClassMissing = true },
		"False/StorageClassMissing: no default": func(f *Facts) { unscheduled(f, unbound); f.Claim.Spec.StorageClassName = nil },
		"False/ClaimPending: zone is full":      func(f *Facts) { unscheduled(f, unbound); f.ClaimWarning = "zone is full" },
		"False/ClaimPending: provisioner":       func(f *Facts) { unscheduled(f, unbound) },
		"False/Starting: for a volume":          func(f *Facts) { unscheduled(f, unbound); f.Claim.CreationTimestamp.Time = f.Now },
		"False/Unschedulable: Insufficient":     func(f *Facts) { unscheduled(f, "3 Insufficient memory") },

		"False/ImagePullFailed: kubelet says":          func(f *Facts) { waiting(f, "ErrImagePull", crash) },
		"False/CrashLoop: code 1: log-1.wal is damage": func(f *Facts) { waiting(f, "CrashLoopBackOff", crash) },
		"False/OutOfMemory: 512Mi":                     func(f *Facts) { waiting(f, "CrashLoopBackOff", &corev1.ContainerStateTerminated{Reason: "OOMKilled"}) },
		"False/PodNotReady: kubelet says":              func(f *Facts) { waiting(f, "CreateContainerConfigError", nil) },
		"False/PodNotReady: Multi-Attach":              func(f *Facts) { waiting(f, "ContainerCreating", nil); f.PodWarning = "Multi-Attach error" },
		"False/Starting: to start":                     func(f *Facts) { waiting(f, "ContainerCreating", nil) },

		"False/Loading":             func(f *Facts) { unready(f); f.Seen.Status = admin.Status{Phase: admin.PhaseLoading} },
		"False/Unreachable: policy": func(f *Facts) { unready(f); f.Seen = &poller.Observation{Failure: "policy"} },
		"False/Starting: become ready": func(f *Facts) {
			unready(f)
			f.Seen, f.Container().State.Running.StartedAt.Time = &poller.Observation{Failure: "connection refused"}, f.Now
		},
		"False/PodNotReady: sidecar": func(f *Facts) {
			f.Pod.Status.ContainerStatuses[0].Ready = true
			f.Pod.Status.Conditions = []corev1.PodCondition{{Type: corev1.PodReady, Status: corev1.ConditionFalse, Message: "unready: [sidecar]"}}
		},
		"False/Starting":    func(f *Facts) { f.Record.StoreID = "" },
		"False/DataLost":    func(f *Facts) { unready(f); f.Seen.Status = admin.Status{Phase: admin.PhaseEmpty} },
		"False/WrongVolume": func(f *Facts) { f.Seen.Status.StoreID = "other" },
	} {
		f := healthy()
		change(f)
		expect(t, f, v1alpha1.ConditionReady, want)
	}
}

func TestFullDiskShowsAndPasses(t *testing.T) {
	f := healthy()
	f.Seen.Status.DiskError = "no space left on device"
	expect(t, f, v1alpha1.ConditionStorageAvailable, "False/DiskFull: no space left on device")
	expect(t, f, v1alpha1.ConditionReady, "True/Serving")
	f.Seen.Status.DiskError = ""
	expect(t, f, v1alpha1.ConditionStorageAvailable, "True/Writable")
}

func TestMemoryConditionDoesNotFlapOnALine(t *testing.T) {
	f := healthy()
	for _, step := range []struct {
		percent int64
		want    string
	}{
		{89, "True/WithinLimit"}, {90, "False/NearLimit"}, {89, "False/NearLimit"}, {98, "False/NearLimit"}, {99, "False/AtLimit: 100Mi"},
		{98, "False/AtLimit"}, {104, "False/AtLimit"}, {96, "False/NearLimit"}, {87, "True/WithinLimit"},
	} {
		f.Seen.Status.MemoryBytes = step.percent * mebibyte
		expect(t, f, v1alpha1.ConditionMemoryAvailable, step.want)
	}
}

func TestStatusMovesOnlyWhenAFigureDoes(t *testing.T) {
	f := healthy()
	for _, step := range []struct {
		members, memory int64
		moves           bool
	}{
		{5, 2 * mebibyte, true}, {5, 2 * mebibyte, false}, {5, 2*mebibyte + 900_000, false}, {5, 60 * mebibyte, true},
		{5, 58 * mebibyte, false}, {5, 62 * mebibyte, false}, {5, 64 * mebibyte, true}, {6, 64*mebibyte + 1, true},
	} {
		f.Now = f.Now.Add(time.Minute)
		f.Seen.Cardinalities.Members, f.Seen.Status.MemoryBytes = step.members, step.memory
		status := f.Compute()
		if moved := !reflect.DeepEqual(status, f.Store.Status); moved != step.moves ||
			moved && (status.Keyspace.MemoryBytes != step.memory || !status.Keyspace.UpdatedAt.Time.Equal(f.Now)) {
			t.Errorf("at %+v, keyspace is %+v", step, status.Keyspace)
		}
		f.Store.Status = status
	}
}

func TestStatusStaysSmallWhateverTheServerSays(t *testing.T) {
	f := healthy()
	f.Store.Spec.Cardinalities.Watch = []string{"vip"}
	for range 500 {
		f.Seen.Cardinalities.Largest = append(f.Seen.Cardinalities.Largest, admin.SetSize{Key: strings.Repeat("\x1b", 1000)})
		f.Seen.Cardinalities.Watched = append(f.Seen.Cardinalities.Watched, admin.PatternSize{Pattern: "unasked"})
	}
	f.Store.Status = f.Compute()
	if k := f.Store.Status.Keyspace; len(k.Largest) != 2 || len(k.Largest[0].Key) > admin.MaxDisplayKey || len(k.Watched) != 1 || k.Watched[0].Pattern != "vip" {
		t.Errorf("keyspace is %+v", k)
	}

	f.Seen, f.Store.Spec.Cardinalities = nil, v1alpha1.Cardinalities{Largest: new(int32(0))}
	if k := f.Compute().Keyspace; len(k.Largest)+len(k.Watched) > 0 {
		t.Errorf("with no server to ask, key names stay: %+v", k)
	}
}

func TestSizesAreShortAndHaveAUnit(t *testing.T) {
	for bytes, want := range map[int64]string{0: "0B", 900: "900B", 1536: "1.5Ki", 288 * mebibyte: "288Mi", 1 << 30: "1Gi", 1 << 52: "4096Ti"} {
		if got := shortSize(bytes); got != want {
			t.Errorf("%d reads %s; want %s", bytes, got, want)
		}
	}
}
