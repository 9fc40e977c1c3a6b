//go:build e2e

package e2e

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/redis/go-redis/v9"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

func TestFullVolumeStartsReadsRefusesAndRecovers(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "disk")
	dir := n.smallVolume()
	n.start("storage: {size: 1Gi, storageClassName: " + n.namespace + "}, cardinalities: {interval: 1s}")
	store, pod := n.connect(), n.pod()
	// More than fits in the server's reserve, or it would make room by compacting its log.
	for range 12 {
		noise := make([]byte, 1<<20)
		_, _ = rand.Read(noise)
		check(t, store.SAdd(t.Context(), "noise", noise).Err())
	}
	data := n.contents(store)

	ballast := filepath.Join(dir, "ballast")
	fillDisk(t, ballast)
	n.fillUntilRefused(store, data, "MISCONF", "filler")
	n.awaitCondition(v1alpha1.ConditionStorageAvailable, metav1.ConditionFalse, v1alpha1.ReasonDiskFull)
	n.awaitWarning(v1alpha1.ReasonDiskFull)
	n.checkContents(data)

	n.applySnapshot("no-room")
	n.kubectl("wait", "setstoresnapshot/no-room", "--for", "condition=Failed", "--timeout", patience.String())
	if message := n.kubectl("get", "setstoresnapshot/no-room", "-o", "jsonpath={..message}"); !strings.Contains(message, "space") {
		t.Errorf("the failed snapshot says %q, which does not name the cause", message)
	}
	n.checkUndisturbed(pod)

	t.Log("restarting on the full volume")
	n.restart()
	n.checkContents(data)
	store, pod = n.connect(), n.pod()
	if err := store.SAdd(t.Context(), "refused", 1).Err(); !redis.HasErrorPrefix(err, "MISCONF") {
		t.Fatalf("a write to the full volume: got %v, want MISCONF", err)
	}

	t.Log("making room")
	check(t, os.Remove(ballast))
	eventually(t, func() error { return store.SAdd(t.Context(), "accepted", 1).Err() })
	n.awaitCondition(v1alpha1.ConditionStorageAvailable, metav1.ConditionTrue, v1alpha1.ReasonWritable)
	n.snapshot("room")
	n.checkUndisturbed(pod)

	var accepted digest
	accepted.add("1")
	data["accepted"] = accepted
	n.restart()
	n.checkContents(data)
}

// smallVolume offers a tmpfs under a storage class of the namespace's name, since the node enforces no claim's size.
func (n tenant) smallVolume() string {
	dir := n.TempDir()
	check(n.T, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=256m"))
	n.Cleanup(func() { check(n.T, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	n.apply(fmt.Sprintf(`
apiVersion: v1
kind: PersistentVolume
metadata: {name: %[1]s}
spec:
  storageClassName: %[1]s
  capacity: {storage: 1Gi}
  accessModes: [ReadWriteOnce]
  local: {path: %[2]q}
  nodeAffinity: {required: {nodeSelectorTerms: [{matchExpressions: [{key: kubernetes.io/hostname, operator: Exists}]}]}}
`, n.namespace, dir))
	return dir
}

func fillDisk(t *testing.T, path string) {
	file, err := os.Create(path)
	check(t, err)
	for block := make([]byte, 1<<20); err == nil; {
		_, err = file.Write(block)
	}
	if !errors.Is(err, syscall.ENOSPC) {
		t.Fatal(err)
	}
	check(t, file.Close())
}
