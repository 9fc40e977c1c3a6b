//go:build e2e

package e2e

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// download is a copy of dist/release outside the checkout.
type download struct {
	*testing.T
	dir string
}

func (d download) file(pattern string) string {
	d.Helper()
	files, err := filepath.Glob(filepath.Join(d.dir, pattern))
	check(d.T, err)
	if len(files) != 1 {
		d.Fatalf("the release has %q for %s, want one file", files, pattern)
	}
	return files[0]
}

// mainJob makes a store from the packaged chart, and has the packaged plugin fill it and take a snapshot.
func (d download) mainJob(prefix string) {
	n := newTenant(d.T, prefix)
	run(d.T, "helm", "install", "acme", d.file("setstore-[0-9]*.tgz"), "--namespace", n.namespace)
	n.awaitReady()
	plugin := d.file("kubectl-setstore")
	run(d.T, plugin, "--namespace", n.namespace, "import", "acme", n.audienceFile(100))
	check(d.T, hasAll(run(d.T, plugin, "--namespace", n.namespace, "snapshot", "acme"), "100 members in 1 set"))

	version := strings.TrimPrefix(strings.TrimSpace(run(d.T, plugin, "--version")), "kubectl-setstore ")
	d.file("setstore-image-" + version + "-linux-*.tar")
	check(d.T, hasAll(run(d.T, plugin, "--namespace", n.namespace, "cli", "acme", "INFO", "server"), "setstore_version:"+version+"\r"))
	// kubectl may pick a pod that is about to end.
	eventually(d.T, func() error {
		output, err := command("", "kubectl", "exec", "--namespace", operatorNamespace, "deployment/setstore-operator", "--", "/setstore-operator", "--version")
		return errors.Join(err, hasAll(output, version))
	})
}

var sharedKinds = regexp.MustCompile(`(?m)^kind: (Namespace|CustomResourceDefinition)$`)

// removeManifest leaves what other tests still use.
func (d download) removeManifest() {
	manifest, err := os.ReadFile(d.file("install.yaml"))
	check(d.T, err)
	objects := slices.DeleteFunc(strings.Split(string(manifest), "\n---\n"), sharedKinds.MatchString)
	_, err = command(strings.Join(objects, "\n---\n"), "kubectl", "delete", "--ignore-not-found", "--cascade=foreground", "-f", "-")
	check(d.T, err)
}

func awaitNoOperator(t *testing.T) {
	eventually(t, func() error {
		var pods corev1.PodList
		if err := api.List(t.Context(), &pods, client.InNamespace(operatorNamespace)); err != nil {
			return err
		}
		return expect(len(pods.Items) == 0, "%d pods of the operator are left", len(pods.Items))
	})
}

// This test replaces the operator, so it runs before the parallel ones and puts the chart back.
func TestReleaseWorksOutsideTheCheckout(t *testing.T) {
	d := download{t, t.TempDir()}
	check(t, os.CopyFS(d.dir, os.DirFS("../../dist/release")))
	run(t, "env", "--chdir", d.dir, "sha256sum", "--check", "--strict", "checksums.txt")
	run(t, "tar", "--extract", "--file", d.file("kubectl-setstore-*.tar.gz"), "--directory", d.dir)

	uninstall := func() {
		run(t, "helm", "uninstall", "setstore-operator", "--namespace", operatorNamespace, "--ignore-not-found", "--cascade=foreground", "--wait")
	}
	t.Cleanup(func() {
		uninstall()
		d.removeManifest()
		check(t, deploy())
	})
	run(t, "helm", "upgrade", "setstore-operator", d.file("setstore-operator-*.tgz"), "--namespace", operatorNamespace,
		"--reset-values", "--wait", "--timeout", patience.String())
	d.mainJob("chart")

	uninstall()
	awaitNoOperator(t)
	run(t, "kubectl", "apply", "-f", d.file("install.yaml"))
	d.mainJob("manifest")
}
