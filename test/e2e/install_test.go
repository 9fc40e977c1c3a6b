//go:build e2e

package e2e

import (
	"testing"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// A namespace with this label gets its pods' user assigned, by testdata/assigned-uid.yaml.
const (
	assignsUID  = "e2e.setstore.dev/assign-uid=true"
	assignedUID = "1000680000"
)

// This test replaces the operator, so it runs before the parallel ones and puts the chart back.
func TestKustomizeInstallTakesOverFromHelm(t *testing.T) {
	n := newTenant(t, "takeover")
	data := n.start("")
	pod := n.pod()

	t.Cleanup(func() {
		run(t, "kubectl", "delete", "--namespace", "kustomized", "--ignore-not-found", "--cascade=foreground",
			"deployment/setstore-operator", "clusterrole/setstore-operator", "clusterrolebinding/setstore-operator")
		check(t, deploy())
	})
	run(t, "helm", "uninstall", "setstore-operator", "--namespace", operatorNamespace, "--cascade=foreground", "--wait")
	n.checkContents(data)

	// The overlay gives the image another name, and the operator another namespace and user.
	const renamed = "localhost/renamed:1"
	run(t, "ctr", "images", "tag", "--force", image, renamed)
	run(t, "kubectl", "apply", "-k", "testdata/overlay")
	fresh := newTenant(t, "kustomized")
	fresh.start("")
	if got := fresh.pod().Spec.Containers[0].Image; got != renamed {
		t.Errorf("a new store runs %s, want the operator's image, %s", got, renamed)
	}

	var operators corev1.PodList
	check(t, api.List(t.Context(), &operators, client.InNamespace("kustomized")))
	if uid := processStatus(t, &operators.Items[0], "Uid"); uid != assignedUID {
		t.Errorf("the operator runs as %s, want %s", uid, assignedUID)
	}

	n.snapshot("by-the-new-operator")
	n.checkUndisturbed(pod)
}

func TestStoreRunsUnderAnAssignedUser(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "uid", assignsUID)
	data := n.start("")
	if uid := processStatus(t, n.pod(), "Uid"); uid != assignedUID {
		t.Fatalf("the server runs as %s, want %s", uid, assignedUID)
	}
	n.snapshot("taken")

	t.Log("moving the volume to the image's own user")
	run(t, "kubectl", "label", "namespace", n.namespace, "e2e.setstore.dev/assign-uid=false", "--overwrite")
	n.restart()
	n.checkContents(data)
	check(t, n.connect().SAdd(t.Context(), "ids", 4).Err())
	if uid := processStatus(t, n.pod(), "Uid"); uid != "65532" {
		t.Errorf("the server runs as %s, want the image's user", uid)
	}
}
