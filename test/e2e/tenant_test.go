//go:build e2e

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
)

// tenant is a namespace under restricted Pod Security, for one store named acme.
type tenant struct {
	*testing.T
	namespace string
}

func newTenant(t *testing.T, prefix string, labels ...string) tenant {
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{GenerateName: prefix + "-"}}
	check(t, api.Create(t.Context(), namespace))
	run(t, "kubectl", append([]string{"label", "namespace", namespace.Name, restricted}, labels...)...)
	n := tenant{t, namespace.Name}
	t.Cleanup(func() {
		if t.Failed() {
			n.report()
			return
		}
		run(t, "kubectl", "delete", "namespace", n.namespace, "--wait=false", "--ignore-not-found")
	})
	return n
}

func (n tenant) report() {
	for _, args := range []string{
		"get setstores,setstoresnapshots,pods,persistentvolumeclaims -o wide",
		"get setstores -o jsonpath={.items[*].status}",
		"events",
		"logs --selector app.kubernetes.io/name=setstore --prefix --ignore-errors --tail=40",
		"logs acme-0 --tail=40 --previous",
	} {
		n.Log(describe(strings.Fields("--namespace " + n.namespace + " " + args)...))
	}
}

func (n tenant) kubectl(args ...string) string {
	n.Helper()
	return run(n.T, "kubectl", append([]string{"--namespace", n.namespace}, args...)...)
}

func (n tenant) apply(manifest string) {
	n.Helper()
	_, err := command(manifest, "kubectl", "--namespace", n.namespace, "apply", "-f", "-")
	check(n.T, err)
}

// applyStore takes the fields of the spec, as the inside of a YAML flow mapping.
func (n tenant) applyStore(spec string) {
	n.Helper()
	n.apply("apiVersion: setstore.dev/v1alpha1\nkind: SetStore\nmetadata: {name: acme}\nspec: {" + spec + "}")
}

func (n tenant) get(name string, object client.Object) error {
	return api.Get(n.Context(), client.ObjectKey{Namespace: n.namespace, Name: name}, object)
}

func (n tenant) awaitStore(condition func(*v1alpha1.SetStore) error) {
	n.Helper()
	eventually(n.T, func() error {
		store := &v1alpha1.SetStore{}
		if err := n.get("acme", store); err != nil {
			return err
		}
		return condition(store)
	})
}

// awaitCondition waits for a condition that answers the newest spec, and returns its message.
func (n tenant) awaitCondition(kind string, status metav1.ConditionStatus, reason string) string {
	n.Helper()
	var got *metav1.Condition
	n.awaitStore(func(store *v1alpha1.SetStore) error {
		got = meta.FindStatusCondition(store.Status.Conditions, kind)
		return expect(got != nil && got.Status == status && got.Reason == reason && got.ObservedGeneration == store.Generation,
			"want %s=%s/%s at generation %d, got %+v", kind, status, reason, store.Generation, got)
	})
	return got.Message
}

func (n tenant) awaitReady() {
	n.Helper()
	n.awaitCondition(v1alpha1.ConditionReady, metav1.ConditionTrue, v1alpha1.ReasonServing)
}

// awaitUnready waits for Ready=False with a reason, and checks that the message names the cause.
func (n tenant) awaitUnready(reason, cause string) {
	n.Helper()
	if message := n.awaitCondition(v1alpha1.ConditionReady, metav1.ConditionFalse, reason); !strings.Contains(message, cause) {
		n.Errorf("the message of %s is %q, which does not name %s", reason, message, cause)
	}
}

func (n tenant) awaitWarning(reason string) {
	n.Helper()
	eventually(n.T, func() error {
		var events corev1.EventList
		if err := api.List(n.Context(), &events, client.InNamespace(n.namespace), client.MatchingFields{"reason": reason, "type": "Warning"}); err != nil {
			return err
		}
		return expect(len(events.Items) > 0, "there is no Warning with the reason %s", reason)
	})
}

func (n tenant) pod() *corev1.Pod {
	n.Helper()
	pod := &corev1.Pod{}
	check(n.T, n.get("acme-0", pod))
	return pod
}

// awaitPod waits for a pod other than old that meets a condition.
func (n tenant) awaitPod(old *corev1.Pod, condition func(*corev1.Pod) bool) *corev1.Pod {
	n.Helper()
	var pod *corev1.Pod
	eventually(n.T, func() error {
		pod = &corev1.Pod{}
		if err := n.get("acme-0", pod); err != nil {
			return err
		}
		return expect(pod.UID != old.UID && condition(pod), "the pod is not yet replaced as expected: %+v", pod.Status)
	})
	return pod
}

func isReady(pod *corev1.Pod) bool {
	return len(pod.Status.ContainerStatuses) == 1 && pod.Status.ContainerStatuses[0].Ready
}

// restart deletes the pod and waits until its successor serves.
func (n tenant) restart() {
	n.Helper()
	old := n.pod()
	n.kubectl("delete", "pod", old.Name, "--wait=false")
	n.awaitPod(old, isReady)
	n.awaitReady()
}

// checkUndisturbed fails if the pod was replaced since it was seen, or its container has ever ended.
func (n tenant) checkUndisturbed(seen *corev1.Pod) {
	n.Helper()
	pod := n.pod()
	if pod.UID != seen.UID || pod.DeletionTimestamp != nil {
		n.Fatal("the pod was replaced")
	}
	if status := pod.Status.ContainerStatuses[0]; status.RestartCount != 0 || status.State.Running == nil {
		n.Fatalf("the server has ended: %+v", status)
	}
}

// volume is where the node keeps a claim.
func (n tenant) volume(claimName string) string {
	n.Helper()
	var claim corev1.PersistentVolumeClaim
	var volume corev1.PersistentVolume
	check(n.T, n.get(claimName, &claim))
	check(n.T, api.Get(n.Context(), client.ObjectKey{Name: claim.Spec.VolumeName}, &volume))
	return volume.Spec.Local.Path
}

// processID finds the one program in a pod.
func processID(t *testing.T, pod *corev1.Pod) int {
	t.Helper()
	_, container, _ := strings.Cut(pod.Status.ContainerStatuses[0].ContainerID, "://")
	processes, err := filepath.Glob("/proc/[0-9]*")
	check(t, err)
	for _, process := range processes {
		if groups, _ := os.ReadFile(process + "/cgroup"); container != "" && strings.Contains(string(groups), container) {
			id, err := strconv.Atoi(filepath.Base(process))
			check(t, err)
			return id
		}
	}
	t.Fatalf("no process runs in %s", pod.Name)
	return 0
}

// processStatus returns the first value of a line of /proc/PID/status, for the one program in a pod.
func processStatus(t *testing.T, pod *corev1.Pod, field string) string {
	t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", processID(t, pod)))
	check(t, err)
	_, rest, _ := strings.Cut(string(status), "\n"+field+":")
	return strings.Fields(rest)[0]
}
