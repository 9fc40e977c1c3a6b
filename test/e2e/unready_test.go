//go:build e2e

package e2e

import (
	"os"
	"path/filepath"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// The name is on loopback, where nothing listens.
const missingImage = "localhost/setstore:missing"

func TestCorrectedImageRollsOut(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "image")
	n.applyStore("image: " + missingImage)
	n.awaitUnready(v1alpha1.ReasonImagePullFailed, missingImage)
	n.awaitWarning(v1alpha1.ReasonImagePullFailed)
	data := n.start("image: " + image)

	t.Log("and again, on a store that has data")
	n.applyStore("image: " + missingImage)
	n.awaitUnready(v1alpha1.ReasonImagePullFailed, missingImage)
	n.applyStore("image: " + image)
	n.awaitReady()
	n.checkContents(data)
}

func TestMissingStorageClassIsReportedUntilItExists(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "class")
	n.applyStore("storage: {storageClassName: " + n.namespace + "}")
	n.awaitUnready(v1alpha1.ReasonStorageClassMissing, n.namespace)
	n.apply(`
apiVersion: storage.k8s.io/v1
kind: StorageClass
metadata: {name: ` + n.namespace + `}
provisioner: rancher.io/local-path
volumeBindingMode: WaitForFirstConsumer`)
	n.awaitReady()
}

func TestStoreThatFitsNoNodeSaysSo(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "huge")
	n.applyStore("resources: {limits: {memory: 32Ti}}")
	n.awaitUnready(v1alpha1.ReasonUnschedulable, "memory")
	n.start("")
}

func TestStoreWithoutAPodIsUnreadyAndItsNamespaceStillGoes(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "nopod")
	n.start("")
	n.snapshot("taken")

	n.withholdPods()
	n.kubectl("delete", "pod", "acme-0")
	n.awaitUnready(v1alpha1.ReasonPodRefused, "quota")
	n.awaitStore(func(store *v1alpha1.SetStore) error {
		return expect(store.Status.ReadyReplicas == 0 && store.Status.Leader == "", "the status still has a member: %+v", store.Status)
	})

	n.applySnapshot("never-taken")
	n.kubectl("delete", "namespace", n.namespace, "--timeout", patience.String())
}

func TestDamagedFileIsNamedAndNeverYieldsAnEmptyStore(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "damage")
	data := n.start("")
	logs, err := filepath.Glob(filepath.Join(n.volume("data-acme-0"), "journal", "log-*.wal"))
	check(t, err)
	if len(logs) == 0 {
		t.Fatal("the volume has no log")
	}

	// This byte lies within the first large write, and later writes follow it: it is not a torn tail.
	flipByte(t, logs[0], 5000)
	old := n.pod()
	n.kubectl("delete", "pod", old.Name, "--wait=false")
	n.awaitPod(old, func(pod *corev1.Pod) bool {
		return len(pod.Status.ContainerStatuses) == 1 && pod.Status.ContainerStatuses[0].RestartCount > 0
	})
	n.awaitUnready(v1alpha1.ReasonCrashLoop, filepath.Base(logs[0]))

	flipByte(t, logs[0], 5000)
	n.restart()
	n.checkContents(data)
}

func flipByte(t *testing.T, path string, offset int64) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	check(t, err)
	b := make([]byte, 1)
	_, err = file.ReadAt(b, offset)
	check(t, err)
	_, err = file.WriteAt([]byte{^b[0]}, offset)
	check(t, err)
	check(t, file.Close())
}

func TestLostClaimNeverYieldsAnEmptyStore(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "lost")
	n.start("")
	n.kubectl("delete", "persistentvolumeclaim/data-acme-0", "pod/acme-0", "--wait=false")
	advice := "kubectl delete secret -n " + n.namespace + " acme-record"
	n.awaitUnready(v1alpha1.ReasonDataLost, advice)
	if isReady(n.pod()) {
		t.Fatal("a pod with an empty volume is ready")
	}

	run(t, "sh", "-c", advice)
	n.awaitReady()
	if got := n.contents(n.connect()); len(got) != 0 {
		t.Errorf("the new store holds %v", got)
	}
}
