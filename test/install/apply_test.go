package install

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/envtest"
)

// newCluster returns a shell whose kubeconfig names a new API server.
func newCluster(t *testing.T) shell {
	t.Parallel()
	sh := newShell(t)
	env := &envtest.Environment{
		UseExistingCluster:       new(false),
		ControlPlaneStartTimeout: 2 * time.Minute,
		ControlPlaneStopTimeout:  time.Minute,
	}
	if _, err := env.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := env.Stop(); err != nil {
			t.Error(err)
		}
	})
	sh.write("kubeconfig", string(env.KubeConfig))
	return sh
}

func (s shell) awaitKinds() {
	s.t.Helper()
	s.run("kubectl", "wait", "crd", "--all", "--for", "condition=Established", "--timeout", "1m")
}

// A plain apply copies each object into an annotation, which may hold 256 KiB. The namespace
// enforces restricted Pod Security, and the API server warns of a Deployment that would not pass.
func TestPlainApplyInstallsTheOperatorAndTheSamples(t *testing.T) {
	sh := newCluster(t)
	sh.run("kubectl", "apply", "--warnings-as-errors", "-k", config+"/default")
	sh.awaitKinds()
	sh.run("kubectl", "apply", "--warnings-as-errors", "--validate=strict", "-f", config+"/samples")

	if _, err := sh.try(sh.render(storeChart, everyStoreField, "--set", "nameOverride=full"), "kubectl", "apply", "--validate=strict", "-f", "-"); err != nil {
		t.Errorf("the store chart with every field: %v", err)
	}
	if ids := sh.run("kubectl", "get", "deployments", "-A", "-o", "jsonpath={..runAsUser}{..runAsGroup}{..fsGroup}"); ids != "" {
		t.Errorf("the operator's pod fixes the ids %s, which OpenShift refuses", ids)
	}
}

func TestHelmUpgradesTheCRDsAndKeepsThemOnUninstall(t *testing.T) {
	sh := newCluster(t)
	const column = `jsonpath={.spec.versions[0].additionalPrinterColumns[*].name}`
	older := sh.copy(operatorChart)
	crd, err := os.ReadFile(filepath.Join(older, "files/setstore.dev_setstores.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	sh.write("setstore-operator/files/setstore.dev_setstores.yaml", strings.Replace(string(crd), "name: Members", "name: Outdated", 1))

	sh.run("helm", "install", "operator", older, "--values", sh.write("values.yaml", everyOperatorValue))
	sh.awaitKinds()
	sh.run("helm", "install", "acme", storeChart)
	if got := sh.run("kubectl", "get", "crd", "setstores.setstore.dev", "-o", column); !strings.Contains(got, "Outdated") {
		t.Fatalf("the older chart's columns are %s", got)
	}

	sh.run("helm", "upgrade", "operator", operatorChart)
	if got := sh.run("kubectl", "get", "crd", "setstores.setstore.dev", "-o", column); strings.Contains(got, "Outdated") {
		t.Errorf("the upgrade left the old CRD, with the columns %s", got)
	}

	if _, err := sh.try("", "helm", "install", "second", operatorChart, "--namespace", "kube-public"); err == nil || !strings.Contains(err.Error(), "ownership") {
		t.Errorf("a second operator: got %v, want it refused for what the first owns", err)
	}

	sh.run("helm", "uninstall", "operator")
	if got := sh.run("kubectl", "get", "crds", "-o", "jsonpath={.items[*].spec.names.kind}{..deletionTimestamp}"); got != "SetStore SetStoreSnapshot" {
		t.Errorf("after uninstall the kinds are %q", got)
	}
	sh.run("kubectl", "get", "setstore", "acme")
	sh.run("helm", "install", "operator", operatorChart)
}

func TestDeploySplitsTheImageName(t *testing.T) {
	sh := newCluster(t)
	for _, image := range []string{
		"example.com:5000/team/setstore:1.10",
		"setstore:20261221",
		"example.com/setstore:1@sha256:" + strings.Repeat("a", 64),
	} {
		// No kubelet runs here, so there is nothing to wait for.
		sh.run("./deploy", image, "platform", "--wait=hookOnly")
		if got := sh.run("kubectl", "get", "deployments", "--namespace", "platform", "-o", "jsonpath={..containers[0].image}"); got != image {
			t.Errorf("deployed %s, want %s", got, image)
		}
	}
	for _, image := range []string{"", "example.com:5000/setstore", "example.com/setstore@sha256:" + strings.Repeat("a", 64)} {
		if _, err := sh.try("", "./deploy", image, "platform"); err == nil || !strings.Contains(err.Error(), "IMG=REGISTRY/NAME:TAG") {
			t.Errorf("deploy %q: got %v, want to be told what to type", image, err)
		}
	}
}
