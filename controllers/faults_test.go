package controllers_test

import (
	"os"
	"path/filepath"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/controllers/internal/testcluster"
)

func TestCorrectedImageRollsOutOverAnUnreadyPod(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	t.applyStore(quiet, "image: "+testcluster.MissingImage)
	t.await("Ready=False/ImagePullFailed", testcluster.MissingImage)
	t.awaitEvent("Warning", "acme", "ImagePullFailed")

	t.applyStore(quiet, "image: example.com/setstore:1.0.1")
	t.awaitReady()
	if image := t.pod().Spec.Containers[0].Image; image != "example.com/setstore:1.0.1" {
		t.Errorf("the pod runs %s", image)
	}
	t.expectData()
}

func TestMissingStorageClassIsNamedAndCanBeCorrected(test *testing.T) {
	t := parallelTenant(test)
	t.applyStore(quiet, "storage: {storageClassName: fsat}")
	t.await("Ready=False/StorageClassMissing", `"fsat"`, "delete the store and claim data-acme-0")

	t.remove(t.store(), t.claim())
	t.startStore(quiet, "storage: {storageClassName: standard}")
}

func TestQuotaRefusalIsExplained(test *testing.T) {
	t := parallelTenant(test)
	setQuota := func(hard string) {
		t.apply("v1", "ResourceQuota", "quota", "spec: {hard: {"+hard+"}}")
		t.eventually("the quota to count", func() (bool, any) {
			quota := get[corev1.ResourceQuota](t, "quota")
			return len(quota.Status.Used) == len(quota.Spec.Hard) && len(quota.Status.Hard) == len(quota.Spec.Hard), quota
		})
	}
	setQuota("services: 1, limits.memory: 256Mi")
	t.applyStore(quiet)
	t.await("Ready=False/ObjectRefused", "acme-leader", "exceeded quota")

	setQuota("limits.memory: 256Mi")
	t.await("Ready=False/PodRefused", "exceeded quota", "limits.memory")

	t.applyStore(quiet, "resources: {limits: {memory: 256Mi}}")
	t.awaitReady()
}

func TestCrashLoopNamesTheDamagedFile(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	t.removeStore()
	logs := t.volumeFiles("journal/log-*.wal")
	if len(logs) == 0 {
		t.Fatal("the volume has no log")
	}
	log, err := os.ReadFile(logs[0])
	must(t, err)
	log[3] ^= 0xff
	must(t, os.WriteFile(logs[0], log, 0o600))

	t.applyStore(quiet)
	t.await("Ready=False/CrashLoop", filepath.Base(logs[0]))
}
