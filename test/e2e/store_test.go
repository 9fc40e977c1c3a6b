//go:build e2e

package e2e

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

func TestStoreFromApplyToDeletionAndBack(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "main")
	n.applyStore("")
	n.kubectl("wait", "setstore/acme", "--for", "condition=Ready", "--timeout", patience.String())
	store, pod := n.connect(), n.pod()

	stranger := redis.NewClient(&redis.Options{Addr: store.Options().Addr})
	if err := stranger.SCard(t.Context(), "vip").Err(); !redis.HasErrorPrefix(err, "NOAUTH") {
		t.Errorf("without the password: got %v, want NOAUTH", err)
	}
	check(t, stranger.Close())

	n.fill(store, "audience", 50_000)
	n.fill(store, "online:web", 30)
	n.fill(store, "online:app", 12)
	n.fill(store, "bin\xff\x00", 3)
	n.applyStore(`cardinalities: {watch: [vip, "online:*"], interval: 1s}`)
	n.awaitCardinalities()
	n.snapshot("first")
	n.awaitStore(func(s *v1alpha1.SetStore) error { return expect(s.Status.LastSnapshot != nil, "no last snapshot") })
	n.checkTable("setstores", `NAME READY STATUS SETS MEMBERS MEMORY LAST SNAPSHOT AGE acme True Serving 4 50045 \S+/288Mi \w+ \w+`)
	n.checkTable("setstoresnapshots", `NAME STORE READY STATUS SETS MEMBERS BYTES AGE .*first acme True Completed 4 50045 \d+ \w+`)
	n.checkUndisturbed(pod)

	t.Log("deleting the pod under writes")
	writes := n.startWriter(store)
	n.restart()
	_ = writes.stop() // The pod closed its connection.
	n.checkWrites(writes)

	t.Log("deleting the store and applying it again")
	before, pod := n.contents(n.connect()), n.pod()
	n.kubectl("delete", "setstore", "acme")
	n.kubectl("wait", "pod/acme-0", "secret/acme-connection", "--for", "delete", "--timeout", patience.String())
	n.applyStore("")
	n.awaitPod(pod, isReady)
	n.awaitReady()
	n.checkContents(before)
	n.checkSnapshotFile(n.awaitSnapshot("first"))
}

func (n tenant) awaitCardinalities() {
	n.Helper()
	largest := []v1alpha1.SetCardinality{
		{Key: "audience", Cardinality: 50_000}, {Key: "online:web", Cardinality: 30},
		{Key: "online:app", Cardinality: 12}, {Key: `bin\xff\x00`, Cardinality: 3},
	}
	watched := []v1alpha1.PatternCardinality{{Pattern: "vip"}, {Pattern: "online:*", Sets: 2, Cardinality: 42}}
	n.awaitStore(func(store *v1alpha1.SetStore) error {
		got := store.Status.Keyspace
		return expect(got != nil && got.Sets == 4 && got.Members == 50_045 && got.MemoryBytes > 50_000*22 &&
			slices.Equal(got.Largest, largest) && slices.Equal(got.Watched, watched), "the keyspace is %+v", got)
	})
}

// checkTable matches what kubectl get prints, with each run of white space as one space.
func (n tenant) checkTable(kind, pattern string) {
	n.Helper()
	table := n.kubectl("get", kind)
	if !regexp.MustCompile("^" + pattern).MatchString(strings.Join(strings.Fields(table), " ")) {
		n.Errorf("kubectl get %s printed\n%swant %s", kind, table, pattern)
	}
}

func TestStoreChartInstallsUpgradesAndDeletes(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "chart")
	helm := func(flags ...string) {
		t.Helper()
		run(t, "helm", append([]string{"upgrade", "--install", "acme", "../../charts/setstore", "--namespace", n.namespace,
			"--wait", "--timeout", patience.String(), "--set", "storage.whenDeleted=Delete"}, flags...)...)
	}
	helm()
	if !isReady(n.pod()) {
		t.Error("helm --wait returned before the pod was ready")
	}
	store, pod := n.connect(), n.pod()
	n.fill(store, "audience", 1000)
	data := n.contents(store)

	helm()
	n.awaitReady()
	n.checkUndisturbed(pod)

	helm("--set", "resources.limits.memory=64Mi,durability=Async")
	pod = n.awaitPod(pod, isReady)
	if limit := pod.Spec.Containers[0].Resources.Limits.Memory().String(); limit != "64Mi" {
		t.Errorf("the pod's limit is %s, want 64Mi", limit)
	}
	n.checkContents(data)

	volume := n.volume("data-acme-0")
	run(t, "helm", "uninstall", "acme", "--namespace", n.namespace)
	eventually(t, func() error {
		_, err := os.Stat(volume)
		return expect(os.IsNotExist(err), "with whenDeleted: Delete, the volume is still there")
	})
}

func TestDriftIsRepaired(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "drift")
	data := n.start("")
	uri := n.kubectl("get", "secret", "acme-connection", "-o", "jsonpath={.data.uri}")

	n.kubectl("delete", "secret/acme-connection", "service/acme-leader", "--wait=false")
	n.kubectl("patch", "service", "acme", "--patch", `{"spec": {"selector": {"app": "elsewhere"}}}`)
	n.kubectl("set", "image", "statefulset/acme", "server=localhost/setstore:drifted")
	n.kubectl("scale", "statefulset/acme", "--replicas=0")

	n.kubectl("wait", "secret/acme-connection", "service/acme-leader", "--for", "create", "--timeout", patience.String())
	eventually(t, func() error {
		var set appsv1.StatefulSet
		var service corev1.Service
		check(t, n.get("acme", &set))
		check(t, n.get("acme", &service))
		replicas, running := *set.Spec.Replicas, set.Spec.Template.Spec.Containers[0].Image
		return expect(replicas == 1 && running == image && service.Spec.Selector["app"] == "" && set.Status.ObservedGeneration == set.Generation,
			"%d replicas of %s, behind the selector %v", replicas, running, service.Spec.Selector)
	})
	n.awaitPod(&corev1.Pod{}, func(pod *corev1.Pod) bool { return pod.DeletionTimestamp == nil && isReady(pod) })
	n.awaitCondition(v1alpha1.ConditionReachable, metav1.ConditionTrue, v1alpha1.ReasonAnswering)
	if n.kubectl("get", "secret", "acme-connection", "-o", "jsonpath={.data.uri}") != uri {
		t.Error("the Secret came back with another URI")
	}
	n.checkContents(data)
}
