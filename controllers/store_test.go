package controllers_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/testcluster"
	"github.com/setstore/setstore/server/admin"
)

func TestEmptySpecBecomesAWorkingStore(test *testing.T) {
	t := parallelTenant(test)
	t.startStore()
	t.expectData()

	store := t.store()
	if s := store.Status; s.ReadyReplicas != 1 || s.Leader != "acme-0" || s.Binding.Name != "acme-connection" || s.Image != defaultImage {
		t.Errorf("status is %+v", s)
	}
	if store.Generation != 1 || len(store.Finalizers) > 0 {
		t.Errorf("the operator wrote to the store: %+v", store.ObjectMeta)
	}
	for _, condition := range []string{"Reachable=True/Answering", "MemoryAvailable=True/WithinLimit", "StorageAvailable=True/Writable", "SnapshotsHealthy=True/Scheduled"} {
		t.await(condition)
	}
	t.awaitEvent("Normal", "acme", "Serving")

	for _, name := range []string{"acme", "acme-leader", "acme-members"} {
		service := get[corev1.Service](t, name)
		var pods corev1.PodList
		must(t, cluster.Admin.List(t.Context(), &pods, client.InNamespace(t.namespace), client.MatchingLabels(service.Spec.Selector)))
		headless := service.Spec.ClusterIP == corev1.ClusterIPNone && service.Spec.PublishNotReadyAddresses
		if len(pods.Items) != 1 || service.Spec.Ports[0].Port != 6379 || headless != (name == "acme-members") {
			t.Errorf("Service %s selects %d pods with %+v", name, len(pods.Items), service.Spec)
		}
	}
	if size := t.claim().Spec.Resources.Requests.Storage().String(); size != "5Gi" {
		t.Errorf("the claim requests %s", size)
	}
	stranger := redis.NewClient(&redis.Options{Addr: t.connect().Options().Addr, ReadTimeout: testcluster.Patience})
	defer func() { _ = stranger.Close() }()
	if err := stranger.SCard(t.Context(), "vip").Err(); err == nil || !strings.Contains(err.Error(), "NOAUTH") {
		t.Errorf("without the password, SCARD gave %v", err)
	}
}

func TestStatusFollowsCardinalities(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(`cardinalities: {interval: 1s, largest: 3, watch: [vip, "online:*", absent]}`)
	pod, connection := t.pod(), t.connect()
	binary, long := "\xff\x00\x1b[2J", strings.Repeat("é", 100_000)
	for key, members := range map[string][]any{binary: {1, 2, 3, 4, 5}, long: {1, 2, 3, 4}, "online:eu": {1, 2, 3}, "online:us": {1}} {
		must(t, connection.SAdd(t.Context(), key, members...).Err())
	}

	keyspace := t.awaitMembers(15)
	largest := []v1alpha1.SetCardinality{{Key: `\xff\x00\x1b[2J`, Cardinality: 5}, {Key: admin.DisplayKey([]byte(long)), Cardinality: 4}, {Key: "online:eu", Cardinality: 3}}
	watched := []v1alpha1.PatternCardinality{{Pattern: "vip", Sets: 1, Cardinality: 2}, {Pattern: "online:*", Sets: 2, Cardinality: 4}, {Pattern: "absent"}}
	t.eventually("the largest and the watched sets", func() (bool, any) {
		keyspace = t.store().Status.Keyspace
		return slices.Equal(keyspace.Largest, largest) && slices.Equal(keyspace.Watched, watched), keyspace
	})
	if keyspace.Sets != 5 || keyspace.MemoryBytes <= 0 || !strings.HasSuffix(keyspace.Memory, "/288Mi") {
		t.Errorf("keyspace is %+v", keyspace)
	}

	// With an hour between polls, only the edit itself can have brought the new figures.
	t.applyStore(`cardinalities: {interval: 1h, largest: 0, watch: ["online:e?"]}`)
	keyspace = t.awaitReady().Status.Keyspace
	if len(keyspace.Largest) > 0 || !slices.Equal(keyspace.Watched, []v1alpha1.PatternCardinality{{Pattern: "online:e?", Sets: 1, Cardinality: 3}}) {
		t.Errorf("after the edit, keyspace is %+v", keyspace)
	}
	t.expectSamePod(pod)
}

// writesDuringPasses causes passes over the store, through several polls, and returns the operator's writes.
func (t *tenant) writesDuringPasses(meanwhile func()) []string {
	t.Helper()
	before := len(t.writes())
	for i := range 8 {
		t.patch(t.store(), fmt.Sprintf(`{metadata: {annotations: {poke: "%d"}}}`, i))
		meanwhile()
		time.Sleep(500 * time.Millisecond)
	}
	return t.writes()[before:]
}

// expectNoWrites waits for a spell without any. On a busy machine a poll can time out, which is news; a pass
// that writes for no reason leaves no such spell at all.
func (t *tenant) expectNoWrites() {
	t.Helper()
	t.eventually("a spell without writes", func() (bool, any) {
		extra := t.writesDuringPasses(func() {})
		return len(extra) == 0, extra
	})
}

func TestIdleStoreCausesNoWrites(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet, `resources: {limits: {memory: 0.5Gi, cpu: "0.5"}, requests: {cpu: 0}}, storage: {size: 1024Mi, whenDeleted: Delete}`)
	t.takeSnapshot("first")
	t.awaitMembers(2)
	t.awaitLastSnapshot("first")
	t.expectNoWrites()
}

func TestReadyFollowsThePod(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	t.awaitMembers(2)

	pod := t.pod()
	t.patch(pod, `{metadata: {finalizers: [test.setstore.dev/hold]}}`)
	must(t, cluster.Admin.Delete(t.Context(), pod))
	if status := t.await("Ready=False/Starting").Status; status.ReadyReplicas != 0 || status.Leader != "" || status.Keyspace.Members != 2 {
		t.Errorf("with no pod, status is %+v", status)
	}
	t.await("MemoryAvailable=Unknown/NotObserved")

	t.patch(pod, `{metadata: {finalizers: null}}`)
	t.awaitReady()
	t.expectData()
}

func TestOnlyAnEditThatAffectsPodsRestartsTheStore(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	pod, frozen := t.pod(), t.statefulSet().Spec

	t.patch(t.store(), `{metadata: {labels: {team: blue}}, spec: {snapshots: {keep: 9}, storage: {whenDeleted: Delete}}}`)
	t.awaitReady()
	t.expectSamePod(pod)

	t.patch(t.store(), `{spec: {durability: Async, resources: {limits: {memory: 132Mi}}}}`)
	if memory := t.awaitReady().Status.Keyspace.Memory; !strings.HasSuffix(memory, "/60Mi") {
		t.Errorf("the store is ready with the memory %s", memory)
	}
	if args := t.pod().Spec.Containers[0].Args; !slices.Contains(args, "--durability=async") {
		t.Errorf("the pod runs with %q", args)
	}
	t.expectData()
	t.awaitEvent("Normal", "acme", "PodReplaced")
	if now := t.statefulSet().Spec; !reflect.DeepEqual(now.Selector, frozen.Selector) || !reflect.DeepEqual(now.VolumeClaimTemplates, frozen.VolumeClaimTemplates) {
		t.Error("a frozen field of the StatefulSet changed")
	}
}

func TestDriftIsRepaired(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	pod, password := t.pod(), t.password()

	t.remove(get[corev1.Service](t, "acme-leader"))
	t.patch(get[corev1.Service](t, "acme"), `{spec: {selector: {extra: label}, ports: [{name: redis, port: 6380}]}}`)
	t.patch(get[corev1.Service](t, "acme-members"), `{metadata: {labels: null, annotations: {theirs: kept}}}`)
	t.patch(t.secret("connection"), `{stringData: {password: wrong}}`)
	t.patch(t.statefulSet(), `{spec: {template: {spec: {automountServiceAccountToken: null, terminationGracePeriodSeconds: 1}}}}`)

	get[corev1.Service](t, "acme-leader")
	t.eventually("the repairs", func() (bool, any) {
		service, members, template := get[corev1.Service](t, "acme").Spec, get[corev1.Service](t, "acme-members"), t.statefulSet().Spec.Template.Spec
		return len(service.Selector) == 1 && len(service.Ports) == 1 && service.Ports[0].Port == 6379 &&
			members.Labels[v1alpha1.LabelStore] == "acme" && members.Annotations["theirs"] == "kept" && t.password() == password &&
			template.AutomountServiceAccountToken != nil && *template.TerminationGracePeriodSeconds == 30, []any{service, members, template}
	})
	t.awaitReady()
	t.expectSamePod(pod)

	t.patch(t.statefulSet(), `{spec: {replicas: 0}}`)
	t.eventually("one replica", func() (bool, any) { return *t.statefulSet().Spec.Replicas == 1, nil })
}

func TestRolloutRestartReplacesThePod(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	pod := t.pod()
	t.patch(t.statefulSet(), `{spec: {template: {metadata: {annotations: {kubectl.kubernetes.io/restartedAt: now}}}}}`)
	t.awaitGone(pod)
	t.awaitReady()
	t.expectData()
}

func TestForeignObjectIsNeverTakenOver(test *testing.T) {
	t := parallelTenant(test)
	t.apply("v1", "Service", "acme-leader", `spec: {ports: [{port: 80}]}`)
	t.apply("v1", "PersistentVolumeClaim", "data-acme-0", `spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}`)
	foreign := get[corev1.Service](t, "acme-leader")

	t.applyStore(quiet)
	t.await("Ready=False/NameConflict", "Service acme-leader")
	if now := get[corev1.Service](t, "acme-leader"); now.ResourceVersion != foreign.ResourceVersion {
		t.Errorf("the Service became %+v", now)
	}
	t.remove(foreign)
	t.await("Ready=False/NameConflict", "Claim data-acme-0", "kubectl label pvc")
	if lookUp[appsv1.StatefulSet](t, "acme") != nil || lookUp[corev1.Secret](t, "acme-connection") != nil {
		t.Error("objects were made despite the conflict")
	}

	t.patch(t.claim(), `{metadata: {labels: {setstore.dev/store: acme}}}`)
	t.awaitReady()
	t.await("StorageAvailable=True/ClaimDiffers", "size of 1Gi")
	if !metav1.IsControlledBy(get[corev1.Service](t, "acme-leader"), t.store()) {
		t.Error("the new Service is not the store's")
	}
}

func TestMemoryConditionSaysNearAndAtTheLimit(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet, `durability: Async, resources: {limits: {memory: 64Mi}}`)
	connection, value := t.connect(), strings.Repeat("x", 32<<10)
	for i := 0; ; i++ {
		if err := connection.Set(t.Context(), fmt.Sprint("filler", i), value, 0).Err(); redis.HasErrorPrefix(err, "OOM") {
			break
		} else if err != nil || i > 2000 {
			t.Fatalf("write %d: %v", i, err)
		}
	}
	t.await("MemoryAvailable=False/AtLimit", "19Mi", "spec.resources.limits.memory")
	t.awaitEvent("Warning", "acme", "AtLimit")
	t.awaitReady()

	for i := range 25 {
		must(t, connection.Del(t.Context(), fmt.Sprint("filler", i)).Err())
	}
	t.await("MemoryAvailable=False/NearLimit")
	must(t, connection.FlushAll(t.Context()).Err())
	t.await("MemoryAvailable=True/WithinLimit")
}

func TestHungServerIsReportedAndStillReconciled(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	t.awaitMembers(2)
	pod := t.pod()

	must(t, cluster.Node.Signal(pod, syscall.SIGSTOP))
	if store := t.await("Reachable=False/Unreachable", "no answer in time"); store.Status.Keyspace.Members != 2 {
		t.Errorf("the last figures are gone: %+v", store.Status.Keyspace)
	}
	t.remove(get[corev1.Service](t, "acme"))
	get[corev1.Service](t, "acme")

	must(t, cluster.Node.Signal(pod, syscall.SIGCONT))
	t.await("Reachable=True/Answering")
}
